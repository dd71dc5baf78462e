//! The channel's noise, and its mild reduction in luma.
//!
//! Noise is measured on the sync tips. Film grain and picture detail are not there, so they are never taken for noise.

use super::field::{Field, Modulation};
use super::grid::{BINS, HEIGHT, SIDE, WIDTH};
use super::lanes::{C32s, splat};
use super::tile::{Spectrum, TilePositions, read_lines};
use crate::dsp::simd::*;
use crate::dsp::statistics::{mean, quantile};

/// From the sync edge to where the tip has settled.
const SETTLED: f32 = 1.3e-6;
/// The largest share of a bin that is taken away as noise: 6 dB (chosen).
const MAX_REMOVED: f32 = 0.5;

/// Gaussian noise with a share p of its samples clipped keeps (1 − p) to this power of its variance. Fitted to the exact
/// curve, which it follows within 4% up to p = ½.
const CLIPPING_EXPONENT: f32 = 1.6;
/// With more samples than this at the lowest code, the tips are too quiet or too clipped to tell.
const MAX_CLIPPED: f32 = 0.55;

/// The power that noise puts in each bin of a demodulated tile.
#[derive(Clone, Copy, Debug, Default)]
pub struct Noise(pub [f32; BINS]);

impl Noise {
    pub fn measure(field: &Field, modulation: &Modulation) -> Self {
        with_simd!(measure_tips(field, modulation))
    }

    /// The mean over the chroma band.
    pub fn near_subcarrier(&self) -> f32 {
        mean(&self.0[SIDE - 3..SIDE + 3])
    }

    /// The power in a sample.
    pub fn power(&self) -> f32 {
        self.0.iter().sum()
    }

    /// The median of five bins around each. It steadies the measurement, and drops tones that only the sync tip has.
    pub fn smoothed(&self) -> Self {
        Self(std::array::from_fn(|bin| {
            let reach = bin.min(BINS - 1 - bin).min(2);
            let mut near = self.0;
            quantile(&mut near[bin - reach..=bin + reach], 0.5)
        }))
    }

    /// Makes up for the noise that was clipped off the sync tips. In a PAL `.tbc` they lie just above code 0.
    pub fn unclipped(&self, field: &Field, modulation: &Modulation) -> Self {
        let first = (SETTLED * modulation.sample_rate) as usize;
        let tips = || (0..field.lines()).step_by(2).flat_map(|line| &field.line(line)[first..first + WIDTH]);
        let lowest = tips().min();
        let clipped = tips().filter(|&code| Some(code) == lowest).count() as f32 / tips().count() as f32;
        Self(self.0.map(|power| power / (1.0 - clipped.min(MAX_CLIPPED)).powf(CLIPPING_EXPONENT)))
    }

    /// Adds to `removed` the likely noise in `noisy`, a spectrum that holds one unit of the field's own noise, times
    /// `strength`.
    #[inline(always)]
    pub fn add_likely<S: Simd>(
        &self,
        simd: S,
        noisy: &Spectrum<S>,
        share: f32,
        strength: f32,
        removed: &mut Spectrum<S>,
    ) {
        let (mut powers, mut after) = (eight!(|n| noisy[1][n].power()), eight!(|n| noisy[0][n].power()));
        for bin in 0..BINS {
            let (before, next) = (powers, &noisy[if bin + 1 < BINS { bin + 1 } else { bin - 1 }]);
            (powers, after) = (after, eight!(|n| next[n].power()));
            for n in 0..HEIGHT {
                let around = before[n] + after[n] + powers[(n + 1) % HEIGHT] + powers[(n + HEIGHT - 1) % HEIGHT];
                let power = around.mul_add(1.0 / 6.0, powers[n].mul_add(1.0 / 3.0, 1e-20));
                let gain = (splat(simd, self.0[bin] * share) / power).min(MAX_REMOVED * share) * strength;
                removed[bin][n] = removed[bin][n].add_scaled(noisy[bin][n], gain);
            }
        }
    }
}

/// Differences between lines cancel the pulse, its ringing and a LaserDisc's pilot; the median over sixteen places
/// ignores dropouts.
#[simd]
fn measure_tips<S: Simd>(simd: S, field: &Field, modulation: &Modulation) -> Noise {
    let positions = TilePositions {
        x: [(SETTLED * modulation.sample_rate) as i32; LANES],
        y: std::array::from_fn(|lane| (lane * (field.lines() - HEIGHT) / LANES) as i32),
        ..TilePositions::default()
    };
    let mut lines = [[C32s::zero(simd); HEIGHT]; BINS];
    read_lines::<S, 0>(simd, field, modulation.period(), &positions, &mut lines);
    let mut noise = Noise::default();
    for (noise, column) in noise.0.iter_mut().zip(&lines) {
        let mut power = splat(simd, 0.0);
        for line in 1..HEIGHT {
            power += (column[line] - column[line - 1]).power();
        }
        *noise = quantile(&mut power.to_array(), 0.5) / (2 * (HEIGHT - 1)) as f32;
    }
    // Hum and clamping move whole lines, and are no part of the noise within a line.
    noise.0[0] = noise.0[0].min(noise.0[1]);
    noise
}
