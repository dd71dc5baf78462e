//! Playing sound carriers as a stream, where there are no lines to time them by.

use super::demodulator::{CarrierBand, CarrierDemodulator, LEAD_IN, LOOKAHEAD, Timing, mix};
use super::{Carrier, RATE, to_i16};
use crate::dsp::iir::FirstOrder;

/// Samples played at a time. Blocks lie on a fixed grid, so that the sound does not depend on how the signal arrives.
const BLOCK: u64 = 882;
/// The time constant, in samples, of the mean that is a carrier's mistuning, or in AM its level: a corner at 5 Hz.
const MEAN_TIME: f64 = 1400.0;

/// Time 0 is at position 0, and this many samples make a second.
struct ConstantSpeed(f64);

impl Timing for ConstantSpeed {
    fn position(&self, time: f64) -> f64 {
        time * self.0
    }

    fn pace(&self, _time: f64) -> f64 {
        self.0
    }
}

pub(crate) struct SteadyPlayer {
    carriers: Vec<Carrier>,
    rate: f64,
    demodulators: Vec<(CarrierDemodulator, Option<FirstOrder>)>,
    next: u64,
}

impl SteadyPlayer {
    /// A player for a signal of `rate` samples a second, from the sample `first` on.
    pub fn new(carriers: &[Carrier], rate: f64, first: u64) -> Self {
        let next = (first as f64 / rate * f64::from(RATE)).ceil() as u64;
        Self { carriers: carriers.to_vec(), rate, demodulators: Vec::new(), next }
    }

    /// The input position from which the bands must still be kept.
    pub fn needed_from(&self) -> f64 {
        (self.next as f64 / f64::from(RATE) - 2.0 * LEAD_IN) * self.rate
    }

    /// Plays as far as the bands, one for each carrier, allow; or up to the input position `end`, when the signal is
    /// over. Gives the index of the first sample too. Where there is no carrier the sound is silence.
    pub fn play(&mut self, bands: &[CarrierBand], end: Option<f64>) -> (u64, Vec<[i16; 2]>) {
        if self.demodulators.is_empty() {
            let plan = |(&carrier, &band)| (CarrierDemodulator::new(carrier, band, self.rate), None);
            self.demodulators = self.carriers.iter().zip(bands).map(plan).collect();
        }
        let held = bands.iter().map(|band| band.i.end() as f64 * band.i.step()).reduce(f64::min).unwrap_or(0.0);
        let stop = match end {
            Some(end) => (end / self.rate * f64::from(RATE)).round() as u64,
            None => ((held / self.rate - 2.0 * LOOKAHEAD) * f64::from(RATE)) as u64 / BLOCK * BLOCK,
        };
        let (first, mut sound) = (self.next, Vec::new());
        while self.next < stop {
            let count = (stop.min((self.next / BLOCK + 1) * BLOCK) - self.next) as usize;
            let played: Vec<_> = (0..bands.len()).map(|index| self.play_carrier(index, bands[index], count)).collect();
            let stereo = mix(&self.carriers, &played).unwrap_or_else(|| vec![[0.0; 2]; count]);
            sound.extend(stereo.into_iter().map(|sample| sample.map(to_i16)));
            self.next += count as u64;
        }
        (first, sound)
    }

    fn play_carrier(&mut self, index: usize, band: CarrierBand, count: usize) -> Option<Vec<f32>> {
        let (demodulator, mean) = &mut self.demodulators[index];
        let mut sound = demodulator.play(band, &ConstantSpeed(self.rate), self.next as f64 / f64::from(RATE), count)?;
        let mean = mean.get_or_insert_with(|| {
            let mut mean = FirstOrder::low_pass(MEAN_TIME);
            mean.settle(sound.iter().sum::<f32>() / count as f32);
            mean
        });
        let is_am = self.carriers[index].is_am();
        for sample in &mut sound {
            let mean = mean.step(*sample);
            *sample = (*sample - mean) / if is_am { mean.max(1e-6) } else { 1.0 };
        }
        Some(sound)
    }
}
