//! Neighbouring fields that repeat one another: held frames, a paused player, and lost fields that were replaced.
//!
//! The temporal comb relies on the subcarrier changing phase from frame to frame. In a repeated frame it does not, so
//! chroma matches from field to field as if it were luma. The networks then overestimate luma, and the comb brings in
//! fields of another shot to cancel it. A copy also has the same noise, which averaging cannot reduce.

use super::field::{Field, WHITE_CODE};
use super::network::POWER_FLOOR;
use super::noise::Noise;
use super::temporal::{DISTANCES, NEIGHBOURS};
use crate::dsp::trig::cos_turns;

/// Only one line in this many is compared.
const LINE_STEP: usize = 24;
/// The cosine of 14°: half the step of NTSC 4.43, whose subcarrier moves least from frame to frame.
const SAME_PHASE: f32 = 0.97;
/// Fields with independent noise differ by twice its power. Below this share of its power, one is a copy (chosen).
const COPY_DIFFERENCE: f32 = 0.25;

type Neighbours<'a> = [Option<Field<'a>>; NEIGHBOURS];

/// The distance to the other field of the same frame.
fn within_frame(parity: usize) -> i32 {
    [1, -1][parity]
}

/// Which neighbours are copies, noise and all, of the field being decoded or of a nearer neighbour.
pub fn copies(own: &Field, parity: usize, neighbours: &Neighbours, noise: &Noise) -> [bool; NEIGHBOURS] {
    let rank = |index: usize| (DISTANCES[index].abs(), DISTANCES[index] != within_frame(parity), index);
    std::array::from_fn(|index| {
        let Some(field) = neighbours[index].filter(|_| noise.near_subcarrier() > POWER_FLOOR) else { return false };
        let nearer = (0..NEIGHBOURS).filter(|&other| rank(other) < rank(index)).filter_map(|other| neighbours[other]);
        nearer.chain([*own]).any(|other| differs_by_less(&field, &other, COPY_DIFFERENCE * noise.power()))
    })
}

/// Which neighbours have the subcarrier phase of the field one frame nearer, or lie beyond one that has.
pub fn phase_repeats(own: &Field, parity: usize, neighbours: &Neighbours) -> [bool; NEIGHBOURS] {
    let at =
        |distance: i32| DISTANCES.iter().position(|&d| d == distance).map_or(Some(*own), |index| neighbours[index]);
    let repeats = |distance: i32| {
        at(distance).zip(at(distance - 2 * distance.signum())).is_some_and(|(a, b)| has_same_phase(&a, &b))
    };
    DISTANCES.map(|distance| {
        distance != within_frame(parity) && (repeats(distance) || (distance.abs() == 4 && repeats(distance / 2)))
    })
}

fn differs_by_less(a: &Field, b: &Field, power: f32) -> bool {
    let lines = (LINE_STEP / 2..a.lines()).step_by(LINE_STEP);
    let mut allowance = (f64::from(power * WHITE_CODE * WHITE_CODE) * (lines.len() * a.width) as f64) as i64;
    lines.into_iter().all(|line| {
        let differences = a.line(line).iter().zip(b.line(line)).map(|(&a, &b)| i64::from(a) - i64::from(b));
        allowance -= differences.map(|difference| difference * difference).sum::<i64>();
        allowance > 0
    })
}

fn has_same_phase(a: &Field, b: &Field) -> bool {
    let lines = a.carriers.iter().zip(b.carriers).step_by(LINE_STEP).filter(|(a, b)| a.gain > 0.0 && b.gain > 0.0);
    let agreements = lines.map(|(a, b)| if a.v_sign == b.v_sign { cos_turns(a.phase - b.phase) } else { 0.0 });
    agreements.map(|agreement| agreement - SAME_PHASE).sum::<f32>() > 0.0
}
