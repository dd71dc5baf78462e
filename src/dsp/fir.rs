//! Short finite-impulse-response filters, run in the time domain. Frequencies are in cycles a sample.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::simd::*;
use super::window::{kaiser, sinc_weights};

/// A filter with an odd number of taps, centred so that it adds no delay of its own.
#[derive(Clone, Debug)]
pub struct Fir {
    /// `taps[k]` weighs the sample `k - reach` after the one being made.
    taps: Vec<f32>,
}

impl Fir {
    /// A Kaiser-windowed low-pass of `2 * reach + 1` taps, 6 dB down at `cutoff`.
    pub fn low_pass(reach: usize, cutoff: f64, beta: f64) -> Self {
        Self { taps: sinc_weights(2 * reach + 1, reach as f64, cutoff, beta) }
    }

    /// The filter of `2 * reach + 1` taps nearest a frequency response given from 0 to ½, smoothed by a Kaiser window
    /// (`beta` 0 for none).
    pub fn from_response<R: Into<Complex64>>(reach: usize, beta: f64, response: impl Fn(f64) -> R) -> Self {
        let points = 512.max(8 * reach);
        let grid = (0..points).map(|point| (point as f64 + 0.5) / (2 * points) as f64);
        // Each frequency's term of the first tap, and the turn that takes it to the next tap.
        let term = |f: f64| (response(f).into() * Complex64::cis(TAU * f * reach as f64), Complex64::cis(-TAU * f));
        let mut terms: Vec<(Complex64, Complex64)> = grid.map(term).collect();
        let tap = |k: usize| {
            let delay = reach as f64 - k as f64;
            let sum: f64 = terms.iter().map(|(term, _)| term.re).sum();
            terms.iter_mut().for_each(|(term, turn)| *term *= *turn);
            (sum / points as f64 * kaiser(delay / (reach + 1) as f64, beta)) as f32
        };
        Self { taps: (0..=2 * reach).map(tap).collect() }
    }

    /// The same filter, scaled to a gain of exactly one at `frequency`.
    pub fn unity_at(mut self, frequency: f64) -> Self {
        let gain = self.response(frequency).norm() as f32;
        self.taps.iter_mut().for_each(|tap| *tap /= gain);
        self
    }

    /// Samples read on each side of the one being made.
    pub fn reach(&self) -> usize {
        self.taps.len() / 2
    }

    /// The weights, in the order of the samples that they multiply.
    pub fn taps(&self) -> &[f32] {
        &self.taps
    }

    /// Gain and phase at `frequency`.
    pub fn response(&self, frequency: f64) -> Complex64 {
        let advance = |k: usize| Complex64::cis(TAU * frequency * (k as f64 - self.reach() as f64));
        self.taps.iter().enumerate().map(|(k, &tap)| f64::from(tap) * advance(k)).sum()
    }

    /// Filters `input` into an `output` of the same length, repeating the end samples outwards.
    pub fn apply(&self, input: &[f32], output: &mut [f32]) {
        let (reach, length) = (self.reach(), input.len());
        let inner = if length > 2 * reach { reach..length - reach } else { 0..0 };
        correlate(&self.taps, input, &mut output[inner.clone()]);
        for i in (0..inner.start).chain(inner.end..length) {
            let sample = |k: usize| input[(i + k).saturating_sub(reach).min(length - 1)];
            output[i] = self.taps.iter().enumerate().map(|(k, tap)| tap * sample(k)).sum();
        }
    }

    /// Filters an `input` that has `reach` extra samples at each end. This is the fast way.
    pub fn apply_padded(&self, input: &[f32], output: &mut [f32]) {
        correlate(&self.taps, input, output);
    }
}

/// `output[i] = Σ taps[k] × input[i + k]`.
pub fn correlate(taps: &[f32], input: &[f32], output: &mut [f32]) {
    with_simd!(correlate_blocks(taps, input, output));
}

