//! Telling a signal from raw digital video, whose rows can pass for lines: only a signal has field sync.

use crate::standard::{LINES_525, LINES_625};

/// Lines from the middle of field sync to ordinary lines of the blanking on either side.
const REACH: usize = 4;
/// Broad pulses bring a line to about a sixth of its neighbours' distance. The rest is room for noise.
const DEPTH: f32 = 0.7;

/// Whether a few lines stay near the sync tip once in each field. `distances` are each line's mean distance from it.
pub fn is_among(distances: &[f32]) -> bool {
    let is_broad = |line: usize| {
        let around = line.checked_sub(REACH).and_then(|first| distances.get(first..=line + REACH));
        around.is_some_and(|around| around[REACH] < DEPTH * around[0].min(around[2 * REACH]))
    };
    let has_two_fields = distances.len() > LINES_625.lines + 4 * REACH;
    let recurs = |line: usize| [LINES_525.lines, LINES_625.lines].iter().any(|lines| is_broad(line + lines / 2));
    (0..distances.len()).any(|line| is_broad(line) && (!has_two_fields || recurs(line)))
}
