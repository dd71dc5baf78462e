//! A narrow auxiliary band on the corrected time base of a frame.

use std::sync::LazyLock;

use rayon::prelude::*;

use crate::dsp::interpolate::Interpolator;
use crate::dsp::sample_window::SampleWindow;
use crate::dsp::upsampler::Upsampler;
use crate::standard::Standard;
use crate::timebase::LineMap;

/// Zeros at both ends, for the upsampler to read.
const PADDING: usize = 16;

static UPSAMPLER: LazyLock<Upsampler> = LazyLock::new(Upsampler::new);

/// Every line of a frame, at a fraction of its sampling rate.
#[derive(Debug, Default)]
pub(crate) struct NarrowPlane {
    samples: Vec<f32>,
    width: usize,
}

impl NarrowPlane {
    /// Samples of the frame for each of the plane.
    pub const DECIMATION: usize = 5;

    /// Becomes what `track` holds during the frame of `map`.
    pub fn read(&mut self, track: &SampleWindow, kernel: &Interpolator, map: &LineMap, standard: Standard) {
        self.width = standard.samples_per_line() / Self::DECIMATION;
        self.samples.resize(map.lines() * self.width + 2 * PADDING, 0.0);
        self.lines_mut().enumerate().for_each(|(line, samples)| map.read(track, kernel, line, samples));
    }

    /// All the lines, one after the other.
    pub fn samples_mut(&mut self) -> &mut [f32] {
        let end = self.samples.len() - PADDING;
        &mut self.samples[PADDING..end]
    }

    pub fn lines_mut(&mut self) -> impl IndexedParallelIterator<Item = &mut [f32]> {
        self.samples[PADDING..].par_chunks_exact_mut(self.width)
    }

    pub fn line(&self, index: usize) -> &[f32] {
        &self.samples[PADDING + index * self.width..][..self.width]
    }

    /// Fills a line of the frame's grid.
    pub fn upsample(&self, line: usize, output: &mut [f32]) {
        UPSAMPLER.read(&self.samples, (PADDING + line * self.width) as f64, 1.0 / Self::DECIMATION as f64, output);
    }
}
