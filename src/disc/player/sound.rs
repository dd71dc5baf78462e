//! Playing a disc's sound carriers in step with its picture.

use std::ops::Range;
use std::sync::Arc;

use super::timing::{FramePlace, LineTiming};
use super::{AuxBand, AuxOutput, Demodulator};
use crate::sound::{Carrier, CarrierBand, CarrierDemodulator, ChannelMix, RATE, mix, to_i16};
use crate::timebase::{FrameCounter, Locked};

/// Fills in the sound of successive frames. The plan must include its [`aux_bands`](Self::aux_bands).
pub(crate) struct SoundPlayer {
    carriers: Vec<Carrier>,
    gain: f32,
    rate: f64,
    demodulators: Vec<CarrierDemodulator>,
    frames: FrameCounter,
}

impl Carrier {
    /// The name of this carrier's auxiliary band.
    pub(crate) fn band_name(self) -> &'static str {
        match self.source {
            ChannelMix::Left => "left sound",
            ChannelMix::Right => "right sound",
            ChannelMix::Sum => "sum sound",
            ChannelMix::Difference => "difference sound",
        }
    }

    /// The auxiliary band that gives this carrier's [`CarrierBand`].
    pub(crate) fn aux_band(self) -> AuxBand {
        let response = Arc::new(move |frequency| self.band_gain(frequency - self.frequency).into());
        AuxBand {
            name: self.band_name(),
            centre: self.frequency,
            least_rate: self.band_rate(),
            response,
            output: AuxOutput::Complex,
        }
    }
}

impl<'a> CarrierBand<'a> {
    /// The tracks of a carrier's auxiliary band.
    pub fn of(demodulator: &'a Demodulator, carrier: Carrier) -> Self {
        let tracks = demodulator.aux_band(carrier.band_name());
        Self { i: &tracks[0], q: &tracks[1], centre: demodulator.centre(carrier.band_name()) }
    }
}

impl SoundPlayer {
    /// A player of these carriers, in RF of `rate` samples a second. Their full deviation plays as `gain`.
    pub fn new(carriers: &[Carrier], gain: f32, rate: f64) -> Self {
        Self { carriers: carriers.to_vec(), gain, rate, demodulators: Vec::new(), frames: FrameCounter::default() }
    }

    /// The bands that the FM player must take from the RF.
    pub fn aux_bands(&self) -> Vec<AuxBand> {
        self.carriers.iter().map(|carrier| carrier.aux_band()).collect()
    }

    /// Fills in the `sound` of both fields of the frame that was just pulled. It is left empty where the disc has none.
    pub fn play(&mut self, demodulator: &Demodulator, locked: &mut Locked) {
        let place =
            FramePlace { scanning: locked.frame.standard().scanning(), start: locked.span.start, map: &locked.map };
        let sounds = self.fields(demodulator, place, &LineTiming::new(place.map, place.scanning.line_rate));
        locked.frame.info.fields.iter_mut().zip(sounds).for_each(|(field, sound)| field.sound = sound);
    }

    /// The sound of each field of that frame.
    pub fn fields(&mut self, demodulator: &Demodulator, place: FramePlace, timing: &LineTiming) -> [Vec<[i16; 2]>; 2] {
        let scanning = place.scanning;
        // Samples do not divide evenly among 525-line frames, so a frame's share depends on its number.
        let frame = self.frames.number(place.start, scanning.frame_period() * self.rate);
        if self.demodulators.is_empty() {
            let plan = |&carrier| CarrierDemodulator::new(carrier, CarrierBand::of(demodulator, carrier), self.rate);
            self.demodulators = self.carriers.iter().map(plan).collect();
        }

        let field = |index: u64| {
            let Range { start: first, end } = scanning.field_samples(RATE, 2 * frame + index);
            let start = first as f64 / f64::from(RATE) - frame as f64 * scanning.frame_period();
            let play = |(&carrier, player): (&Carrier, &CarrierDemodulator)| {
                player.play(CarrierBand::of(demodulator, carrier), timing, start, (end - first) as usize)
            };
            let played: Vec<_> = self.carriers.iter().zip(&self.demodulators).map(play).collect();
            let stereo = mix(&self.carriers, &played).unwrap_or_default();
            stereo.into_iter().map(|sample| sample.map(|value| to_i16(self.gain * value))).collect()
        };
        rayon::join(|| field(0), || field(1)).into()
    }
}
