//! Which lines are red and which blue, and where the two carriers rest. Each field is identified by itself, from
//! its back porches or, failing those, from its identification lines.
//!
//! The thresholds and weights in this file are chosen: none comes from a standard or from a recorded fit.

use std::f64::consts::TAU;
use std::ops::Range;

use num_complex::Complex32;

use super::baseband::{Baseband, line_of_row};
use super::row::{Envelope, RATE, ROWS, column};
use super::signal::{Color, IDENTIFICATION_LINES, LIMITS, anti_bell};
use crate::composite::Frame;

/// The steady part of the back porch.
const PORCH: Range<usize> = column(6.5e-6)..column(9.7e-6);
/// The flat top of the field identification.
const PLATEAU: Range<usize> = column(36e-6)..column(60e-6);
/// Frequency is read from the turn over this many samples: long for precision, yet unambiguous to ±316 kHz.
const PORCH_LAG: usize = 7;
/// The same for the field identification, to ±739 kHz.
const PLATEAU_LAG: usize = 3;
/// Lines on each side that vote on a line's colour. The order can break within a field, as at an edit on tape.
const VOTE_REACH: usize = 10;
/// The share of its power that a porch must have in alternating frequencies: a clean one has 0.7, and noise 0.05.
const LEAST_ALTERNATION: f32 = 0.15;
/// The share of its power that a clean porch has in its tone.
const CLEAN: f32 = 0.8;
/// The colour killer acts below a tenth of the nominal amplitude.
const LEAST_POWER: f32 = 0.012 * 0.012;
/// Smaller offsets of the field identification say nothing of the rest frequencies, since its own tolerance is wider.
const PLATEAU_TOLERANCE: f64 = 12e3;

/// The line order and carrier frequencies of a frame.
#[derive(Clone, Debug)]
pub(super) struct Identification {
    /// The colour on each row of the picture.
    pub colors: Vec<Color>,
    pub fields: [Tuning; 2],
}

/// Where one field's carriers lie, in hertz.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tuning {
    /// The rest frequency of each colour.
    pub rest: [f64; 2],
    /// How far the anti-bell curve has moved with the carriers, as it does in a heterodyne tape machine.
    pub bell_offset: f64,
    /// The carrier is there before the picture starts.
    pub has_porch: bool,
}

impl Identification {
    /// `chroma` is each picture row's chroma band. A frame in which neither field is identified is monochrome.
    pub fn of<'a>(frame: &Frame, baseband: &Baseband, chroma: impl Fn(usize) -> &'a Envelope) -> Option<Self> {
        let found = [0, 1].map(|field| {
            let porches: Vec<CarrierTone> =
                (field..ROWS).step_by(2).map(|row| CarrierTone::of(chroma(row), PORCH, PORCH_LAG)).collect();
            from_porches(&porches).or_else(|| from_field_identification(frame, baseband, field))
        });
        // A field that has lost its identification carries on from the other.
        let source = |field: usize| found[field].as_ref().map(|found| (field, found));
        let sources = [source(0).or(source(1))?, source(1).or(source(0))?];
        let color = |row: usize| {
            let (field, (colors, _)) = sources[row % 2];
            colors[row / 2].after(line_of_row(row % 2).abs_diff(line_of_row(field)))
        };
        Some(Self { colors: (0..ROWS).map(color).collect(), fields: sources.map(|(_, (_, tuning))| *tuning) })
    }

    /// The rest frequency of a row.
    pub fn rest(&self, row: usize) -> f64 {
        self.fields[row % 2].rest[self.colors[row] as usize]
    }
}

/// A stretch of steady carrier.
#[derive(Clone, Copy)]
struct CarrierTone {
    /// The power, turned by the frequency's distance from the middle of the two rest frequencies.
    turn: Complex32,
    power: f32,
}

impl CarrierTone {
    fn of(chroma: &Envelope, columns: Range<usize>, lag: usize) -> Self {
        let pairs = columns.start..columns.end - lag;
        let turn =
            pairs.clone().map(|i| chroma.at(i + lag) * chroma.at(i).conj()).sum::<Complex32>() / pairs.len() as f32;
        let power = columns.clone().map(|i| chroma.at(i).norm_sqr()).sum::<f32>() / columns.len() as f32;
        Self { turn: turn * Complex32::cis((TAU * (RATE - middle()) / RATE * lag as f64) as f32), power }
    }
}

fn middle() -> f64 {
    (Color::Blue.rest_frequency() + Color::Red.rest_frequency()) / 2.0
}

fn frequency(turn: Complex32, lag: usize) -> f64 {
    middle() + f64::from(turn.arg()) / TAU * RATE / lag as f64
}

