//! Playing a disc's sound carriers in step with its picture.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::demodulator::{Baseband, CarrierDemodulator, mix};
use super::timing::Timing;
use super::{Carrier, RATE, laserdisc, to_i16};
use crate::disc::efm;
use crate::disc::player::{Companion, Demodulator, Detector};
use crate::standard::Scanning;
use crate::timebase::Locked;

/// Fills in the sound of successive frames. Its [`companions`](Self::companions) must be the first of the plan's.
pub(crate) struct SoundPlayer {
    carriers: Vec<Carrier>,
    /// What a carrier's full deviation plays as.
    gain: f32,
    efm: Option<efm::Reader>,
    rate: f64,
    demodulators: Vec<CarrierDemodulator>,
    /// The number of the next frame, and the position at which it should start.
    next: Option<(u64, f64)>,
}

impl Carrier {
    /// The companion that gives this carrier's [`Baseband`].
    pub(crate) fn companion(self) -> Companion {
        let response = Arc::new(move |frequency| self.band_gain(frequency - self.frequency).into());
        Companion { centre: self.frequency, least_rate: self.band_rate(), response, detector: Detector::Complex }
    }
}

impl<'a> Baseband<'a> {
    /// The tracks of a companion that a [`Carrier`] gave.
    pub fn of(demodulator: &'a Demodulator, companion: usize) -> Self {
        let tracks = demodulator.companion(companion);
        Self { i: &tracks[0], q: &tracks[1], centre: demodulator.centre(companion) }
    }
}

impl SoundPlayer {
    /// A player of these carriers, in RF of `rate` samples a second.
    pub fn new(carriers: &[Carrier], rate: f64) -> Self {
        Self { carriers: carriers.to_vec(), gain: 1.0, efm: None, rate, demodulators: Vec::new(), next: None }
    }

    /// A player of a LaserDisc's analogue sound and EFM.
    pub fn laserdisc(scanning: &Scanning, rate: f64) -> Self {
        Self {
            gain: (laserdisc::DEVIATION / laserdisc::PLAYED_FULL_SCALE) as f32,
            efm: Some(efm::Reader::new()),
            ..Self::new(&laserdisc::carriers(scanning, false), rate)
        }
    }

    /// The bands that the FM player must take from the RF.
    pub fn companions(&self) -> Vec<Companion> {
        let efm = self.efm.as_ref().map(|_| efm::Reader::companion());
        self.carriers.iter().map(|carrier| carrier.companion()).chain(efm).collect()
    }

    /// Fills in the `sound` and `efm` of both fields of the frame that was just pulled. Each is left empty where the
    /// disc has none.
    pub fn play(&mut self, demodulator: &Demodulator, locked: &mut Locked) {
        let scanning = locked.frame.standard().scanning();
        // Samples do not divide evenly among 525-line frames, so frames are counted for as long as they follow on.
        let period = scanning.frame_period() * self.rate;
        let counted = self.next.filter(|(_, start)| (start - locked.span.start).abs() < period / 4.0);
        let frame = counted.map_or((locked.span.start / period).round() as u64, |(frame, _)| frame);
        self.next = Some((frame + 1, locked.span.end));
        if self.demodulators.is_empty() {
            let plan =
                |(index, &carrier)| CarrierDemodulator::new(carrier, Baseband::of(demodulator, index), self.rate);
            self.demodulators = self.carriers.iter().enumerate().map(plan).collect();
        }

        let (map, timing) = (&locked.map, Timing::of_frame(&locked.map, scanning.line_rate));
        locked.frame.info.fields.par_iter_mut().enumerate().for_each(|(index, field)| {
            let Range { start: first, end } = scanning.field_samples(RATE, 2 * frame + index as u64);
            let start = first as f64 / f64::from(RATE) - frame as f64 * scanning.frame_period();
            let play = |(band, carrier): (usize, &CarrierDemodulator)| {
                carrier.play(Baseband::of(demodulator, band), &timing, start, (end - first) as usize)
            };
            let played: Vec<_> = self.demodulators.iter().enumerate().map(play).collect();
            let stereo = mix(&self.carriers, &played).unwrap_or_default();
            field.sound = stereo.into_iter().map(|sample| sample.map(|value| to_i16(self.gain * value))).collect();

            if let Some(reader) = &self.efm {
                let [start, end] = [index, index + 1].map(|field| (field * scanning.lines) as f64 / 2.0);
                field.efm = reader.read(&demodulator.companion(self.carriers.len())[0], map, scanning, start..end);
            }
        });
    }
}
