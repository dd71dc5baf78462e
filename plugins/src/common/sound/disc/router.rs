//! Which track goes to which pad.

use std::sync::Arc;

use backporch::composite::FrameInfo;
use backporch::disc::laserdisc::sound::{Sound, SoundtrackSurvey, Soundtracks, Track};
use backporch::sound::coded::{Codec, CodedFrame};
use backporch::sound::{RATE, samples_of};
use backporch::standard::Scanning;
use gst::ClockTime;

use super::report::reports;
use super::settings::Settings;
use super::tracks::{ANALOG, DIGITAL, TRACKS, names_of};
use crate::common::sound::{MAIN_PAD, SoundFormat, SoundItem, SoundPad, SoundPads};
use crate::common::{element, log};

/// Frames between two reports of errors.
const REPORT_INTERVAL: u64 = 25;
/// The frames at the start of a run in which an AC-3 or DTS track shows its format, if it is there from the start.
const OPENING: u64 = 5;
/// Frames for which the digital track must be silent, and the analogue one this loud, before that is worth a warning.
/// Chosen, as half a second at 27 dB below full modulation.
const MISSED_FRAMES: u32 = 15;
const LOUD: u16 = 400;

/// What [`DiscSound`] needs of its element.
pub struct SoundHost<'a> {
    pub element: gst::Element,
    pub pads: &'a SoundPads,
    /// Starts and exposes the pad of this name.
    pub start: &'a dyn Fn(&str, SoundFormat) -> Option<Arc<SoundPad>>,
}

/// A frame whose sound is to be played.
#[derive(Clone, Copy)]
pub struct PlayedFrame<'a> {
    pub info: &'a FrameInfo,
    pub scanning: &'a Scanning,
    /// Its place in the stream. A jump of more than a few is a seek.
    pub number: u64,
    pub time: ClockTime,
    /// Its analogue sound, if [`DiscSound::keep_analog_format`] has been called. Full scale is 1.
    pub analog: Option<&'a [f32]>,
}

/// The soundtracks of one run of an element.
pub struct DiscSound {
    settings: Settings,
    soundtracks: Soundtracks,
    /// The track of `audio`, which is `Auto` only until that has been settled.
    source: Track,
    own_analog: Option<SoundFormat>,
    /// What the file calls that sound.
    own_title: Option<String>,
    /// The survey found a digital track.
    has_digital: bool,
    frames: u64,
    is_opening: bool,
    heard: Vec<Track>,
    missed_frames: u32,
    has_warned: bool,
}

impl DiscSound {
    pub fn new(settings: Settings) -> Self {
        Self {
            settings,
            soundtracks: Soundtracks::new(settings.options),
            source: settings.options.track,
            own_analog: None,
            own_title: None,
            has_digital: false,
            frames: 0,
            is_opening: true,
            heard: Vec::new(),
            missed_frames: 0,
            has_warned: false,
        }
    }

    /// Starts the error counts again, and keeps the choice of track.
    pub fn restart(&mut self) {
        let mut options = self.settings.options;
        options.track = self.source;
        self.soundtracks = Soundtracks::new(options);
    }

    /// Has the analogue sound come with each frame, in this format, ready to be heard.
    pub fn keep_analog_format(&mut self, format: SoundFormat, title: Option<String>) {
        (self.own_analog, self.own_title) = (Some(format), title);
    }

    /// Whether a survey of the side would decide anything.
    pub fn needs_survey(&self, host: &SoundHost) -> bool {
        match self.source {
            _ if self.settings.wants_all => false,
            Track::Auto => host.pads.named(MAIN_PAD).is_some_and(|pad| pad.is_wanted()),
            source => source == Track::Digital,
        }
    }

    /// Chooses the track of `audio` by a survey, and starts the pads of the tracks that it found.
    pub fn announce(&mut self, host: &SoundHost, survey: &SoundtrackSurvey) {
        (self.source, self.has_digital) = (survey.choose(self.source), survey.has(Track::Digital));
        self.restart();
        let found = || TRACKS.iter().filter(|names| survey.has(names.track));
        let titles: Vec<_> = found().map(|names| names.title).collect();
        log::info!(host.element, "Soundtracks along the side: {titles:?}. Playing {:?}", self.source);
        for names in found().filter(|names| names.track == self.source).chain(found()) {
            self.pads_of(host, names.track, self.source, self.format(names.track, survey.example(names.track)));
        }
    }

