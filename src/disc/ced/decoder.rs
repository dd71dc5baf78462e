//! The FM layer of a CED player.

use std::sync::Arc;

use super::plan::{Emphasis, LEAST_RATE, SYSTEM, WHITE, blanking, sound_carriers};
use crate::Error;
use crate::disc::player::{Demodulator, PlaybackPlan};
use crate::dsp::response::{self, skirt};
use crate::signal::{self, Demodulated, Play, SignalFormat};
use crate::sound::{Carrier, CarrierBand, SteadyPlayer};

/// The first sidebands of 3 MHz, from the sync tip down and from white up. The sound lies just below.
const RF_BAND: std::ops::Range<f64> = 1.05e6..9.9e6;
/// The video is flat to 3 MHz, and gone by this frequency.
const VIDEO_BAND: f64 = 3.8e6;

/// Turns a CED signal into baseband video and stereo sound.
pub struct Decoder {
    demodulator: Demodulator,
    carriers: [Carrier; 2],
    rate: f64,
    sound: Option<SteadyPlayer>,
    /// The index of the next sample of video.
    next: i64,
}

impl Decoder {
    /// A decoder for a signal that starts `first_sample` samples into its stream.
    pub fn new(signal: SignalFormat, emphasis: Emphasis, first_sample: u64) -> Result<Self, Error> {
        let de_emphasis = move |f: f64| response::emphasis(emphasis.video_pole, emphasis.video_zero, f);
        let carriers = sound_carriers(&emphasis);
        let plan = PlaybackPlan {
            video_response: Arc::new(move |f| skirt(f, 3.0e6, VIDEO_BAND) * de_emphasis(f)),
            least_rate: LEAST_RATE,
            aux_bands: carriers.map(Carrier::aux_band).into(),
            ..PlaybackPlan::new(SYSTEM, [blanking(), WHITE], RF_BAND, VIDEO_BAND)
        };
        let demodulator = Demodulator::new(signal, plan, first_sample)?;
        let next = (first_sample as f64 / demodulator.video().step()).ceil() as i64;
        let mut decoder = Self { demodulator, carriers, rate: signal.rate.into(), sound: None, next };
        decoder.set_sound(true);
        Ok(decoder)
    }

    /// Whether to play the sound, which is the default.
    pub fn set_sound(&mut self, is_wanted: bool) {
        if is_wanted != self.sound.is_some() {
            self.carriers.iter().for_each(|carrier| self.demodulator.enable(carrier.band_name(), is_wanted));
            let position = self.next as f64 * self.demodulator.video().step();
            self.sound = is_wanted.then(|| SteadyPlayer::new(&self.carriers, self.rate, position as u64));
        }
    }
}

impl Play for Decoder {
    type Output = Demodulated;

    fn push(&mut self, bytes: &[u8]) {
        self.demodulator.push(bytes);
    }

    fn finish(&mut self) {
        self.demodulator.finish();
    }

    fn pull(&mut self) -> Result<Option<Demodulated>, Error> {
        let given = self.next as f64 * self.demodulator.video().step();
        self.demodulator.discard_before(self.sound.as_ref().map_or(given, |sound| sound.needed_from().min(given)));
        if !self.demodulator.run() {
            return Ok(None);
        }
        let (track, signal_end) = (self.demodulator.video(), self.demodulator.end().map(|end| end as f64));
        let end = signal_end.map_or(track.end(), |end| (end / track.step()).ceil() as i64);
        let first = std::mem::replace(&mut self.next, end);
        let bands = self.carriers.map(|carrier| CarrierBand::of(&self.demodulator, carrier));
        let (first_sound, sound) = self.sound.as_mut().map(|sound| sound.play(&bands, signal_end)).unwrap_or_default();
        Ok(Some(Demodulated {
            rate: (self.rate / track.step()).round() as u32,
            first: first as u64,
            video: track.get(first..end).unwrap_or_default().iter().map(|sample| sample * signal::WHITE).collect(),
            first_sound,
            sound: sound.into_flattened(),
        }))
    }

    /// Any input gives video: the time-base corrector that follows reports if it has no sync.
    fn verdict(&self) -> Result<(), Error> {
        Ok(())
    }
}