fn from_porches(porches: &[CarrierTone]) -> Option<(Vec<Color>, Tuning)> {
    // Each line has one vote at most, however strong a dropout on its porch may be.
    let turns: Vec<Complex32> = porches.iter().map(|porch| porch.turn / (porch.power + LEAST_POWER)).collect();
    let centre = Complex32::cis(-turns.iter().sum::<Complex32>().arg());
    let redness = |line: usize| {
        let voters = line.saturating_sub(VOTE_REACH)..turns.len().min(line + VOTE_REACH + 1);
        let vote = |voter: usize| (turns[voter] * centre).im * if voter % 2 == line % 2 { 1.0 } else { -1.0 };
        voters.clone().map(vote).sum::<f32>() / voters.len() as f32
    };
    let redness: Vec<f32> = (0..turns.len()).map(redness).collect();
    let alternation = redness.iter().map(|redness| redness.abs()).sum::<f32>() / turns.len() as f32;
    if alternation < LEAST_ALTERNATION {
        return None;
    }
    // At a break the votes cancel, so a clean porch is used alone. Where the porches fade, keep alternating.
    let measured_color = |line: usize| {
        let own = (turns[line].norm() > CLEAN).then(|| (turns[line] * centre).im);
        let redness = Some(redness[line]).filter(|redness| redness.abs() > alternation / 4.0).or(own);
        redness.map(|redness| Color::BOTH[usize::from(redness > 0.0)])
    };
    let mut color = (0..turns.len()).find_map(|line| Some(measured_color(line)?.after(line + 1)))?;
    let colors = (0..turns.len()).map(|line| {
        color = measured_color(line).unwrap_or(color.after(1));
        color
    });
    let colors: Vec<Color> = colors.collect();

    let lines_of =
        |color: Color| colors.iter().enumerate().filter(move |(_, own)| **own == color).map(|(line, _)| line);
    let rest = Color::BOTH.map(|color| frequency(lines_of(color).map(|line| turns[line]).sum(), PORCH_LAG));
    let powers = Color::BOTH.map(|color| lines_of(color).map(|line| porches[line].turn).sum::<Complex32>().norm());
    let bell_offset = bell_offset(rest, Color::BOTH.map(Color::rest_frequency), powers);
    Some((colors, Tuning { rest, bell_offset, has_porch: true }))
}

fn from_field_identification(frame: &Frame, baseband: &Baseband, field: usize) -> Option<(Vec<Color>, Tuning)> {
    let lines = IDENTIFICATION_LINES[field].clone();
    let (mut turns, mut powers) = ([Complex32::ZERO; 2], [0.0; 2]);
    for line in lines.clone() {
        let tone = CarrierTone::of(&baseband.chroma(frame, line), PLATEAU, PLATEAU_LAG);
        turns[line % 2] += tone.turn / (tone.power + LEAST_POWER);
        powers[line % 2] += tone.turn.norm();
    }
    let lines_with = |parity: usize| lines.clone().filter(|line| line % 2 == parity).count() as f32;
    let red_parity = usize::from(turns[1].arg() > turns[0].arg());
    let parities = [1 - red_parity, red_parity];
    let tops = parities.map(|parity| frequency(turns[parity], PLATEAU_LAG));
    let is_steady = parities.iter().all(|&parity| turns[parity].norm() > 0.25 * lines_with(parity));
    if !is_steady || tops[1] - tops[0] < (LIMITS.end() - LIMITS.start()) / 2.0 {
        return None;
    }
    let offset = (tops[0] + tops[1]) / 2.0 - middle();
    let offset = if offset.abs() > PLATEAU_TOLERANCE { offset } else { 0.0 };
    let powers = parities.map(|parity| powers[parity] / lines_with(parity));
    let tuning = Tuning {
        rest: Color::BOTH.map(|color| color.rest_frequency() + offset),
        bell_offset: bell_offset(tops, [*LIMITS.start(), *LIMITS.end()], powers),
        has_porch: false,
    };
    let colors = (field..ROWS).step_by(2).map(|row| Color::Red.after(line_of_row(row) + red_parity));
    Some((colors.collect(), tuning))
}

/// Carriers that drifted in the encoder passed its anti-bell filter off centre; carriers that were shifted later took
/// the curve with them. The ratio of their powers tells which happened.
fn bell_offset(found: [f64; 2], nominal: [f64; 2], powers: [f32; 2]) -> f64 {
    let mismatch = |[blue, red]: [f64; 2]| {
        (f64::from(powers[1] / powers[0]) * (anti_bell(blue) / anti_bell(red)).norm_sqr()).ln().abs()
    };
    if mismatch(nominal) < mismatch(found) { (found[0] + found[1] - nominal[0] - nominal[1]) / 2.0 } else { 0.0 }
}
