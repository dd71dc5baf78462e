//! The player (figure 9).

use super::colorist::Colorist;
use super::survey::{self, Survey};
use super::{Plan, Recording, STANDARDS};
use crate::Error;
use crate::disc::player::{self, Player, SoundPlayer};
use crate::dsp::response::skirt;
use crate::signal::{Backlog, Play, SignalFormat};
use crate::standard::Standard;
use crate::timebase::Locked;

const SYSTEM: &str = "colour-under";

/// How far a sync tip may be from its plan's, in hertz.
const TOLERANCE: f64 = 0.15e6;
/// The same for a low plan that was asked for: the patent says only that luma is near 4 MHz.
const WIDE_TOLERANCE: f64 = 0.8e6;

/// What a decoder is told, and the variants of the player.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DecoderOptions {
    /// The plan; otherwise it is found from the luma carrier.
    pub plan: Option<Plan>,
    /// The method of recording; otherwise it is found from the spectrum.
    pub recording: Option<Recording>,
    /// The standard; otherwise it is found from the lines and the colour carrier.
    pub standard: Option<Standard>,
    /// With no `standard`, a dual or a monochrome disc gives SECAM, and not PAL.
    pub prefer_secam: bool,
    /// The mixer follows the timing error. Running free, it leaves that error in the subcarrier's phase.
    pub follow_timing: bool,
}

impl Default for DecoderOptions {
    fn default() -> Self {
        Self { plan: None, recording: None, standard: None, prefer_secam: false, follow_timing: true }
    }
}

/// Plays a signal made by any of the recording methods. The fields of its frames carry their sound, where there is any.
pub struct Decoder {
    signal: SignalFormat,
    options: DecoderOptions,
    /// Until a plan is found: the latest samples, and the position up to which they have been surveyed.
    pending: Backlog,
    surveyed: i64,
    /// The sync tip of the last carrier that was turned down.
    rejected: Option<f64>,
    finished: bool,
    playing: Option<Playing>,
}

struct Playing {
    player: Player,
    colorist: Colorist,
    sound: SoundPlayer,
}

impl Decoder {
    /// A decoder for a signal that starts `first_sample` samples into its stream.
    pub fn new(signal: SignalFormat, options: DecoderOptions, first_sample: u64) -> Result<Self, Error> {
        signal.check_playable(SYSTEM, options.plan.unwrap_or_default().least_rate())?;
        options.standard.map_or(Ok(()), |standard| Error::check_standard(SYSTEM, standard, STANDARDS))?;
        let (pending, surveyed) = (Backlog::new(signal.format, first_sample), first_sample as i64);
        Ok(Self { signal, options, pending, surveyed, rejected: None, finished: false, playing: None })
    }

    /// Surveys the pending samples, and starts to play once they show a plan. The rate may be too low for that plan.
    fn search(&mut self) -> Result<(), Error> {
        let rate = f64::from(self.signal.rate);
        let length = (survey::LENGTH * rate) as i64;
        while self.playing.is_none() && self.surveyed + length <= self.pending.end() {
            let mut samples = vec![0.0; length as usize];
            self.pending.read(self.surveyed, &mut samples);
            let survey = Survey::of(&samples, rate);
            if let Some((plan, survey)) = survey.and_then(|survey| Some((self.recognise(survey)?, survey))) {
                self.playing = Some(self.start(plan, survey)?);
                self.pending = Backlog::new(self.signal.format, 0);
            } else {
                self.rejected = survey.map(|survey| survey.sync_tip).or(self.rejected);
                // This stretch is kept, since it may hold the start of the first frame.
                self.pending.discard_before(self.surveyed);
                self.surveyed += length;
            }
        }
        Ok(())
    }

    fn recognise(&self, survey: Survey) -> Option<Plan> {
        let (plan, tolerance) = match self.options.plan {
            Some(plan) => (plan, if plan == Plan::Dual { TOLERANCE } else { WIDE_TOLERANCE }),
            None => (Plan::nearest(survey.sync_tip), TOLERANCE),
        };
        ((survey.sync_tip - plan.sync_tip()).abs() < tolerance).then_some(plan)
    }

    fn start(&self, plan: Plan, survey: Survey) -> Result<Playing, Error> {
        let (luma, roll_off, rate) = (plan.luma(), plan.luma_roll_off(), f64::from(self.signal.rate));
        let has_two_levels = self.options.recording.map_or(survey.has_two_levels, |method| method != Recording::Linear);
        let colorist = Colorist::new(plan, self.options, has_two_levels, rate);
        let sound = SoundPlayer::new(&plan.sound(), 1.0, rate);
        let (flat, stop) = (roll_off.start + 0.2e6, roll_off.end + 0.15e6);
        let rf = player::Plan {
            video_response: std::sync::Arc::new(move |f| skirt(f, flat, stop).into()),
            least_rate: plan.least_rate(),
            companions: [sound.companions(), colorist.companions()].concat(),
            ..player::Plan::new(SYSTEM, [luma.rest, luma.rest + luma.deviation], plan.luma_band(), stop)
        };
        let mut player = Player::new(self.signal, rf, self.options.standard, self.pending.start() as u64)?;
        player.push(self.pending.bytes());
        if self.finished {
            player.finish();
        }
        Ok(Playing { player, colorist, sound })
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
        let Some(Playing { player, colorist, sound }) = &mut self.playing else { return Ok(None) };
        let Some(mut locked) = player.pull() else { return Ok(None) };
        sound.play(player.demodulator(), &mut locked);
        colorist.add_color(player.demodulator(), &mut locked);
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
