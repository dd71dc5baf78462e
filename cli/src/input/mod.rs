//! The reading side: a pipeline that ends in frames and sound, which the command takes one frame at a time.

mod bus;
mod capture;
mod copies;
mod end_guard;
mod framing;
mod kind;
mod numbering;
mod pads;
mod queue;
mod search;
mod sound_buffer;
mod soundtrack;
mod stdin;
mod video;

use std::io::{self, IsTerminal};
use std::path::Path;
use std::sync::Arc;

use backporch::signal::{Modulation, SignalFormat};
use backporch::standard::Standard;
use gst::prelude::*;
use gst::{ClockTime, SeekFlags, SeekType};
use gst_video::{VideoCapsBuilder, VideoFormat};
use numbering::Numbering;
use queue::InputQueue;
pub use soundtrack::{Coding, Sound, Soundtrack};

use crate::args::{SignalOptions, is_standard_stream};
use crate::failure::{Failure, Result};
use crate::frame::{Frame, frame_time, frames_in, periods_in};
use crate::pipeline::elements;
use crate::settings::ElementSettings;
use crate::sound_errors::SoundErrors;
use crate::verbose::log;
use crate::{interrupt, system};

const READ_SIZE: u32 = 1 << 18;

/// What the output takes.
#[derive(Clone, Copy, PartialEq)]
pub enum Wanted {
    Frames,
    /// Frames that carry their sound as it was recorded, for `tbcsink`.
    FramesWithSound,
    /// Frames to be decoded to this format, which a player may do itself.
    Pictures(VideoFormat),
}

impl Wanted {
    /// A player must give composite frames, not pictures, if the options name a colour standard.
    fn given(self, signal: &SignalOptions) -> Self {
        if matches!(self, Self::Pictures(_)) && signal.named_standard().is_some() { Self::Frames } else { self }
    }

    /// The elements that give it from a signal.
    fn players(self, settings: &ElementSettings, modulation: Modulation) -> Result<Vec<gst::Element>> {
        let mut chain = settings.make_all(system::carrier(modulation).players)?;
        if let (Self::Pictures(format), Modulation::TwoCarrier) = (self, modulation) {
            chain.push(elements::caps_filter(&VideoCapsBuilder::new().format(format).build())?);
        }
        Ok(chain)
    }
}

/// How an input is moved to a frame.
enum Seeking {
    Never,
    /// Its frames lie where they were recorded, so the seek is to the next that starts.
    ToNextFrame,
    /// Its frames are made from the time of the seek on. Recorders forward seeks but answer the seeking query with
    /// no, so that query is sent from this pad, upstream of them.
    Exactly(gst::Pad),
}

pub struct Input {
    /// What to call it in messages.
    pub name: String,
    pipeline: gst::Pipeline,
    queue: Arc<InputQueue>,
    frame_pad: gst::Pad,
    seeking: Seeking,
    /// The standard and the time of the first frame.
    origin: Option<(Standard, ClockTime)>,
    numbering: Numbering,
    peeked: Option<Frame>,
}

impl Input {
    fn new(path: &Path, seeking: Seeking) -> Result<Self> {
        if is_standard_stream(path) && io::stdin().is_terminal() {
            return Err(Failure::Usage("standard input is a terminal: pipe something in, or name a file".into()));
        }
        let name = name_of(path);
        let seeking = if is_standard_stream(path) { Seeking::Never } else { seeking };
        let (pipeline, queue) = (gst::Pipeline::new(), Arc::<InputQueue>::default());
        listen(&pipeline, queue.clone(), name.clone());
        let (frame_pad, numbering) = (pads::for_frames(&queue), Numbering::default());
        Ok(Self { name, frame_pad, pipeline, queue, seeking, origin: None, numbering, peeked: None })
    }

    fn start(&self) {
        // A failure leaves its reason in the queue.
        let _ = self.pipeline.set_state(gst::State::Playing);
    }

    /// The next frame, once its sound has come; `None` at the end.
    pub fn next(&mut self) -> Result<Option<Frame>> {
        interrupt::check()?;
        if let Some(frame) = self.peeked.take() {
            return Ok(Some(frame));
        }
        let frame = self.numbering.next(|| self.queue.take_frame(self.origin.is_none()))?;
        Ok(frame.map(|frame| self.placed(frame)))
    }

