//! The noise by which copies and repeats are weighed.

use crate::composite::Frame;
use crate::timebase::black_noise;

/// No field counts as quieter than this (60 dB), so that a made-up signal cannot take all the weight.
const LEAST_NOISE: f32 = 1e-6;

/// The variance of the noise in a field's blanking.
pub(super) fn field_noise(frame: &Frame, field: usize) -> f32 {
    black_noise(frame, field).unwrap_or(0.0).max(LEAST_NOISE)
}
