//! Demodulating one sound carrier. No state is kept from one stretch of signal to the next.

use std::ops::Range;

use num_complex::Complex32;

use super::tracking::TrackingFilter;
use super::{Carrier, RATE, dropouts};
use crate::dsp::discriminator::{discriminate, envelope};
use crate::dsp::fir::Fir;
use crate::dsp::iir::FirstOrder;
use crate::dsp::interpolate::Interpolator;
use crate::dsp::response::skirt;
use crate::dsp::sample_window::SampleWindow;

/// Seconds of signal used before the sound asked for, and after it.
pub const LEAD_IN: f64 = 1.5e-3;
pub const LOOKAHEAD: f64 = 0.8e-3;
/// The widths of the skirts: that of the band taken from the signal, and that of the filter which then narrows it.
/// The first is the least that the FM player's blocks allow, and the second is chosen.
const WIDE_SKIRT: f64 = 150e3;
const NARROW_SKIRT: f64 = 40e3;
/// The sound is flat to 18 kHz, and gone at 24.
const CUTOFF: f64 = 21e3;
const TRANSITION: f64 = 6e3;
const DECIMATED_RATE: f64 = 100e3;
/// Samples over which the disc's speed is taken as constant.
const RUN: usize = 16;

/// The time of the recording against the position in the input.
pub(crate) trait Timing {
    /// The input position of a time in seconds.
    fn position(&self, time: f64) -> f64;

    /// Input samples a second of the recording, at a time.
    fn pace(&self, time: f64) -> f64;
}

/// A band about a carrier, shifted down by `centre` hertz.
#[derive(Clone, Copy)]
pub(crate) struct CarrierBand<'a> {
    pub i: &'a SampleWindow,
    pub q: &'a SampleWindow,
    pub centre: f64,
}

impl Carrier {
    /// Hertz on each side that hold the modulation, by Carson's rule.
    fn half_width(&self) -> f64 {
        Self::OVERLOAD * self.deviation + if self.is_am() { 25e3 } else { 12e3 }
    }

    /// The least rate of its [`CarrierBand`].
    pub(crate) fn band_rate(&self) -> f64 {
        2.0 * (self.half_width() + WIDE_SKIRT)
    }

    /// The gain of the filter that makes its [`CarrierBand`], so many hertz from the carrier.
    pub(crate) fn band_gain(&self, offset: f64) -> f64 {
        skirt(offset.abs(), self.half_width(), self.half_width() + WIDE_SKIRT)
    }
}

pub(crate) struct CarrierDemodulator {
    carrier: Carrier,
    /// Samples a second of the input, and of the band.
    input_rate: f64,
    rate: f64,
    narrow: Fir,
    tracking: TrackingFilter,
    /// The decimation factor and its low-pass filter. Decimating first lets the interpolator be short.
    decimation: (usize, Fir),
    kernel: Interpolator,
}

impl CarrierDemodulator {
    pub fn new(carrier: Carrier, band: CarrierBand, input_rate: f64) -> Self {
        let rate = input_rate / band.i.step();
        let cutoff = (carrier.half_width() + NARROW_SKIRT / 2.0) / rate;
        let narrow = Fir::low_pass((2.0 * rate / NARROW_SKIRT) as usize, cutoff, 6.0);
        let stride = (rate / DECIMATED_RATE) as usize;
        let (decimation, decimated) =
            ((stride, Fir::low_pass(4 * stride, 0.5 / stride as f64, 7.0)), rate / stride as f64);
        let kernel = Interpolator::new((4.0 * decimated / TRANSITION) as usize, CUTOFF / decimated);
        Self { carrier, input_rate, rate, narrow, tracking: TrackingFilter::new(rate), decimation, kernel }
    }

