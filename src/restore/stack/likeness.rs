//! Whether fields from two copies show the same picture.

use crate::composite::Frame;
use crate::dsp::statistics::{mean, median};

/// Samples across a patch: enough to average out noise, colour and the few samples by which copies lie apart.
const PATCH_WIDTH: usize = 64;
/// Patches of the same picture differ by less than this, plus [`GAIN_TOLERANCE`] of their level. Both are chosen.
const LEVEL_TOLERANCE: f32 = 0.04;
const GAIN_TOLERANCE: f32 = 0.12;
/// The share of patches that dropouts may spoil in the same picture.
const MOST_UNLIKE: f32 = 0.2;

/// The mean levels of patches on every fourth picture line of a field.
pub(super) struct Thumbnail(Vec<f32>);

impl Thumbnail {
    pub fn of(frame: &Frame, field: usize) -> Self {
        let (scanning, width) = (frame.standard().scanning(), frame.standard().samples_per_line());
        let lines = scanning.picture_lines(field).step_by(4);
        Self(lines.flat_map(|line| frame.line(line)[width / 5..].chunks_exact(PATCH_WIDTH).map(mean)).collect())
    }

    pub fn is_like(&self, other: &Self) -> bool {
        let pairs = || self.0.iter().zip(&other.0);
        let offset = median(pairs().map(|(a, b)| a - b)).clamp(-LEVEL_TOLERANCE, LEVEL_TOLERANCE);
        let differs = |&(a, b): &(&f32, &f32)| (a - b - offset).abs() > LEVEL_TOLERANCE + GAIN_TOLERANCE * a.min(*b);
        (pairs().filter(differs).count() as f32) < MOST_UNLIKE * self.0.len() as f32
    }
}
