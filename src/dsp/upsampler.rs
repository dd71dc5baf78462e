//! Raising the sampling rate by any fixed ratio, in Farrow's form.
//!
//! Between two samples the waveform is a polynomial, and each of its coefficients is a plain filter of the input. The
//! filters run at the lower rate, and each output then costs a few multiplications.

use std::f64::consts::PI;

use super::fir::correlate;
use super::simd::*;
use super::window::sinc_weights;

const TAPS: usize = 16;
const TERMS: usize = 5;
/// The most input samples whose coefficients are made together.
const RUN: usize = 256;

type Coefficients = [[f32; RUN + 2 * LANES]; TERMS];

#[derive(Clone, Debug)]
pub struct Upsampler {
    /// The filter for each power of the distance past a sample.
    filters: [[f32; TAPS]; TERMS],
}

impl Upsampler {
    /// The top of the flat band, in cycles an input sample.
    pub const FLAT_TO: f64 = 0.38;

    /// Fits a windowed sinc at Chebyshev's nodes.
    pub fn new() -> Self {
        let nodes: [f64; TERMS] =
            std::array::from_fn(|node| 0.5 - 0.5 * (PI * (node as f64 + 0.5) / TERMS as f64).cos());
        let mut filters = [[0.0; TAPS]; TERMS];
        for node in nodes {
            // Lagrange's polynomial, which is 1 at this node and 0 at the others.
            let mut basis = [0.0; TERMS];
            basis[0] = 1.0;
            for other in nodes.into_iter().filter(|&other| other != node) {
                let lower = |power: usize| power.checked_sub(1).map_or(0.0, |lower| basis[lower]);
                basis = std::array::from_fn(|power| (lower(power) - other * basis[power]) / (node - other));
            }
            let weights = sinc_weights(TAPS, (TAPS / 2 - 1) as f64 + node, 0.5, 6.0);
            for (filter, share) in filters.iter_mut().zip(basis) {
                filter.iter_mut().zip(&weights).for_each(|(tap, weight)| *tap += share as f32 * weight);
            }
        }
        Self { filters }
    }

    /// `output[i]` is `input` at `start + i × step`, where `step` is at most 1. Ten samples must exist beyond each end.
    pub fn read(&self, input: &[f32], start: f64, step: f64, output: &mut [f32]) {
        let mut coefficients = [[0.0; _]; TERMS];
        let runs = (output.len() as f64 * step) as usize / (RUN - LANES) + 1;
        let length = output.len().div_ceil(runs).next_multiple_of(LANES).max(LANES);
        for (run, output) in output.chunks_mut(length).enumerate() {
            let start = start + (run * length) as f64 * step;
            let count = (output.len() as f64 * step) as usize + 2;
            for (filter, coefficients) in self.filters.iter().zip(&mut coefficients) {
                correlate(filter, &input[start as usize + 1 - TAPS / 2..], &mut coefficients[..count]);
            }
            with_simd!(evaluate(&coefficients, start.fract(), step, output));
        }
    }
}

#[simd]
fn evaluate<S: Simd>(simd: S, coefficients: &Coefficients, start: f64, step: f64, output: &mut [f32]) {
    let lane = F32s::from_fn(simd, |i| i as f32);
    for (vector, output) in output.chunks_mut(LANES).enumerate() {
        let start = start + (vector * LANES) as f64 * step;
        let first = start as usize;
        let positions = lane.mul_add(step as f32, (start - first as f64) as f32).min(15.9999);
        let whole: fearless_simd::i32x16<S> = positions.to_int();
        // The indices of the four bytes of each lane's sample.
        let picks = (whole * 0x0404_0404 + 0x0302_0100).to_bytes();
        let (distance, mut sum) = (positions - positions.floor(), F32s::splat(simd, 0.0));
        for power in (0..TERMS).rev() {
            sum = sum.mul_add(distance, load(simd, &coefficients[power], first).swizzle_dyn(picks));
        }
        match output.len() {
            LANES => sum.store_slice(output),
            short => output.copy_from_slice(&sum.as_slice()[..short]),
        }
    }
}