    /// The frame that follows `last`. Where the signal is lost, that is `last` again, so that time stays true.
    pub fn next_after(&mut self, last: Option<&Frame>) -> Result<Option<Frame>> {
        match (last, self.peek()?) {
            (Some(last), Some(next)) if frames_in(last.standard, next.time.saturating_sub(last.time)) > 1 => {
                let time = last.time + frame_time(last.standard, 1);
                Ok(Some(self.placed(Frame { time, is_repeat: true, ..last.clone() })))
            }
            _ => self.next(),
        }
    }

    /// The next frame, which stays the next.
    pub fn peek(&mut self) -> Result<Option<Frame>> {
        self.peeked = self.next()?;
        Ok(self.peeked.clone())
    }

    /// Peeks at an input that has not been read yet, which must have a frame.
    pub fn first(&mut self) -> Result<Frame> {
        self.peek()?.ok_or_else(|| Failure::Input(format!("{}: there is no whole frame in it", self.name)))
    }

    fn placed(&mut self, frame: Frame) -> Frame {
        let (standard, start) = *self.origin.get_or_insert((frame.standard, frame.time));
        Frame { position: periods_in(standard, frame.time.saturating_sub(start)), ..frame }
    }

    /// Goes on from the frame with the number `first`, and stops before any `end`. Gives false if it cannot seek.
    pub fn seek(&mut self, first: u64, end: Option<u64>) -> bool {
        let Some((standard, origin)) = self.origin.filter(|_| self.is_seekable()) else { return false };
        let (flags, lead) = match self.seeking {
            Seeking::ToNextFrame => (SeekFlags::KEY_UNIT | SeekFlags::SNAP_AFTER, frame_time(standard, 1) / 2),
            Seeking::Exactly(_) | Seeking::Never => (SeekFlags::ACCURATE, ClockTime::ZERO),
        };
        let time = |number| origin.saturating_add(frame_time(standard, number)).saturating_sub(lead);
        let (start, stop) = (Some(time(first)), end.map(time));
        let seek = gst::event::Seek::new(1.0, SeekFlags::FLUSH | flags, SeekType::Set, start, SeekType::Set, stop);
        let is_done = self.frame_pad.push_event(seek);
        log!("seek to frame {first}: {}", if is_done { "done" } else { "refused" });
        if is_done {
            (self.numbering, self.peeked) = (Numbering::default(), None);
        }
        is_done
    }

    pub fn is_seekable(&self) -> bool {
        let pad = match &self.seeking {
            Seeking::Never => return false,
            Seeking::ToNextFrame => &self.frame_pad,
            Seeking::Exactly(pad) => pad,
        };
        let mut query = gst::query::Seeking::new(gst::Format::Time);
        pad.peer_query(&mut query) && query.result().0
    }

    /// The time up to which a capture has been read, with or without signal.
    pub fn capture_reached(&self) -> Option<ClockTime> {
        self.signal().and_then(|_| self.frame_pad.peer_query_position())
    }

    /// The length of a capture, if it is known.
    pub fn capture_length(&self) -> Option<ClockTime> {
        self.signal().and_then(|_| self.frame_pad.peer_query_duration())
    }

    /// The length in frames, if it is known. That of a capture runs to the end of the file, with or without signal.
    pub fn length(&self) -> Option<u64> {
        /// Durations are rounded down to the nanosecond.
        const ROUNDING: f64 = 0.01;
        let (standard, start) = self.origin?;
        let duration = self.frame_pad.peer_query_duration::<ClockTime>()?;
        Some((periods_in(standard, duration.saturating_sub(start)) + ROUNDING) as u64)
    }

    /// The soundtracks that have begun so far, with the preferred one first.
    pub fn soundtracks(&self) -> Vec<Soundtrack> {
        self.soundtracks_by(ClockTime::MAX)
    }

    /// Those of them that begin before a time. The input reads ahead, by an amount that varies.
    pub fn soundtracks_by(&self, time: ClockTime) -> Vec<Soundtrack> {
        self.queue.soundtracks_by(time)
    }