    /// `count` samples from the time `start`, with full scale at 1; for AM, the envelope. `None` without a carrier.
    pub fn play(&self, band: CarrierBand, timing: &impl Timing, start: f64, count: usize) -> Option<Vec<f32>> {
        let (step, period) = (band.i.step(), 1.0 / f64::from(RATE));
        let time = start - LEAD_IN..start + count as f64 * period + LOOKAHEAD;
        let first = (timing.position(time.start) / step).floor() as i64;
        let mut signal = self.narrowed(band, first..(timing.position(time.end) / step) as i64);
        let (mut sound, mut level) = (vec![0.0; signal.len() - 1], vec![0.0; signal.len() - 1]);
        envelope(&signal, &mut level);
        if self.carrier.is_am() {
            sound.copy_from_slice(&level);
        } else {
            if dropouts::is_noisy(&level) {
                signal = self.tracking.apply(&signal);
                envelope(&signal, &mut level);
            }
            discriminate(&signal, 1.0, 0.0, &mut sound);
            self.remove_carrier(band, timing, time, &mut sound);
            let limit = (self.carrier.half_width() + NARROW_SKIRT) / self.carrier.deviation;
            let losses = dropouts::find_losses(&level, |i| sound[i].abs() > limit as f32, self.rate);
            if losses.iter().map(Range::len).sum::<usize>() > sound.len() * 9 / 10 {
                return None;
            }
            dropouts::bridge(&mut sound, &losses, self.rate);
            FirstOrder::low_pass(self.carrier.emphasis * self.rate).apply(&mut sound);
        }

        let (stride, filter) = &self.decimation;
        filter.apply(&sound, &mut level);
        let sound: Vec<f32> = level.into_iter().step_by(*stride).collect();
        // The discriminator's output lies half way between its inputs.
        let position = |sample: usize| timing.position(start + sample as f64 * period);
        let index = |sample: usize| (position(sample) / step - first as f64 - 0.5) / *stride as f64;
        let mut output = vec![0.0; count];
        for (run, output) in output.chunks_mut(RUN).enumerate() {
            let (from, to) = (index(run * RUN), index((run + 1) * RUN));
            self.kernel.read(&sound, from, (to - from) / RUN as f64, output);
        }
        Some(output)
    }

    /// These samples of the band, without its neighbours. Beyond the ends of the signal there is nothing.
    fn narrowed(&self, band: CarrierBand, indices: Range<i64>) -> Vec<Complex32> {
        let reach = self.narrow.reach() as i64;
        let mut wide = vec![0.0; (indices.end - indices.start + 2 * reach) as usize];
        let [i, q] = [band.i, band.q].map(|track| {
            let held = track.start().max(indices.start - reach)..track.end().min(indices.end + reach);
            if let Some(samples) = track.get(held.clone()).filter(|samples| !samples.is_empty()) {
                wide[(held.start + reach - indices.start) as usize..][..samples.len()].copy_from_slice(samples);
            }
            let mut narrow = vec![0.0; (indices.end - indices.start) as usize];
            self.narrow.apply_padded(&wide, &mut narrow);
            narrow
        });
        i.into_iter().zip(q).map(|(i, q)| Complex32::new(i, q)).collect()
    }

    /// From cycles a sample of the band to the deviation as it was recorded. A disc that runs 0.1% fast raises the
    /// whole carrier by as much, which would be a hum only 30 dB down.
    fn remove_carrier(&self, band: CarrierBand, timing: &impl Timing, time: Range<f64>, sound: &mut [f32]) {
        let period = (time.end - time.start) / sound.len() as f64;
        for (run, samples) in sound.chunks_mut(RUN).enumerate() {
            let slowness = timing.pace(time.start + (run * RUN + RUN / 2) as f64 * period) / self.input_rate;
            let gain = (self.rate * slowness / self.carrier.deviation) as f32;
            let offset = ((band.centre * slowness - self.carrier.frequency) / self.carrier.deviation) as f32;
            samples.iter_mut().for_each(|sample| *sample = *sample * gain + offset);
        }
    }
}

/// Stereo from what each carrier gave. If only one of a left and a right carrier is there, it feeds both channels.
pub(crate) fn mix(carriers: &[Carrier], played: &[Option<Vec<f32>>]) -> Option<Vec<[f32; 2]>> {
    let present: Vec<_> =
        carriers.iter().zip(played).filter_map(|(carrier, sound)| Some((carrier, sound.as_ref()?))).collect();
    let mut stereo = vec![[0.0; 2]; present.first()?.1.len()];
    for (carrier, sound) in &present {
        let [left, right] = if present.len() == 1 { [1.0; 2] } else { carrier.source.spread() };
        stereo.iter_mut().zip(*sound).for_each(|(sum, value)| *sum = [sum[0] + left * value, sum[1] + right * value]);
    }
    Some(stereo)
}
