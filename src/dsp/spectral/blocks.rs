//! Cutting a signal into overlapping blocks, and transforming each.

use std::ops::Range;
use std::sync::Arc;

use num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use super::real::RealFft;
use crate::dsp::aligned::Aligned;

/// How a signal is cut into overlapping blocks, and their forward transform.
#[derive(Clone)]
pub struct Blocks {
    pub(super) size: usize,
    pub(super) margin: usize,
    real: RealFft,
    complex: Arc<dyn Fft<f32>>,
}

/// The spectrum of one block. Keep one for each thread and reuse it.
#[derive(Default)]
pub struct Spectrum {
    pub(super) block: i64,
    pub(super) is_real: bool,
    pub(super) bins: Aligned<Complex32>,
    pairs: Aligned<Complex32>,
    scratch: Aligned<Complex32>,
}

impl Spectrum {
    /// The bins, unscaled, with negative frequencies last.
    pub fn bins(&self) -> &[Complex32] {
        &self.bins
    }

    /// The same, to change before bands are taken.
    pub fn bins_mut(&mut self) -> &mut [Complex32] {
        &mut self.bins
    }
}

impl Blocks {
    /// Blocks of `size` samples, of which `margin` at each end are overlap. Impulse responses must die out within
    /// `margin`, which must divide `size`. Powers of two are the fastest.
    pub fn new(size: usize, margin: usize) -> Self {
        assert!(size.is_multiple_of(2 * margin) && 4 * margin <= size);
        Self { size, margin, real: RealFft::new(size), complex: FftPlanner::new().plan_fft_forward(size) }
    }

    /// Samples in a block.
    pub fn size(&self) -> usize {
        self.size
    }

    /// Input samples from one block to the next.
    pub fn hop(&self) -> usize {
        self.size - 2 * self.margin
    }

    /// The input samples that a block reads.
    pub fn span(&self, block: i64) -> Range<i64> {
        let start = block * self.hop() as i64 - self.margin as i64;
        start..start + self.size as i64
    }

    /// Transforms a block of a real signal; `fill` writes the samples of its [`span`](Self::span).
    pub fn transform_real(&self, block: i64, spectrum: &mut Spectrum, fill: impl FnOnce(&mut [f32])) {
        let pairs = spectrum.pairs.sized(self.size / 2);
        fill(bytemuck::cast_slice_mut(pairs));
        spectrum.bins.sized(self.size / 2 + 1);
        self.real.forward(pairs, &mut spectrum.bins, spectrum.scratch.sized(self.real.scratch_len()));
        (spectrum.block, spectrum.is_real) = (block, true);
    }

    /// Transforms a block of a complex signal; `fill` writes the samples of its [`span`](Self::span).
    pub fn transform_complex(&self, block: i64, spectrum: &mut Spectrum, fill: impl FnOnce(&mut [Complex32])) {
        fill(spectrum.bins.sized(self.size));
        let scratch = spectrum.scratch.sized(self.complex.get_inplace_scratch_len());
        self.complex.process_with_scratch(&mut spectrum.bins, scratch);
        (spectrum.block, spectrum.is_real) = (block, false);
    }
}
