//! The player (Spanish patent 418366, figure 9).

use super::scan::{self, CarrierScan};
use super::upconverter::ChromaUpconverter;
use super::{DecoderOptions, Plan, Recording, STANDARDS};
use crate::Error;
use crate::disc::player::{PlaybackPlan, Player, SoundPlayer};
use crate::dsp::response::skirt;
use crate::signal::{Backlog, Play, SignalFormat};
use crate::timebase::Locked;

const SYSTEM: &str = "colour-under";

/// How far a sync tip may be from its plan's, in hertz. Chosen.
const TOLERANCE: f64 = 0.15e6;
/// The same for a single-colour plan that was asked for: the patent says only that luma is near 4 MHz.
const WIDE_TOLERANCE: f64 = 0.8e6;

/// Plays a signal made by any of the recording methods. The fields of its frames carry their sound, where there is any.
pub struct Decoder {
    signal: SignalFormat,
    options: DecoderOptions,
    /// Until a plan is found: the latest samples, and the position up to which they have been scanned.
    pending: Backlog,
    scanned: i64,
    /// The sync tip of the last carrier that was rejected.
    rejected: Option<f64>,
    finished: bool,
    playing: Option<Playing>,
}

struct Playing {
    plan: Plan,
    player: Player,
    chroma: ChromaUpconverter,
    sound: SoundPlayer,
}

impl Decoder {
    /// A decoder for a signal that starts `first_sample` samples into its stream.
    pub fn new(signal: SignalFormat, options: DecoderOptions, first_sample: u64) -> Result<Self, Error> {
        signal.check_playable(SYSTEM, options.plan.unwrap_or_default().least_rate())?;
        options.standard.map_or(Ok(()), |standard| Error::check_standard(SYSTEM, standard, STANDARDS))?;
        let (pending, scanned) = (Backlog::new(signal.format, first_sample), first_sample as i64);
        Ok(Self { signal, options, pending, scanned, rejected: None, finished: false, playing: None })
    }

    /// The plan being played, once the signal has shown it.
    pub fn plan(&self) -> Option<Plan> {
        self.playing.as_ref().map(|playing| playing.plan)
    }

    /// Scans the pending samples, and starts to play once they show a plan. The rate may be too low for that plan.
    fn search(&mut self) -> Result<(), Error> {
        let rate = f64::from(self.signal.rate);
        let length = (scan::LENGTH * rate) as i64;
        while self.playing.is_none() && self.scanned + length <= self.pending.end() {
            let mut samples = vec![0.0; length as usize];
            self.pending.read(self.scanned, &mut samples);
            let scan = CarrierScan::of(&samples, rate);
            if let Some((plan, scan)) = scan.and_then(|scan| Some((self.recognise(scan)?, scan))) {
                self.playing = Some(self.start(plan, scan)?);
                self.pending = Backlog::new(self.signal.format, 0);
            } else {
                self.rejected = scan.map(|scan| scan.sync_tip).or(self.rejected);
                // This stretch is kept, since it may hold the start of the first frame.
                self.pending.discard_before(self.scanned);
                self.scanned += length;
            }
        }
        Ok(())
    }

    fn recognise(&self, scan: CarrierScan) -> Option<Plan> {
        let (plan, tolerance) = match self.options.plan {
            Some(plan) => (plan, if plan == Plan::Dual { TOLERANCE } else { WIDE_TOLERANCE }),
            None => (Plan::nearest(scan.sync_tip), TOLERANCE),
        };
        ((scan.sync_tip - plan.sync_tip()).abs() < tolerance).then_some(plan)
    }

    fn start(&self, plan: Plan, scan: CarrierScan) -> Result<Playing, Error> {
        let (luma, roll_off, rate) = (plan.luma(), plan.luma_roll_off(), f64::from(self.signal.rate));
        let has_two_levels = self.options.recording.map_or(scan.has_two_levels, |method| method != Recording::Linear);
        let chroma = ChromaUpconverter::new(plan, self.options, has_two_levels, rate);
        let sound = SoundPlayer::new(&plan.sound(), 1.0, rate);
        let (flat, stop) = (roll_off.start + 0.2e6, roll_off.end + 0.15e6);
        let rf = PlaybackPlan {
            video_response: std::sync::Arc::new(move |f| skirt(f, flat, stop).into()),
            least_rate: plan.least_rate(),
            aux_bands: [sound.aux_bands(), chroma.aux_bands()].concat(),
            ..PlaybackPlan::new(SYSTEM, [luma.rest, luma.rest + luma.deviation], plan.luma_band(), stop)
        };
        let mut player = Player::new(self.signal, rf, self.options.standard, self.pending.start() as u64)?;
        player.push(self.pending.bytes());
        if self.finished {
            player.finish();
        }
        Ok(Playing { plan, player, chroma, sound })
    }
}

impl Play for Decoder {
    type Output = Locked;

    fn push(&mut self, bytes: &[u8]) {
        match &mut self.playing {
            Some(playing) => playing.player.push(bytes),
            None => self.pending.push(bytes),
        }
    }

    fn finish(&mut self) {
        self.finished = true;
        if let Some(playing) = &mut self.playing {
            playing.player.finish();
        }
    }

    fn pull(&mut self) -> Result<Option<Locked>, Error> {
        self.search()?;
        let Some(Playing { player, chroma, sound, .. }) = &mut self.playing else { return Ok(None) };
        let Some(mut locked) = player.pull() else { return Ok(None) };
        sound.play(player.demodulator(), &mut locked);
        chroma.add_color(player.demodulator(), &mut locked);
        Ok(Some(locked))
    }

    fn verdict(&self) -> Result<(), Error> {
        match (&self.playing, self.rejected) {
            (Some(playing), _) => playing.player.verdict(),
            (None, Some(sync_tip)) => {
                let plans = self.options.plan.map_or("any plan".into(), |plan| format!("the {plan} plan"));
                let reason = format!("its sync tip, at {:.2} MHz, is not that of {plans}", sync_tip / 1e6);
                Err(Error::WrongSystem { system: SYSTEM, reason })
            }
            (None, None) => Err(Error::NoCarrier { system: SYSTEM, reason: "the input has no FM luma carrier".into() }),
        }
    }
}