    /// Starts `audio` before any of its sound has been heard: a capture may start before its sound does, and a pipeline
    /// cannot start without all its streams. While [opening](Self::is_opening), it waits if its format is in doubt.
    pub fn start_main_pad(&self, host: &SoundHost) {
        let usual = |rate, codec| SoundFormat { codec: Some(codec), ..SoundFormat::samples(rate, 6) };
        let format = match self.source {
            Track::Auto | Track::Analog => SoundFormat::DISC,
            _ if self.is_opening => return,
            Track::Ac3 => usual(48_000, Codec::Ac3),
            Track::Dts => usual(RATE, Codec::Dts14),
            _ => SoundFormat::DISC,
        };
        if !self.settings.wants_all && host.pads.named(MAIN_PAD).is_none() {
            (host.start)(MAIN_PAD, format);
        }
    }

    /// Whether the first frames may yet start a pad. They should be kept back meanwhile, since applications take the
    /// streams that they have seen by the first picture for all there are.
    pub fn is_opening(&self) -> bool {
        self.is_opening
    }

    pub fn end_opening(&mut self) {
        self.is_opening = false;
    }

    /// Whether anyone listens, or has asked for pads that may still appear.
    pub fn is_wanted(&self, pads: &SoundPads) -> bool {
        self.settings.wants_all || self.settings.wants_both || !pads.wanted().is_empty()
    }

    /// Plays a frame, starts the pads of any new tracks, and gives what is to be pushed.
    pub fn play(&mut self, host: &SoundHost, frame: PlayedFrame) -> Vec<SoundItem> {
        let sound = self.soundtracks.play(frame.scanning, frame.number, frame.info);
        self.follow(host, &sound, frame.time);
        let playing = if self.source == Track::Auto { sound.source } else { self.source };
        let mut items = Vec::new();
        for names in TRACKS
            .iter()
            .filter(|names| names.track == playing)
            .chain(TRACKS.iter().filter(|names| names.track != playing))
        {
            let (samples, coded) = content(&sound, names.track);
            let own = frame.analog.filter(|_| names.track == Track::Analog);
            let samples = samples.filter(|_| own.is_none());
            if own.is_none() && samples.is_none() && coded.is_empty() {
                continue;
            }
            if !self.heard.contains(&names.track) {
                log::info!(host.element, "Found {} sound at {:.3}", names.adjective, frame.time);
                self.heard.push(names.track);
            }
            for pad in self.pads_of(host, names.track, playing, self.format(names.track, coded.first())) {
                items.extend(own.map(|samples| SoundItem::floats(&pad, frame.time, samples.to_vec())));
                items.extend(samples.map(|samples| SoundItem::samples(&pad, frame.time, samples.to_vec())));
                items.extend(coded.iter().map(|coded| SoundItem::coded(&pad, frame.time, frame.scanning, coded)));
            }
        }
        let is_idle =
            |pad: &Arc<SoundPad>| pad.format() == Some(SoundFormat::DISC) && !items.iter().any(|item| item.is_for(pad));
        let silence = || vec![0; 2 * samples_of(frame.scanning, frame.number).count()];
        let idle: Vec<_> = host.pads.started().into_iter().filter(is_idle).collect();
        items.extend(idle.iter().map(|pad| SoundItem::samples(pad, frame.time, silence())));

        self.frames += 1;
        let has_coded = self.heard.iter().any(|track| matches!(track, Track::Ac3 | Track::Dts));
        let awaits_source = !matches!(self.source, Track::Auto | Track::Analog) && !self.heard.contains(&self.source);
        self.is_opening &= self.frames < OPENING && (awaits_source || (sound.has_coded_signal && !has_coded));
        if (frame.number + 1).is_multiple_of(REPORT_INTERVAL) {
            self.report(host);
        }
        items
    }