#[simd]
fn correlate_blocks<S: Simd>(simd: S, taps: &[f32], input: &[f32], output: &mut [f32]) {
    // Four independent sums hide the latency of the multiply-add.
    const BLOCK: usize = 4 * LANES;
    if output.len() < BLOCK {
        for (i, output) in output.iter_mut().enumerate() {
            *output = taps.iter().enumerate().map(|(k, tap)| tap * input[i + k]).sum();
        }
        return;
    }
    let last = output.len() - BLOCK;
    for block in 0..output.len().div_ceil(BLOCK) {
        let at = (block * BLOCK).min(last);
        let mut sums = [F32s::splat(simd, 0.0); 4];
        // Unaligned loads are slow, and taps that are a vector apart can share most of theirs.
        let (runs, rest) = taps.as_chunks::<BLOCK>();
        for (run, taps) in runs.iter().enumerate() {
            let window = &input[at + run * BLOCK..][..2 * BLOCK - 1];
            for first in 0..LANES {
                let held = sixteen!(i, load(simd, window, first + i * LANES), 0 1 2 3 4 5 6);
                sixteen!(|i| sums[i % 4] = held[i % 4 + i / 4].mul_add(taps[first + i / 4 * LANES], sums[i % 4]));
            }
        }
        for (k, &tap) in (runs.len() * BLOCK..).zip(rest) {
            let window = &input[at + k..][..BLOCK];
            for (i, sum) in sums.iter_mut().enumerate() {
                *sum = load(simd, window, i * LANES).mul_add(tap, *sum);
            }
        }
        for (i, &sum) in sums.iter().enumerate() {
            store(sum, output, at + i * LANES);
        }
    }
}

/// `Σ a[i] × b[i]`, over a length that is whole vectors.
pub fn dot(a: &[f32], b: &[f32]) -> f32 {
    with_simd!(sum_products(a, b))
}

#[simd]
fn sum_products<S: Simd>(simd: S, a: &[f32], b: &[f32]) -> f32 {
    // Two sums take turns, so that neither waits for its last multiply-add.
    let (mut sum, mut other) = (F32s::splat(simd, 0.0), F32s::splat(simd, 0.0));
    for (a, b) in a.as_chunks::<LANES>().0.iter().zip(b.as_chunks::<LANES>().0) {
        (sum, other) = (other, load(simd, a, 0).mul_add(load(simd, b, 0), sum));
    }
    (sum + other).reduce_sum()
}

/// `output[i] = Σ gains[k] × rows[k][i]`: a filter across rows.
pub fn combine<const N: usize>(rows: [&[f32]; N], gains: [f32; N], output: &mut [f32]) {
    with_simd!(combine_rows(rows, gains, output));
}

#[simd]
fn combine_rows<S: Simd, const N: usize>(simd: S, rows: [&[f32]; N], gains: [f32; N], output: &mut [f32]) {
    let (blocks, rest) = output.as_chunks_mut::<LANES>();
    for (block, output) in blocks.iter_mut().enumerate() {
        let mut sum = F32s::splat(simd, 0.0);
        for k in 0..N {
            sum = load(simd, rows[k], block * LANES).mul_add(gains[k], sum);
        }
        sum.store_array(output);
    }
    for (i, output) in (blocks.len() * LANES..).zip(rest) {
        *output = (0..N).map(|k| gains[k] * rows[k][i]).sum();
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(624), failure_persistence: None, ..Default::default()
        })]

        #[test]
        fn vector_filter_equals_the_plain_one(input in prop::collection::vec(-1f32..1.0, 0..300), reach in 0usize..70) {
            let filter = Fir::low_pass(reach, 0.2, 4.0);
            let mut output = vec![0.0; input.len()];
            filter.apply(&input, &mut output);
            for (i, got) in output.iter().enumerate() {
                let at = |k: usize| (i as isize + k as isize - reach as isize).clamp(0, input.len() as isize - 1);
                let plain: f32 = filter.taps().iter().enumerate().map(|(k, tap)| tap * input[at(k) as usize]).sum();
                prop_assert!((got - plain).abs() < 1e-5);
            }
        }
    }

    #[test]
    fn a_designed_delay_delays() {
        let filter = Fir::from_response(8, 0.0, |frequency| Complex64::cis(-TAU * frequency * 3.0));
        let mut impulse = [0.0; 32];
        impulse[10] = 1.0;
        let mut output = [0.0; 32];
        filter.apply(&impulse, &mut output);
        assert!((output[13] - 1.0).abs() < 1e-4);
    }
}
