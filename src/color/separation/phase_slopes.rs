//! The small shifts that are left after motion tracking.
//!
//! Motion is tracked on coarse luma, and smoothed. What is left of it shows as a slope in the phase of a neighbour's
//! spectrum against the tile's, which is fitted here by least squares.

use std::f32::consts::TAU;

use super::grid::{BINS, WIDTH};
use super::lanes::{C32s, splat};
use super::temporal::NEIGHBOURS;
use super::tile::progression;
use crate::dsp::simd::*;

/// The share of a bin's power that a neighbour is expected not to match: at any frequency, and in addition at the
/// highest vertical one, where interlace folds most. Chosen: a fifth of these values gives the same PSNR.
const MISMATCH: (f32, f32) = (0.05, 0.4);
/// The inverse variance expected of the shift, across in samples and down in lines (chosen).
const DAMPING: (f32, f32) = (4.0, 8.0);

/// The sums from which the shift of each neighbour is fitted.
pub struct PhaseSlopes<S: Simd> {
    xx: F32s<S>,
    xy: F32s<S>,
    yy: F32s<S>,
    x: [F32s<S>; NEIGHBOURS],
    y: [F32s<S>; NEIGHBOURS],
}

impl<S: Simd> PhaseSlopes<S> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        let zero = splat(simd, 0.0);
        Self { xx: zero + DAMPING.0, xy: zero, yy: zero + DAMPING.1, x: [zero; NEIGHBOURS], y: [zero; NEIGHBOURS] }
    }

    /// Adds the luma of one bin, in the tile and in its neighbours. `vertical` is its frequency in cycles a line, and
    /// `noise` the power of its noise.
    #[inline(always)]
    pub fn add(&mut self, own: C32s<S>, others: &[C32s<S>; NEIGHBOURS], bin: usize, vertical: f32, noise: f32) {
        let (across, down) = (TAU * (bin as f32 + 0.5) / WIDTH as f32, TAU * vertical);
        // A Wiener gain, over the variance of the difference between two fields.
        let power = (own.power() * (1.0 / noise)).max(1.0);
        let weight = (power - 1.0) / (power * power.mul_add(MISMATCH.0 + MISMATCH.1 * (2.0 * vertical).powi(2), 2.0));
        let (guide, curvature) = (own.times_i().scale(weight * (1.0 / noise)), weight * (power - 1.0));
        self.xx = curvature.mul_add(across * across, self.xx);
        self.xy = curvature.mul_add(across * down, self.xy);
        self.yy = curvature.mul_add(down * down, self.yy);
        for field in 0..NEIGHBOURS {
            let phase = others[field].dot(guide);
            self.x[field] = phase.mul_add(across, self.x[field]);
            self.y[field] = phase.mul_add(down, self.y[field]);
        }
    }

    /// What takes a neighbour's horizontal shift out of each bin, and its vertical shift in lines.
    #[inline(always)]
    pub fn correction(&self, field: usize) -> ([C32s<S>; BINS], F32s<S>) {
        let Self { xx, xy, yy, x, y } = *self;
        let determinant = (xx * yy - xy * xy).max(DAMPING.0 * DAMPING.1);
        let across = ((yy * x[field] - xy * y[field]) / determinant).max(-1.0).min(1.0);
        let down = ((xx * y[field] - xy * x[field]) / determinant).max(-0.5).min(0.5);
        let half_bin = C32s::turned(across * (-0.5 / WIDTH as f32));
        (progression(half_bin, half_bin * half_bin), down)
    }
}