    /// Settles the track of `audio`, and warns once if that leaves sound out.
    fn follow(&mut self, host: &SoundHost, sound: &Sound, time: ClockTime) {
        let has_main_pad = host.pads.named(MAIN_PAD).is_some();
        if self.source == Track::Auto {
            self.source = self.soundtracks.track();
        } else if self.source == Track::Digital && !has_main_pad && !sound.dts.is_empty() {
            self.source = Track::Dts;
        }

        let peak =
            |track: &Option<Vec<[i16; 2]>>| track.iter().flatten().flatten().map(|value| value.unsigned_abs()).max();
        let is_missed =
            self.source == Track::Digital && peak(&sound.digital) <= Some(0) && peak(&sound.analog) > Some(LOUD);
        self.missed_frames = if is_missed { self.missed_frames + 1 } else { 0 };
        let (playing, left_out) = match self.source {
            Track::Analog if sound.digital.is_some() => (ANALOG, DIGITAL),
            Track::Digital if self.missed_frames >= MISSED_FRAMES => (DIGITAL, ANALOG),
            _ => return,
        };
        let is_heard = host.pads.named(MAIN_PAD).is_some_and(|pad| pad.is_wanted());
        if self.settings.options.track == Track::Auto && is_heard && !self.settings.wants_both && !self.has_warned {
            self.has_warned = true;
            let (playing, other) = (playing.adjective, left_out.adjective);
            let advice = "set both-soundtracks=true to keep it, or choose it with the property sound";
            let text = format!(
                "The {playing} track is being played, and the {other} sound at {time:.1} is left out: {advice}"
            );
            element::warn(&host.element, gst::StreamError::Decode, &text);
        }
    }

    fn format(&self, track: Track, example: Option<&CodedFrame>) -> SoundFormat {
        example.map(SoundFormat::of).or(self.own_analog.filter(|_| track == Track::Analog)).unwrap_or(SoundFormat::DISC)
    }

    /// The pads that carry a track, while `audio` has the one that is `playing`. They are started if need be.
    fn pads_of(&self, host: &SoundHost, track: Track, playing: Track, format: SoundFormat) -> Vec<Arc<SoundPad>> {
        let Some(names) = names_of(track) else { return Vec::new() };
        let Settings { options, wants_both, wants_all } = self.settings;
        let has_own_pad = match (track, options.track) {
            _ if host.pads.named(names.pad).is_some() => true,
            (Track::Dts, Track::Digital) if wants_all => true,
            (_, asked) if wants_all => asked == Track::Auto || asked == track,
            _ if track == playing => false,
            (Track::Analog, _) => wants_both,
            (Track::Digital, asked) => wants_both && asked == Track::Auto,
            _ => true,
        };
        let wanted = [(MAIN_PAD, track == playing && !wants_all), (names.pad, has_own_pad)];
        let open = |name| {
            let pad = host.pads.named(name).or_else(|| (host.start)(name, format))?;
            pad.set_format(format);
            // Without other soundtracks beside it, a file's own sound need not have come from a disc.
            let is_own = track == Track::Analog && self.own_analog.is_some();
            let usual_title = (!is_own || self.has_digital).then_some(names.title);
            if let Some(title) = self.own_title.as_deref().filter(|_| is_own).or(usual_title) {
                pad.set_title(title);
            }
            Some(pad)
        };
        wanted.into_iter().filter(|(_, is_wanted)| *is_wanted).filter_map(|(name, _)| open(name)).collect()
    }

    /// Reports the errors so far.
    pub fn report(&self, host: &SoundHost) {
        reports(&self.soundtracks).for_each(|report| element::report(&host.element, report));
    }

    /// Reports the errors, and warns if the track that was asked for has not been heard.
    pub fn finish(&mut self, host: &SoundHost) {
        self.report(host);
        let is_heard = |track: Track| self.heard.contains(&track);
        let is_missing = !(is_heard(self.source) || (self.source == Track::Digital && is_heard(Track::Dts)));
        let asked = names_of(self.settings.options.track).filter(|_| self.frames > 0 && self.is_wanted(host.pads));
        if let Some(names) = asked.filter(|_| is_missing && !self.has_warned) {
            self.has_warned = true;
            element::warn(
                &host.element,
                gst::StreamError::Decode,
                &format!("The disc has no {} sound", names.adjective),
            );
        }
    }
}

/// The interleaved samples or the frames of one track.
fn content(sound: &Sound, track: Track) -> (Option<&[i16]>, &[CodedFrame]) {
    match track {
        Track::Analog => (sound.analog.as_deref().map(<[_]>::as_flattened), &[]),
        Track::Digital => (sound.digital.as_deref().map(<[_]>::as_flattened), &[]),
        Track::Ac3 => (None, &sound.ac3),
        Track::Dts => (None, &sound.dts),
        _ => (None, &[]),
    }
}
