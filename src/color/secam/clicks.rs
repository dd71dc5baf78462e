//! Concealing clicks.
//!
//! When luma or noise outweighs the carrier for a moment, the phase can slip by a whole turn. De-emphasis then draws
//! that out into a coloured streak, SECAM's "fire". A slip needs a dip in the amplitude, and the rows around do not
//! share it, so it can be found and undone.
//!
//! The thresholds and weights in this file are chosen: none comes from a standard or from a recorded fit.

use super::fm::Polar;
use super::row::{Row, WIDTH};

/// Only dips below this share of the usual amplitude are examined.
const DIP: f32 = 0.6;
/// Columns on each side of the dip within which the slip is complete.
const REACH: usize = 3;
/// Rows from one to the next of the same colour in the same field.
const SAME_COLOR: usize = 4;

/// The phase of a row, with whole turns put back wherever it has slipped.
pub(super) fn without_clicks(carriers: &[Polar], level: f32, row: usize) -> Row {
    let Polar { amplitude, mut phase } = carriers[row];
    let threshold = DIP * level;
    let examined = 3 * REACH..WIDTH - 3 * REACH;
    if amplitude[examined.clone()].iter().fold(true, |is_clear, &sample| is_clear & (sample >= threshold)) {
        return phase;
    }
    let others = [row.wrapping_sub(SAME_COLOR), row + SAME_COLOR].map(|near| carriers.get(near));
    for dip in examined.filter(|&i| amplitude[i] < threshold.min(amplitude[i - 1]) && amplitude[i] <= amplitude[i + 1])
    {
        let advance = |phase: &Row, at: usize| phase[at + REACH] - phase[at - REACH];
        // Compare with the median of the places above, below and to each side, since any one may have a click too.
        let sides = [dip - 2 * REACH, dip + 2 * REACH].map(|at| advance(&phase, at));
        let [above, below] = [0, 1].map(|k| others[k].map_or(sides[k], |other| advance(&other.phase, dip)));
        let mut references = [sides[0], sides[1], above, below];
        references.sort_by(f32::total_cmp);
        let slip = (advance(&phase, dip) - (references[1] + references[2]) / 2.0).round();
        if slip != 0.0 {
            // The slip is undone where the phase moved fastest in that direction.
            let speed = |i: &usize| (phase[*i] - phase[i - 1]) * slip;
            let at = (dip - 1..=dip + 2).max_by(|a, b| speed(a).total_cmp(&speed(b))).unwrap_or(dip);
            phase[at..].iter_mut().for_each(|phase| *phase -= slip);
        }
    }
    phase
}
