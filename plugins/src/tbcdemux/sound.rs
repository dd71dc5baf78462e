//! The sound pads, and the sound that frames carry to a `tbcsink`.

use std::ops::Range;

use backporch::composite::{Frame, FrameInfo};
use backporch::disc::laserdisc::sound::SoundtrackSurvey;
use backporch::format::frames::{Error, Reader};
use backporch::standard::Standard;
use gst::FlowError;

use super::context::DemuxContext;
use super::pairs::{PairSound, Pairs};
use crate::common::parser::Parser;
use crate::common::sound::carried;
use crate::common::sound::disc::{self, FrameSound, PlayedFrame, SoundHost};
use crate::common::time::frame_time;
use crate::common::window::Window;

/// The frames before and after a picture over which its AC-3 may be spread. EFM needs only the one before.
const AC3_BEFORE: u64 = 2;
const AC3_AFTER: u64 = 3;

pub struct SoundOutput {
    pub frames: FrameSound,
    group: gst::GroupId,
    pairs: Pairs,
    /// The frame after the one played last.
    next: u64,
    is_carried: bool,
    /// The segment that the pads were started with.
    first_segment: Option<gst::Seqnum>,
}

/// What the file has for one frame, read but not yet played.
pub struct StoredSound {
    number: u64,
    standard: Standard,
    info: FrameInfo,
    pairs: PairSound,
}

impl Default for SoundOutput {
    fn default() -> Self {
        Self::new(disc::Settings::default(), gst::GroupId::next())
    }
}

impl SoundOutput {
    fn new(settings: disc::Settings, group: gst::GroupId) -> Self {
        Self {
            frames: FrameSound::new(settings),
            group,
            pairs: Pairs::default(),
            next: 0,
            is_carried: false,
            first_segment: None,
        }
    }

    /// Adds the pads that the recording, which has so many frames, has sound for.
    pub fn start(
        demux: &DemuxContext,
        reader: &mut Reader,
        frames: Option<u64>,
        settings: disc::Settings,
        group: gst::GroupId,
    ) -> Result<Self, Error> {
        let (survey, mut sound) = (survey(reader, frames.unwrap_or(0))?, Self::new(settings, group));
        let listed = reader.channel_pairs();
        let pairs = Pairs::new(&listed, settings.options, &mut sound.frames.disc);
        sound.frames.disc.end_opening();
        sound.with_host(demux, |frames, host| {
            frames.disc.announce(host, &survey);
            pairs.announce(host, &listed);
        });
        sound.pairs = pairs;
        sound.first_segment = Some(demux.parser.window().seqnum);
        Ok(sound)
    }

    fn with_host<R>(&mut self, demux: &DemuxContext, work: impl FnOnce(&mut FrameSound, &SoundHost) -> R) -> R {
        let (pads, group) = (&demux.parser.pads.sound, self.group);
        let start = |name: &str, format| {
            // The pairs of a CVBS recording come last, in the order of their names.
            let order = disc::PADS.iter().position(|known| *known == name).unwrap_or(disc::PADS.len()) + 1;
            let events = [demux.stream_start(&format!("{order}-{name}"), group), demux.parser.window().event()];
            pads.start(&demux.element, name, demux.feed_pad, events, format)
        };
        work(&mut self.frames, &SoundHost { element: demux.element.clone(), pads, start: &start })
    }

    pub fn begin_segment(&mut self, parser: &Parser, window: &Window) {
        self.is_carried = carried::is_wanted(&parser.pads.src);
        if self.first_segment.take() != Some(window.seqnum) {
            parser.pads.sound.push_event(&window.event());
        }
    }

    /// Gives the frame its sound to carry, and reads what is to be played, as far as anything downstream wants either.
    pub fn read(
        &mut self,
        parser: &Parser,
        reader: &mut Reader,
        number: u64,
        frame: &mut Frame,
    ) -> Result<Vec<StoredSound>, Error> {
        if self.is_carried {
            reader.add_sound(number, &mut frame.info)?;
        }
        // Digital sound is recorded ahead of its picture.
        let before = if reader.has_ac3() { AC3_BEFORE } else { 1 };
        let first = if number == self.next { number } else { number.saturating_sub(before) };
        self.read_frames(parser, reader, first..number + 1, &frame.info)
    }

    /// Reads the frames after a segment that hold the end of its AC-3 or DTS.
    pub fn read_beyond(&mut self, parser: &Parser, reader: &mut Reader) -> Result<Vec<StoredSound>, Error> {
        let is_coded =
            parser.pads.sound.wanted().iter().any(|pad| pad.format().is_some_and(|format| format.codec.is_some()));
        let count = if is_coded && self.next > 0 { AC3_AFTER } else { 0 };
        self.read_frames(parser, reader, self.next..self.next + count, &FrameInfo::default())
    }

    fn read_frames(
        &mut self,
        parser: &Parser,
        reader: &mut Reader,
        numbers: Range<u64>,
        info: &FrameInfo,
    ) -> Result<Vec<StoredSound>, Error> {
        if !self.frames.disc.is_wanted(&parser.pads.sound) {
            return Ok(Vec::new());
        }
        self.next = numbers.end;
        let read = |number| {
            let (mut info, pairs) = (info.clone(), self.pairs.read(&parser.pads.sound, reader, number, info)?);
            reader.add_sound(number, &mut info)?;
            Ok(StoredSound { number, standard: reader.format().standard, info, pairs })
        };
        numbers.map(read).collect()
    }

    pub fn play(&mut self, demux: &DemuxContext, window: &Window, stored: &[StoredSound]) -> Result<(), FlowError> {
        self.with_host(demux, |frames, host| {
            stored.iter().try_for_each(|&StoredSound { number, standard, ref info, ref pairs }| {
                let (time, analog) = (frame_time(standard, number), pairs.first.as_deref().map(<[_]>::as_flattened));
                pairs.push_later(host.pads, time, window)?;
                frames.play(host, window, PlayedFrame { info, scanning: standard.scanning(), number, time, analog })
            })
        })
    }

    pub fn finish(&mut self, demux: &DemuxContext) {
        self.with_host(demux, |frames, host| frames.disc.finish(host));
    }
}

/// ld-decode writes a `.efm` of noise for a disc without EFM, so the files are listened to, at four places.
fn survey(reader: &mut Reader, frames: u64) -> Result<SoundtrackSurvey, Error> {
    let (mut survey, length) = (SoundtrackSurvey::default(), SoundtrackSurvey::EXCERPT as u64);
    let mut starts = [0, 1, 2, 3].map(|quarter| quarter * frames.saturating_sub(length) / 4).to_vec();
    starts.dedup();
    for start in starts {
        let read = |number| {
            let mut info = FrameInfo::default();
            reader.add_sound(number, &mut info).map(|()| info)
        };
        let excerpt = (start..start + length).map(read).collect::<Result<Vec<_>, _>>()?;
        survey.add(reader.format().standard.scanning(), excerpt);
    }
    Ok(survey)
}
