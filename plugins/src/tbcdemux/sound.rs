//! The sound pads, and the sound that frames carry to a `tbcsink`.

use std::ops::Range;

use backporch::composite::{Frame, FrameInfo};
use backporch::disc::laserdisc;
use backporch::disc::laserdisc::sound::{SoundOptions, Soundtracks, Track};
use backporch::format::frames::{Error, Reader};
use backporch::sound::{RATE, samples_of};
use gst::prelude::*;
use gst::{ClockTime, FlowError};

use super::context::DemuxContext;
use crate::common::parser::Parser;
use crate::common::sound::disc::{self, ANALOG, DIGITAL, PADS, REPORT_INTERVAL};
use crate::common::sound::{SoundFormat, carried};
use crate::common::window::Window;

#[derive(Default)]
pub struct SoundOutput {
    /// Absent where the file's sound goes out as it is, at a rate of its own.
    soundtracks: Option<Soundtracks>,
    /// The frame after the one played last.
    next: u64,
    is_carried: bool,
    /// The segment that the pads were started with.
    first_segment: Option<gst::Seqnum>,
}

/// A frame's sound for each pad.
pub type PadSamples = [Vec<[i16; 2]>; 2];

impl SoundOutput {
    /// Adds the pads that the recording, which has so many frames, has sound for.
    pub fn start(
        demux: &DemuxContext,
        reader: &mut Reader,
        frames: Option<u64>,
        settings: disc::Settings,
        group: gst::GroupId,
    ) -> Result<Self, Error> {
        let track = settings.options.track;
        let is_digital = track != Track::Analog && has_digital_sound(reader, frames.unwrap_or(0))?;
        let analog_rate = reader.sound_rate().filter(|_| track != Track::Digital || settings.wants_both);
        let own_rate =
            analog_rate.filter(|&rate| rate != RATE && !is_digital && settings.options == SoundOptions::default());
        let titles = match (is_digital, analog_rate.is_some()) {
            (true, true) if settings.wants_both => &[DIGITAL, ANALOG][..],
            (true, _) => &[DIGITAL],
            (false, true) if track != Track::Digital => &[ANALOG],
            (false, _) => &[],
        };
        let (element, window) = (&demux.element, demux.parser.window());
        let format = SoundFormat { rate: own_rate.unwrap_or(RATE), channels: 2 };
        for ((order, name), title) in (1..).zip(PADS).zip(titles) {
            let events = [demux.stream_start(&format!("{order}-{name}"), group), window.event()];
            if let Some(pad) = demux.parser.pads.sound.start(element, name, demux.feed_pad, events, format) {
                if own_rate.is_none() {
                    pad.set_title(title);
                }
                pad.expose(element);
            }
        }
        let soundtracks = own_rate.is_none().then(|| Soundtracks::new(settings.options));
        Ok(Self { soundtracks, first_segment: Some(window.seqnum), ..Self::default() })
    }

    pub fn begin_segment(&mut self, parser: &Parser, window: &Window) {
        self.is_carried = carried::is_wanted(&parser.pads.src);
        if self.first_segment.take() != Some(window.seqnum) {
            parser.pads.sound.push_event(&window.event());
        }
    }

    /// Gives the frame its sound to carry, and plays it, as far as anything downstream wants either.
    pub fn read(
        &mut self,
        parser: &Parser,
        reader: &mut Reader,
        number: u64,
        frame: &mut Frame,
    ) -> Result<PadSamples, Error> {
        if self.is_carried {
            reader.add_sound(number, &mut frame.info)?;
        }
        if parser.pads.sound.wanted().is_empty() {
            return Ok(PadSamples::default());
        }
        let Some(soundtracks) = &mut self.soundtracks else { return Ok([reader.sound(number)?, Vec::new()]) };
        // Digital sound is recorded ahead of its picture.
        if let Some(before) = number.checked_sub(1).filter(|_| number != self.next) {
            play(soundtracks, reader, before, frame.info.clone())?;
        }
        let played = play(soundtracks, reader, number, frame.info.clone())?;
        self.next = number + 1;
        if self.next.is_multiple_of(REPORT_INTERVAL) {
            self.report(parser);
        }
        let length = samples_of(frame.standard().scanning(), number).count();
        Ok([played.chosen, played.analog].map(|track| track.unwrap_or_else(|| vec![[0; 2]; length])))
    }

    /// Gives whether any pad is linked.
    pub fn push(
        parser: &Parser,
        played: PadSamples,
        time: Range<ClockTime>,
        window: &Window,
    ) -> Result<bool, FlowError> {
        let mut is_linked = false;
        for (sound, samples) in
            parser.pads.sound.started().iter().zip(played).filter(|(sound, _)| sound.pad.is_linked())
        {
            is_linked = true;
            if !window.is_reverse() {
                sound.push(time.start, samples.as_flattened(), window)?;
            } else if let Some((start, end)) = window.clip(time.start, time.end) {
                sound.fill(start, end, true);
            }
        }
        Ok(is_linked)
    }

    pub fn report(&self, parser: &Parser) {
        if let Some(report) = self.soundtracks.as_ref().and_then(disc::report) {
            parser.pads.report(report);
        }
    }
}

fn play(
    soundtracks: &mut Soundtracks,
    reader: &mut Reader,
    number: u64,
    mut info: FrameInfo,
) -> Result<laserdisc::sound::Sound, Error> {
    reader.add_sound(number, &mut info)?;
    Ok(soundtracks.play(reader.format().standard.scanning(), number, &info))
}

/// ld-decode writes a `.efm` of noise for a disc without EFM, so a few frames are decoded, at the start and the middle.
fn has_digital_sound(reader: &mut Reader, frames: u64) -> Result<bool, Error> {
    let mut soundtracks = Soundtracks::new(SoundOptions::default());
    for number in [0, 1, frames / 2 + 2, frames / 2 + 3] {
        if reader.has_efm() && play(&mut soundtracks, reader, number, FrameInfo::default())?.digital.is_some() {
            return Ok(true);
        }
    }
    Ok(false)
}
