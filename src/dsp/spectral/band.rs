//! Taking a band out of each block's spectrum: filtering, shifting down and resampling in one step.

use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::Arc;

use num_complex::{Complex32, Complex64};
use rustfft::{Fft, FftPlanner};

use super::blocks::{Blocks, Spectrum};
use super::real::RealFft;
use crate::dsp::aligned::Aligned;
use crate::dsp::simd::*;

/// Working memory for taking bands out of a [`Spectrum`]. Keep one for each thread and reuse it.
#[derive(Default)]
pub struct BandScratch {
    bins: Aligned<Complex32>,
    pairs: Aligned<Complex32>,
    transform: Aligned<Complex32>,
}

impl Blocks {
    /// A band with complex output, at the first convenient rate of at least `least_rate` (a share of the input rate,
    /// which may exceed 1). The frequency nearest `centre` moves to 0. `response` is given the frequency before that
    /// move. From a real signal, a cosine of amplitude 1 comes out with magnitude 1.
    pub fn band(&self, centre: f64, least_rate: f64, response: impl Fn(f64) -> Complex64) -> Band {
        let size = self.output_size(least_rate);
        let crop = Crop::new(self, centre, size, -(size as i64 / 2)..size as i64 / 2, &response);
        Band { crop, inverse: FftPlanner::new().plan_fft_inverse(size) }
    }

    /// A band with real output: the real part of what lies above `shift`, moved down by it. With a `shift` of 0 this
    /// is an ordinary filter and resampler.
    pub fn real_band(&self, shift: f64, least_rate: f64, response: impl Fn(f64) -> Complex64) -> RealBand {
        let size = self.output_size(least_rate);
        let crop = Crop::new(self, shift, size, 0..size as i64 / 2, &response);
        RealBand { crop, inverse: RealFft::new(size) }
    }

    /// The rate that a band with this `least_rate` gets.
    pub fn band_rate(&self, least_rate: f64) -> f64 {
        self.output_size(least_rate) as f64 / self.size as f64
    }

    /// A length that transforms quickly, and whose margin is a whole number of samples.
    fn output_size(&self, least_rate: f64) -> usize {
        let least_margin = (least_rate * self.margin as f64 - 1e-9).ceil().max(1.0) as usize;
        let margin = [1, 3, 5, 9, 15].map(|odd| odd * least_margin.div_ceil(odd).next_power_of_two());
        margin.into_iter().fold(usize::MAX, usize::min) * (self.size / self.margin)
    }
}

/// The bins that a band takes, and their gains.
#[derive(Clone)]
struct Crop {
    input_size: i64,
    input_margin: i64,
    size: usize,
    margin: usize,
    /// The input bin that becomes bin 0.
    shift: i64,
    /// The output bin of the first gain.
    first: i64,
    gains: Vec<Complex32>,
}

impl Crop {
    fn new(blocks: &Blocks, shift: f64, size: usize, bins: Range<i64>, response: &dyn Fn(f64) -> Complex64) -> Self {
        let input_size = blocks.size as i64;
        let shift = (shift * input_size as f64).round() as i64;
        let bins = bins.start.max(-input_size / 2 - shift)..bins.end.min(input_size / 2 - shift);
        let gain = |bin: i64| {
            let gain = response((bin + shift) as f64 / input_size as f64) / input_size as f64;
            Complex32::new(gain.re as f32, gain.im as f32)
        };
        let (first, gains) = (bins.start, bins.map(gain).collect());
        let margin = size * blocks.margin / blocks.size;
        Self { input_size, input_margin: blocks.margin as i64, size, margin, shift, first, gains }
    }

    /// `gain` is sampled coarsely, as this runs while a signal plays.
    fn reshape(&mut self, original: &Self, gain: &dyn Fn(f64) -> f64) {
        const STRIDE: usize = 32;
        let (first, input_size) = (self.shift + self.first, self.input_size as f64);
        let gain_at = |piece: usize| gain((first + (piece * STRIDE) as i64) as f64 / input_size) as f32;
        let mut start = gain_at(0);
        for (piece, (own, original)) in self.gains.chunks_mut(STRIDE).zip(original.gains.chunks(STRIDE)).enumerate() {
            let end = gain_at(piece + 1);
            for (i, (own, original)) in own.iter_mut().zip(original).enumerate() {
                *own = original * (start + (end - start) * i as f32 / STRIDE as f32);
            }
            start = end;
        }
    }

