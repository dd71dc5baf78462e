//! Playing a disc's sound carriers in step with its picture.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::timing::LineTiming;
use super::{Companion, Demodulator, Detector};
use crate::sound::{Carrier, CarrierBand, CarrierDemodulator, RATE, mix, to_i16};
use crate::timebase::{FrameCounter, Locked};

/// Fills in the sound of successive frames. Its [`companions`](Self::companions) must be the first of the plan's.
pub(crate) struct SoundPlayer {
    carriers: Vec<Carrier>,
    gain: f32,
    rate: f64,
    demodulators: Vec<CarrierDemodulator>,
    frames: FrameCounter,
}

impl Carrier {
    /// The companion that gives this carrier's [`CarrierBand`].
    pub(crate) fn companion(self) -> Companion {
        let response = Arc::new(move |frequency| self.band_gain(frequency - self.frequency).into());
        Companion { centre: self.frequency, least_rate: self.band_rate(), response, detector: Detector::Complex }
    }
}

impl<'a> CarrierBand<'a> {
    /// The tracks of a companion that a [`Carrier`] gave.
    pub fn of(demodulator: &'a Demodulator, companion: usize) -> Self {
        let tracks = demodulator.companion(companion);
        Self { i: &tracks[0], q: &tracks[1], centre: demodulator.centre(companion) }
    }
}

impl SoundPlayer {
    /// A player of these carriers, in RF of `rate` samples a second. Their full deviation plays as `gain`.
    pub fn new(carriers: &[Carrier], gain: f32, rate: f64) -> Self {
        Self { carriers: carriers.to_vec(), gain, rate, demodulators: Vec::new(), frames: FrameCounter::default() }
    }

    /// The bands that the FM player must take from the RF.
    pub fn companions(&self) -> Vec<Companion> {
        self.carriers.iter().map(|carrier| carrier.companion()).collect()
    }

    /// Fills in the `sound` of both fields of the frame that was just pulled. It is left empty where the disc has none.
    pub fn play(&mut self, demodulator: &Demodulator, locked: &mut Locked) {
        let scanning = locked.frame.standard().scanning();
        // Samples do not divide evenly among 525-line frames, so a frame's share depends on its number.
        let frame = self.frames.number(locked.span.start, scanning.frame_period() * self.rate);
        if self.demodulators.is_empty() {
            let plan =
                |(index, &carrier)| CarrierDemodulator::new(carrier, CarrierBand::of(demodulator, index), self.rate);
            self.demodulators = self.carriers.iter().enumerate().map(plan).collect();
        }

        let timing = LineTiming::new(&locked.map, scanning.line_rate);
        locked.frame.info.fields.par_iter_mut().enumerate().for_each(|(index, field)| {
            let Range { start: first, end } = scanning.field_samples(RATE, 2 * frame + index as u64);
            let start = first as f64 / f64::from(RATE) - frame as f64 * scanning.frame_period();
            let play = |(band, carrier): (usize, &CarrierDemodulator)| {
                carrier.play(CarrierBand::of(demodulator, band), &timing, start, (end - first) as usize)
            };
            let played: Vec<_> = self.demodulators.iter().enumerate().map(play).collect();
            let stereo = mix(&self.carriers, &played).unwrap_or_default();
            field.sound = stereo.into_iter().map(|sample| sample.map(|value| to_i16(self.gain * value))).collect();
        });
    }
}