    /// Removes a track's sound for a frame that starts so many seconds into the output. Missing samples are silence.
    pub fn take_sound(&self, track: &Soundtrack, frame: &Frame, start: f64) -> Sound {
        let (time, period) = (frame.time.seconds_f64(), frame.standard.scanning().frame_period());
        if !track.is_pcm() {
            return self.take_coded(track, frame, start, time + period);
        }
        let samples = self.queue.take_from(track, |buffer| buffer.take(track, frame.time, period));
        samples.map_or_else(|| track.silence(time, period), Sound::Samples)
    }

    pub fn wait_for_coded_sound(&self) -> Result<()> {
        self.queue.wait_for_coded_sound()
    }

    /// Removes all that is left of a coded track after the last frame.
    pub fn take_last_coded(&self, track: &Soundtrack, last: &Frame, start: f64) -> Sound {
        self.take_coded(track, last, start, f64::INFINITY)
    }

    /// The coded frames up to a time in the input, timed for the output. Those from before the output's start belong
    /// to the part before, if there is one.
    fn take_coded(&self, track: &Soundtrack, frame: &Frame, start: f64, end: f64) -> Sound {
        let mut coded = self.queue.take_from(track, |buffer| buffer.take_coded(end)).unwrap_or_default();
        coded.iter_mut().for_each(|coded| coded.time += start - frame.time.seconds_f64());
        let is_first_part = frame.position < start / frame.standard.scanning().frame_period() + 0.5;
        coded.retain(|coded| coded.time >= 0.0 || is_first_part);
        Sound::Coded(coded)
    }

    /// What a capture holds; none for a file of frames.
    pub fn signal(&self) -> Option<SignalFormat> {
        self.queue.bus_state().signal
    }

    /// The number and start of each chapter that the reader has listed.
    pub fn listed_chapters(&self) -> Vec<(u8, ClockTime)> {
        self.queue.bus_state().chapters.clone()
    }

    /// The digital soundtracks' errors, if they have been reported since the last call.
    pub fn take_sound_errors(&self) -> SoundErrors {
        std::mem::take(&mut self.queue.bus_state().sound_errors)
    }

    /// The warnings since the last call.
    pub fn take_warnings(&self) -> Vec<String> {
        std::mem::take(&mut self.queue.bus_state().warnings)
    }
}

impl Drop for Input {
    fn drop(&mut self) {
        self.queue.close();
        let _ = self.pipeline.set_state(gst::State::Null);
    }
}

pub fn name_of(path: &Path) -> String {
    if is_standard_stream(path) { "standard input".into() } else { path.display().to_string() }
}

/// Passes a pipeline's messages to its queue. `name` is what errors call the input.
fn listen(pipeline: &gst::Pipeline, queue: Arc<InputQueue>, name: String) {
    pipeline.bus().expect("a pipeline has a bus").set_sync_handler(move |_, message| {
        let has_several_files = queue.bus_state().has_several_files;
        let subject = || if has_several_files { bus::file_of(message) } else { name.clone() };
        match message.view() {
            gst::MessageView::Error(error) => queue.fail(bus::failure(&error.error(), &subject())),
            gst::MessageView::Warning(warning) if has_several_files => {
                let text = bus::naming(&subject(), &warning.error());
                queue.bus_state().warnings.push(text);
            }
            _ => queue.bus_state().note(message),
        }
        gst::BusSyncReply::Drop
    });
}

/// The source element for a file, with a plain error if it is not there.
fn file_source(path: &Path) -> Result<gst::Element> {
    let unreadable = |reason: &dyn std::fmt::Display| Failure::Input(format!("{}: {reason}", path.display()));
    if std::fs::metadata(path).map_err(|error| unreadable(&error))?.is_dir() {
        return Err(unreadable(&"this is a folder"));
    }
    elements::at_location("filesrc", path).inspect(|source| source.set_property("blocksize", READ_SIZE))
}

/// Adds a chain of elements to a running pipeline, between two pads.
fn splice(pipeline: &gst::Pipeline, from: &gst::Pad, chain: &[gst::Element], to: &gst::Pad) -> Result<()> {
    elements::add_chain(pipeline, chain)?;
    elements::link(&elements::chain_source(chain), to)?;
    for element in chain.iter().rev() {
        element.sync_state_with_parent().map_err(|error| Failure::Input(error.to_string()))?;
    }
    elements::link(from, &elements::chain_sink(chain))
}