    /// Fills `output` with the weighted bins, negative frequencies last. `scale` applies to a complex input, and twice
    /// it to a real one, whose negative half is left out.
    fn take(&self, spectrum: &Spectrum, scale: f32, output: &mut [Complex32]) {
        // The shift acts as an oscillator that restarts in each block: this makes it run on.
        let start = spectrum.block * (self.input_size - 2 * self.input_margin) - self.input_margin;
        let turns = (self.shift * start.rem_euclid(self.input_size) % self.input_size) as f64 / self.input_size as f64;
        let scale = if spectrum.is_real { 2.0 * scale } else { scale };
        let factor = Complex32::from_polar(scale, (-TAU * turns) as f32);

        let end = self.first + self.gains.len() as i64;
        let mut bin = if spectrum.is_real { self.first.max(-self.shift) } else { self.first };
        let (unused, after) =
            (output.len() - (end - bin).max(0) as usize, end.rem_euclid(output.len() as i64) as usize);
        let wrapped = (after + unused).saturating_sub(output.len());
        output[after..after + unused - wrapped].fill(Complex32::ZERO);
        output[..wrapped].fill(Complex32::ZERO);
        while bin < end {
            let from = (bin + self.shift).rem_euclid(self.input_size) as usize;
            let to = bin.rem_euclid(output.len() as i64) as usize;
            let count = ((end - bin) as usize).min(spectrum.bins.len() - from).min(output.len() - to);
            let (gains, output) = (&self.gains[(bin - self.first) as usize..], &mut output[to..to + count]);
            with_simd!(weigh(&spectrum.bins[from..], gains, factor, output));
            if spectrum.is_real && from == 0 {
                output[0] *= 0.5;
            }
            bin += count as i64;
        }
    }
}

#[simd]
fn weigh<S: Simd>(_: S, bins: &[Complex32], gains: &[Complex32], factor: Complex32, output: &mut [Complex32]) {
    for ((output, bin), gain) in output.iter_mut().zip(bins).zip(gains) {
        *output = bin * gain * factor;
    }
}

/// A filtered band of a signal, as complex samples.
#[derive(Clone)]
pub struct Band {
    crop: Crop,
    inverse: Arc<dyn Fft<f32>>,
}

impl Band {
    /// Output samples for each block.
    pub fn hop(&self) -> usize {
        self.crop.size - 2 * self.crop.margin
    }

    /// Output samples for each input sample.
    pub fn rate(&self) -> f64 {
        self.crop.size as f64 / self.crop.input_size as f64
    }

    /// The input frequency that comes out as 0.
    pub fn centre(&self) -> f64 {
        self.crop.shift as f64 / self.crop.input_size as f64
    }

    /// Blocks of this band's output that span the same times as the blocks of its input.
    pub fn blocks(&self) -> Blocks {
        Blocks::new(self.crop.size, self.crop.margin)
    }

    /// Takes the response of `original`, of which this is a clone, times a smooth `gain`.
    pub fn reshape(&mut self, original: &Self, gain: impl Fn(f64) -> f64) {
        self.crop.reshape(&original.crop, &gain);
    }

    /// The block's [`hop`](Self::hop) samples.
    pub fn extract<'a>(&self, spectrum: &Spectrum, scratch: &'a mut BandScratch) -> &'a [Complex32] {
        self.extract_padded(spectrum, scratch, 0)
    }

    /// The same with `pad` more samples at each end, taken from the margin, for a next stage that needs neighbours.
    pub fn extract_padded<'a>(&self, spectrum: &Spectrum, scratch: &'a mut BandScratch, pad: usize) -> &'a [Complex32] {
        let Crop { size, margin, .. } = self.crop;
        let bins = scratch.bins.sized(size);
        self.crop.take(spectrum, 1.0, bins);
        self.inverse.process_with_scratch(bins, scratch.transform.sized(self.inverse.get_inplace_scratch_len()));
        &bins[margin - pad..size - margin + pad]
    }
}

