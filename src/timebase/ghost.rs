//! Levels in spite of a ghost. One that is a few microseconds late lays the picture's end on the sync tip, and sync on
//! the back porch, so that both mislead. The long flat stretches of field sync are free of it.

use std::ops::Range;

use crate::dsp::statistics::{mean, variance};
use crate::standard::{Pulse, Standard};

/// The share of a half line that is flat after any pulse and its ghost, and within a broad pulse: 13 to 26 µs.
const FLAT: [f32; 2] = [0.41, 0.81];
/// The correction starts where the depths of field sync and line sync differ by this share, and is full at twice it.
const TOLERANCE: f64 = 0.03;
/// How far off, as a share, a ghost that still leaves a lock can make the depth. Beyond this, field sync is damaged.
const ERRORS: Range<f64> = -0.75..6.0;
/// Lines after field sync by which the fitted porch level is that of ordinary lines again.
const SETTLING: usize = 3;

/// The levels measured at line sync.
pub(super) struct LineSync<'a> {
    pub depth: f64,
    /// The level of the back porch of a line of the frame.
    pub porch: &'a dyn Fn(usize) -> f64,
}

/// The true depth of sync, and the height of true blanking above the porch. `read` gives a line of the frame as it is
/// in the signal, with sync negative.
pub(super) fn true_levels(standard: Standard, sync: &LineSync, read: impl Fn(usize) -> Vec<f32>) -> (f64, f64) {
    let scanning = standard.scanning();
    let pulses = |half_line: usize| [half_line, half_line + 1].map(|half_line| scanning.pulse_at(half_line));
    let flat = |half_line: usize| Flat::of(&read(half_line / 2), half_line % 2);
    let half_lines = || 0..2 * scanning.lines - 1;

    // Each field has one line with both kinds of pulse. So close together, drift and hum move both levels alike.
    let depths = half_lines().step_by(2).filter_map(|first| match pulses(first) {
        [Some(Pulse::Equalizing), Some(Pulse::Broad)] => Some([flat(first), flat(first + 1)]),
        [Some(Pulse::Broad), Some(Pulse::Equalizing)] => Some([flat(first + 1), flat(first)]),
        _ => None,
    });
    let errors = depths.map(|[blanking, tip]| {
        let error = (blanking.level - tip.level) / sync.depth - 1.0;
        (error, TOLERANCE + 3.0 * blanking.standard_error.hypot(tip.standard_error) / sync.depth)
    });
    let [(one, one_tolerance), (other, other_tolerance)] = errors.collect::<Vec<_>>()[..] else {
        return (sync.depth, 0.0);
    };
    let (error, tolerance) = (one.midpoint(other), one_tolerance.max(other_tolerance));
    let share = (error.abs() / tolerance - 1.0).min(1.0);
    if !(share > 0.0 && (one - other).abs() < tolerance && ERRORS.contains(&error)) {
        return (sync.depth, 0.0);
    }

    let is_last = |&half_line: &usize| matches!(pulses(half_line), [Some(Pulse::Equalizing), None | Some(Pulse::Line)]);
    let height = |half_line: usize| flat(half_line).level - (sync.porch)(half_line / 2 + SETTLING);
    let heights: f64 = half_lines().filter(is_last).map(height).sum();
    (sync.depth * (1.0 + share * error), share * heights / 2.0)
}

/// The level in the middle of a half line, and its uncertainty from noise.
struct Flat {
    level: f64,
    standard_error: f64,
}

impl Flat {
    fn of(line: &[f32], half: usize) -> Self {
        const PIECES: usize = 8;
        let [from, to] = FLAT.map(|share| ((half as f32 + share) * line.len() as f32 / 2.0) as usize);
        let pieces: Vec<f32> = line[from..to].chunks_exact((to - from) / PIECES).map(mean).collect();
        Self {
            level: mean(&pieces).into(),
            standard_error: (f64::from(variance(&pieces)) / (PIECES - 1) as f64).sqrt(),
        }
    }
}
