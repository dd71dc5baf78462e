//! Finding the carriers of a channel, and taking video and sound from it one block at a time.

use std::ops::RangeInclusive;

use num_complex::Complex32;

use super::{Options, System};
use crate::dsp::response::skirt;
use crate::dsp::simd::*;
use crate::dsp::spectral::{Band, BandScratch, Blocks, Spectrum};
use crate::dsp::statistics::median;
use crate::dsp::trig::{oscillate, phasor, turns};

/// How far from its stated place the vision carrier is sought. Chosen.
pub const SEARCH: f64 = 220e3;
/// The Nyquist slope runs this far to each side of the carrier: the narrowest vestige.
pub const SLOPE: f64 = 0.75e6;
/// Video is flat to here at most, since with sound at 6.5 MHz a NICAM carrier may lie below it, from 5.6 MHz.
const WIDEST_WITH_NICAM_BELOW: f64 = 5.2e6;
/// A notch is empty this far to each side, and ends at twice that. The picture modulates the sound that it removes.
const NOTCH: [f64; 2] = [0.35e6, 0.7e6];
/// The band from which the carrier's phase is taken is flat this far out, and gone at twice as far.
const CARRIER_BAND: f64 = 120e3;
/// The carrier's frequency is measured over this lag, which is long yet unambiguous to ±7 kHz.
const LAG: f64 = 64e-6;

/// The power in each bin, summed over some blocks.
pub struct PowerSpectrum {
    powers: Vec<f32>,
    bin: f64,
}

impl PowerSpectrum {
    pub fn new(size: usize, rate: f64) -> Self {
        Self { powers: vec![0.0; size], bin: rate / size as f64 }
    }

    pub fn add(&mut self, spectrum: &Spectrum) {
        self.powers.iter_mut().zip(spectrum.bins()).for_each(|(power, bin)| *power += bin.norm_sqr());
    }

    /// Hertz from bin to bin.
    pub fn bin(&self) -> f64 {
        self.bin
    }

    fn bins(&self, centre: f64, reach: f64) -> RangeInclusive<i64> {
        ((centre - reach) / self.bin).round() as i64..=((centre + reach) / self.bin).round() as i64
    }

    fn power(&self, bin: i64) -> f32 {
        self.powers[bin.rem_euclid(self.powers.len() as i64) as usize]
    }

    /// The strongest line near `offset`, if it is well above the noise. A sideband is never stronger than its carrier.
    /// The thresholds here and below are chosen.
    pub fn vision_carrier(&self, offset: f64) -> Option<f64> {
        let bins = self.bins(offset, SEARCH);
        let peak = bins.clone().max_by(|&a, &b| self.power(a).total_cmp(&self.power(b)))?;
        let strongest = self.powers.iter().copied().fold(0.0, f32::max);
        let floor = median(bins.map(|bin| self.power(bin)));
        (self.power(peak) > 20.0 * floor && self.power(peak) > 0.02 * strongest).then_some(peak as f64 * self.bin)
    }

    /// Where a sound carrier that the samples cannot hold has folded into the video, in hertz from the vision carrier.
    ///
    /// A plain modulator sends sound below its vision carrier as well as above, and a radio's filter may let some of
    /// that through. It is given only if it is strong enough to spoil the colour near it.
    pub fn folded_sound(&self, vision: f64, system: System) -> Option<f64> {
        let power = |centre: f64, reach: f64| self.bins(vision + centre, reach).map(|bin| self.power(bin)).sum::<f32>();
        let folded = self.bin * self.powers.len() as f64 - system.spec().sound;
        let sides = power(folded - 150e3, 10e3).max(power(folded + 150e3, 10e3));
        let color = power(system.usual_standard().subcarrier(), 30e3);
        (folded > SLOPE && folded < system.spec().sound && power(folded, 10e3) > (10.0 * sides).max(0.25 * color))
            .then_some(folded)
    }

