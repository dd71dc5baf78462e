//! The transform of a real signal, as a complex one of half the length. This is `realfft`'s method, but the step that
//! sorts the two halves apart is vectorised, where it would otherwise cost as much as the transform.

use std::f64::consts::TAU;
use std::sync::Arc;

use num_complex::{Complex32, Complex64};
use rustfft::{Fft, FftPlanner};

use crate::dsp::simd::*;

/// Neither direction scales. Samples go in pairs, each as one complex number.
#[derive(Clone)]
pub(super) struct RealFft {
    forward: Arc<dyn Fft<f32>>,
    inverse: Arc<dyn Fft<f32>>,
    twiddles: Arc<[Complex32]>,
}

impl RealFft {
    /// For an even number of samples.
    pub fn new(size: usize) -> Self {
        let twiddle = |bin: usize| {
            let turn = Complex64::cis(-TAU * (bin as f64 / size as f64 + 0.25));
            Complex32::new(turn.re as f32, turn.im as f32)
        };
        let mut planner = FftPlanner::new();
        let (forward, inverse) = (planner.plan_fft_forward(size / 2), planner.plan_fft_inverse(size / 2));
        Self { forward, inverse, twiddles: (1..size / 2).map(twiddle).collect() }
    }

    pub fn scratch_len(&self) -> usize {
        self.forward.get_inplace_scratch_len().max(self.inverse.get_inplace_scratch_len())
    }

    /// Fills `bins`, which has one more item than `pairs`. `pairs` is used up.
    pub fn forward(&self, pairs: &mut [Complex32], bins: &mut [Complex32], scratch: &mut [Complex32]) {
        self.forward.process_with_scratch(pairs, scratch);
        let (first, half) = (pairs[0], pairs.len());
        (bins[0], bins[half]) = ((first.re + first.im).into(), (first.re - first.im).into());
        with_simd!(mirror(&pairs[1..], &self.twiddles, 1.0, 0.5, &mut bins[1..half]));
    }

    /// The reverse. The first and last of `bins` are taken as real.
    pub fn inverse(&self, bins: &[Complex32], pairs: &mut [Complex32], scratch: &mut [Complex32]) {
        let half = pairs.len();
        pairs[0] = Complex32::new(bins[0].re + bins[half].re, bins[0].re - bins[half].re);
        with_simd!(mirror(&bins[1..half], &self.twiddles, -1.0, 1.0, &mut pairs[1..]));
        self.inverse.process_with_scratch(pairs, scratch);
    }
}

/// Combines each bin with its mirror image. A `direction` of −1 conjugates the twiddles.
#[simd]
fn mirror<S: Simd>(
    simd: S,
    input: &[Complex32],
    twiddles: &[Complex32],
    direction: f32,
    scale: f32,
    output: &mut [Complex32],
) {
    let count = output.len();
    if count < LANES {
        for (((output, own), image), twiddle) in output.iter_mut().zip(input).zip(input.iter().rev()).zip(twiddles) {
            let (image, twiddle) = (image.conj(), Complex32::new(twiddle.re, direction * twiddle.im));
            *output = (own + image + twiddle * (own - image)) * scale;
        }
        return;
    }
    // A bin and its image have the same sum, and the same product with the twiddle, but for their signs.
    for vector in 0..count.div_ceil(2 * LANES) {
        let (at, opposite) = (vector * LANES, count - LANES - vector * LANES);
        let ((re, im), image) = (load_complex(simd, input, at), load_complex(simd, input, opposite));
        let (image_re, image_im) = (image.0.reverse() * scale, image.1.reverse() * scale);
        let (sum_re, sum_im) = (re.mul_add(scale, image_re), im.mul_sub(scale, image_im));
        let (less_re, less_im) = (re.mul_sub(scale, image_re), im.mul_add(scale, image_im));
        let (cos, sin) = load_complex(simd, twiddles, at);
        let sin = sin * direction;
        let (turned_re, turned_im) = (cos.mul_sub(less_re, sin * less_im), cos.mul_add(less_im, sin * less_re));
        store_complex((sum_re - turned_re).reverse(), (turned_im - sum_im).reverse(), output, opposite);
        store_complex(sum_re + turned_re, sum_im + turned_im, output, at);
    }
}

/// The real and the imaginary parts of sixteen numbers.
#[inline(always)]
fn load_complex<S: Simd>(simd: S, numbers: &[Complex32], at: usize) -> (F32s<S>, F32s<S>) {
    let parts = bytemuck::cast_slice(&numbers[at..at + LANES]);
    load(simd, parts, 0).deinterleave(load(simd, parts, LANES))
}

#[inline(always)]
fn store_complex<S: Simd>(re: F32s<S>, im: F32s<S>, numbers: &mut [Complex32], at: usize) {
    let (parts, (first, second)) = (bytemuck::cast_slice_mut(&mut numbers[at..at + LANES]), re.interleave(im));
    store(first, parts, 0);
    store(second, parts, LANES);
}