/// A filtered band of a signal, as real samples.
#[derive(Clone)]
pub struct RealBand {
    crop: Crop,
    inverse: RealFft,
}

impl RealBand {
    /// Output samples for each block.
    pub fn hop(&self) -> usize {
        self.crop.size - 2 * self.crop.margin
    }

    /// Takes the response of `original`, of which this is a clone, times a smooth `gain`.
    pub fn reshape(&mut self, original: &Self, gain: impl Fn(f64) -> f64) {
        self.crop.reshape(&original.crop, &gain);
    }

    /// The input frequency that comes out as 0.
    pub fn shift(&self) -> f64 {
        self.crop.shift as f64 / self.crop.input_size as f64
    }

    /// The block's [`hop`](Self::hop) samples.
    pub fn extract<'a>(&self, spectrum: &Spectrum, scratch: &'a mut BandScratch) -> &'a [f32] {
        let Crop { size, margin, .. } = self.crop;
        let bins = scratch.bins.sized(size / 2 + 1);
        // The inverse transform adds the mirror image of every bin but the first.
        self.crop.take(spectrum, 0.5, bins);
        bins[0] = Complex32::new(2.0 * bins[0].re, 0.0);
        let pairs = scratch.pairs.sized(size / 2);
        self.inverse.inverse(bins, pairs, scratch.transform.sized(self.inverse.scratch_len()));
        &bytemuck::cast_slice(pairs)[margin..size - margin]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::response::skirt;

    fn tone(frequency: f64, time: f64) -> Complex64 {
        Complex64::cis(TAU * frequency * time + 0.4)
    }

    #[test]
    fn bands_of_a_real_signal_run_on_from_block_to_block() {
        let blocks = Blocks::new(2048, 256);
        let high = blocks.band(0.301, 0.14, |f| skirt((f - 0.3).abs(), 0.02, 0.06).into());
        let low = blocks.real_band(0.0, 0.3, |f| skirt(f, 0.05, 0.12).into());
        let (mut spectrum, mut scratch) = (Spectrum::default(), BandScratch::default());
        for block in [-1, 0, 1, 77_777] {
            let signal = |time: f64| 0.25 + tone(0.31, time).re + tone(0.023, time).re;
            blocks.transform_real(block, &mut spectrum, |samples| {
                samples.iter_mut().zip(blocks.span(block)).for_each(|(sample, at)| *sample = signal(at as f64) as f32);
            });
            for (got, index) in high.extract(&spectrum, &mut scratch).iter().zip(block * high.hop() as i64..) {
                let expected = tone(0.31 - high.centre(), index as f64 / high.rate());
                assert!((Complex64::new(got.re.into(), got.im.into()) - expected).norm() < 2e-3);
            }
            for (&got, index) in low.extract(&spectrum, &mut scratch).iter().zip(block * low.hop() as i64..) {
                assert!(
                    (f64::from(got) - 0.25 - tone(0.023, index as f64 * blocks.hop() as f64 / low.hop() as f64).re)
                        .abs()
                        < 2e-3
                );
            }
        }
    }

    #[test]
    fn a_complex_signal_is_shifted_and_resampled_upwards() {
        let blocks = Blocks::new(1024, 128);
        let band = blocks.band(-0.2, 1.5, |f| skirt(f.abs(), 0.3, 0.45).into());
        let (mut spectrum, mut scratch) = (Spectrum::default(), BandScratch::default());
        blocks.transform_complex(3, &mut spectrum, |samples| {
            for (sample, at) in samples.iter_mut().zip(blocks.span(3)) {
                let value = tone(-0.26, at as f64) + tone(0.1, at as f64);
                *sample = Complex32::new(value.re as f32, value.im as f32);
            }
        });
        for (got, index) in band.extract(&spectrum, &mut scratch).iter().zip(3 * band.hop()..) {
            let time = index as f64 / band.rate();
            let expected = tone(-0.26 - band.centre(), time) + tone(0.1 - band.centre(), time);
            assert!((Complex64::new(got.re.into(), got.im.into()) - expected).norm() < 2e-3);
        }
    }
}