    /// The system whose sound carrier is there. Colour can pass for the lowest one, so the highest is taken.
    pub fn system_by_sound(&self, vision: f64, systems: impl Iterator<Item = System>) -> Option<System> {
        let power = |centre: f64| self.bins(centre, 40e3).map(|bin| self.power(bin)).sum::<f32>();
        let sound = |system: System| power(vision + system.spec().sound);
        // NICAM spreads over 500 kHz, where a sound carrier stands above both its sides.
        let is_carrier = |&system: &System| {
            let sides = [-150e3, 150e3].map(|away| power(vision + system.spec().sound + away));
            sound(system) > 0.003 * power(vision) && sound(system) > 4.0 * sides[0].max(sides[1])
        };
        systems.filter(is_carrier).max_by(|a, b| a.spec().sound.total_cmp(&b.spec().sound))
    }
}

/// The filters for one system, with its vision carrier at one frequency.
pub struct Tuner {
    pub system: System,
    /// The vision carrier, to within a bin or two.
    pub frequency: f64,
    video: Band,
    carrier: Band,
    lag: usize,
    pub sound: Band,
}

/// Working memory for one thread.
#[derive(Default)]
pub struct TunerScratch {
    pub spectrum: Spectrum,
    pub scratch: BandScratch,
    sin: Vec<f32>,
    cos: Vec<f32>,
}

impl Tuner {
    /// `video_rate` is a share of the input's `rate`. The video is cleared around `notch`, in hertz from the carrier.
    pub fn new(
        blocks: &Blocks,
        rate: f64,
        video_rate: f64,
        system: System,
        frequency: f64,
        notch: Option<f64>,
        options: &Options,
    ) -> Self {
        let (spec, centre) = (system.spec(), frequency / rate);
        let top = if spec.sound > 6e6 { WIDEST_WITH_NICAM_BELOW } else { spec.sideband };
        let stop = (top + 0.35e6).min(spec.sound - 0.1e6).min(rate / 2.0 - frequency);
        let top = top.min(stop - 0.2e6);
        let video = blocks.band(centre, video_rate, |f| {
            let f = f * rate - frequency;
            let notch = notch.map_or(1.0, |notch| skirt((f - notch).abs(), NOTCH[1], NOTCH[0]));
            2.0 * notch
                * skirt(f, SLOPE, -SLOPE)
                * skirt(f, top, stop)
                * spec.pre_correction(options.group_delay, f).conj()
        });
        let carrier = blocks.band(centre, 4.0 * CARRIER_BAND / rate, |f| {
            skirt((f * rate - frequency).abs(), CARRIER_BAND, 2.0 * CARRIER_BAND).into()
        });
        let (sound_carrier, sound_centre) = (spec.sound_carrier(), frequency + spec.sound);
        let sound = blocks.band(sound_centre / rate, sound_carrier.band_rate() / rate, |f| {
            sound_carrier.band_gain(f * rate - sound_centre).into()
        });
        Self { system, frequency, video, lag: (LAG * rate * carrier.rate()) as usize, carrier, sound }
    }

    /// Detects the block in the workspace synchronously. The result is the carrier's amplitude, as modulated.
    pub fn detect(&self, workspace: &mut TunerScratch, video: &mut [f32]) {
        let TunerScratch { spectrum, scratch, sin, cos } = workspace;
        // Near the carrier both sidebands are whole, so the picture changes only the amplitude, not the phase.
        let carrier = self.carrier.extract(spectrum, scratch);
        let turned: Complex32 =
            carrier[self.lag..].iter().zip(carrier).map(|(later, earlier)| later * earlier.conj()).sum();
        let step = turns(turned) / self.lag as f32;
        let start: Complex32 = carrier.iter().enumerate().map(|(i, sample)| sample * phasor(-step * i as f32)).sum();

        sin.resize(video.len(), 0.0);
        cos.resize(video.len(), 0.0);
        oscillate(turns(start).into(), f64::from(step) * self.carrier.rate() / self.video.rate(), sin, cos);
        with_simd!(in_phase(self.video.extract(spectrum, scratch), sin, cos, video));
    }
}

#[simd]
fn in_phase<S: Simd>(_: S, signal: &[Complex32], sin: &[f32], cos: &[f32], video: &mut [f32]) {
    for ((video, sample), (sin, cos)) in video.iter_mut().zip(signal).zip(sin.iter().zip(cos)) {
        *video = sample.re * cos + sample.im * sin;
    }
}
