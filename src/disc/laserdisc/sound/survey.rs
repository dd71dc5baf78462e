//! Which soundtracks a side has, going by excerpts from along it.

use std::path::Path;

use super::options::{SoundOptions, Track};
use super::player::Soundtracks;
use crate::composite::FrameInfo;
use crate::disc::laserdisc::sampler::FrameSampler;
use crate::format::capture;
use crate::signal::SignalFormat;
use crate::sound::coded::CodedFrame;
use crate::standard::Scanning;

/// What some excerpts of a side hold.
#[derive(Clone, Debug, Default)]
pub struct SoundtrackSurvey {
    /// The excerpts in which the digital track is the better one, and those in which the analogue one is.
    for_digital: usize,
    for_analog: usize,
    has_digital: bool,
    has_analog: bool,
    ac3: Option<CodedFrame>,
    dts: Option<CodedFrame>,
}

impl SoundtrackSurvey {
    /// Frames in an excerpt: enough for a whole AC-3 frame, wherever it starts.
    pub const EXCERPT: usize = 4;

    /// Surveys a capture file that holds this signal: at three places, or at one if it is under half a minute long. It
    /// finds nothing in a file that holds another signal, or is too short to have a start that differs from the rest.
    pub fn of_capture(path: &Path, signal: SignalFormat) -> Result<Self, capture::Error> {
        let mut survey = Self::default();
        let Some(mut sampler) = FrameSampler::open(path, signal)? else { return Ok(survey) };
        sampler.options.sound = true;
        let shares: &[f64] = match sampler.length as f64 / f64::from(signal.rate) {
            ..0.5 => &[],
            ..30.0 => &[0.5],
            _ => &[0.25, 0.5, 0.75],
        };
        for share in shares {
            let frames = sampler.frames_at((sampler.length as f64 * share) as u64, Self::EXCERPT)?;
            if let Some(scanning) = frames.first().map(|locked| locked.frame.standard().scanning()) {
                survey.add(scanning, frames.into_iter().map(|mut locked| std::mem::take(&mut locked.frame.info)));
            }
        }
        Ok(survey)
    }

    /// Listens to a few successive frames.
    pub fn add(&mut self, scanning: &Scanning, excerpt: impl IntoIterator<Item = FrameInfo>) {
        let mut player = Soundtracks::new(SoundOptions::default());
        let (mut has_analog, mut has_digital, mut has_dts, mut source) = (false, false, false, Track::Auto);
        for (number, info) in (0..).zip(excerpt) {
            let mut sound = player.play(scanning, number, &info);
            (has_analog, has_digital, source) = (sound.analog.is_some(), sound.digital.is_some(), sound.source);
            has_dts |= !sound.dts.is_empty();
            self.ac3 = self.ac3.take().or(sound.ac3.pop());
            self.dts = self.dts.take().or(sound.dts.pop());
        }
        let prefers_digital = source == Track::Digital && !has_dts;
        self.for_digital += usize::from(prefers_digital);
        self.for_analog += usize::from(has_analog && !prefers_digital);
        self.has_digital |= has_digital && !has_dts;
        self.has_analog |= has_analog;
    }

    /// Whether any excerpt has this track.
    pub fn has(&self, track: Track) -> bool {
        match track {
            Track::Auto => self.has_analog || self.has_digital,
            Track::Analog => self.has_analog,
            Track::Digital => self.has_digital,
            Track::Ac3 | Track::Dts => self.example(track).is_some(),
        }
    }

    /// A frame of the AC-3 or the DTS track, which shows its format.
    pub fn example(&self, track: Track) -> Option<&CodedFrame> {
        match track {
            Track::Ac3 => self.ac3.as_ref(),
            Track::Dts => self.dts.as_ref(),
            Track::Auto | Track::Analog | Track::Digital => None,
        }
    }

    /// The track to play when this one is asked for. `Auto` becomes digital if at least half of the excerpts with sound
    /// have it, and stays `Auto` if none has sound. `Digital` becomes DTS on a disc that has that instead.
    pub fn choose(&self, asked: Track) -> Track {
        match asked {
            Track::Auto if self.for_digital >= self.for_analog.max(1) => Track::Digital,
            Track::Auto if self.has_analog => Track::Analog,
            Track::Digital if !self.has_digital && self.dts.is_some() => Track::Dts,
            asked => asked,
        }
    }
}
