//! The streaming thread: opening the recording, and sending its frames.

use std::io;

use backporch::format::ByteSource;
use backporch::format::frames::{Error, Options, Reader};
use backporch::standard::Standard;
use gst::FlowError;
use gst::prelude::*;

use super::context::DemuxContext;
use super::sound::SoundOutput;
use crate::common::aspect::Aspect;
use crate::common::capture_events::EventReporter;
use crate::common::parser::{Pulled, Pushed};
use crate::common::time::{count, frame_at, frame_time, stamp};
use crate::common::window::Window;
use crate::common::{caps, chapters, lock, log, meta};

#[derive(Default)]
pub struct FrameStream {
    pub pushed: Pushed,
    /// The next frame, once the segment has begun.
    next: Option<u64>,
    is_continuous: bool,
    events: EventReporter,
    pub sound: SoundOutput,
    aspect: Aspect,
    /// What the caps now say.
    widescreen: bool,
}

/// Why no frame was sent.
enum Halt {
    /// The file has no more.
    End,
    Flow(FlowError),
    File(Error),
}

impl From<FlowError> for Halt {
    fn from(flow: FlowError) -> Self {
        Self::Flow(flow)
    }
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::File(error)
    }
}

impl FrameStream {
    /// Forgets the position; the next frame begins a segment.
    pub fn restart(&mut self, offset: u64) {
        (self.pushed, self.next) = (Pushed::at(offset), None);
        self.sound.frames.flush();
    }

    /// Sends one frame from a file.
    pub fn pull(&mut self, demux: &DemuxContext) -> Result<(), FlowError> {
        let mut source = Pulled::new(&demux.parser.pads.sink);
        self.step(demux, &mut source).map_err(|halt| self.stop(demux, source.refusal.map_or(halt, Halt::Flow)))
    }

    /// Takes pushed bytes, or `None` at their end, and sends the frames that they complete.
    pub fn chain(&mut self, demux: &DemuxContext, buffer: Option<gst::Buffer>) -> Result<(), FlowError> {
        match buffer {
            Some(buffer) if !self.pushed.push(&buffer.map_readable().map_err(|_| FlowError::Error)?) => return Ok(()),
            buffer => self.pushed.has_ended = buffer.is_none(),
        }
        let mut pushed = std::mem::take(&mut self.pushed);
        if let Some(reader) = lock(demux.reader).as_ref().filter(|_| self.next.is_none()) {
            // If someone else has moved upstream, the segment starts at the first frame that is still to come.
            let window = &mut lock(&demux.parser.shared).window;
            if reader.offset_of(first_frame(reader, window)) < pushed.start() {
                let start = frame_time(reader.format().standard, reader.frames_in(pushed.start()) + 2);
                window.segment.set_start(start);
                window.segment.set_time(start);
            }
        }
        let mut halt = loop {
            if let Err(halt) = self.step(demux, &mut pushed) {
                break halt;
            }
        };
        if let Some((reader, next)) = lock(demux.reader).as_mut().zip(self.next) {
            pushed.discard_before(reader.offset_of(next));
            if matches!(halt, Halt::End) {
                halt = reader.check_length(pushed.end()).map_or_else(Halt::File, |()| Halt::End);
                reader.take_warnings().iter().for_each(|warning| demux.parser.pads.warn(warning));
            }
        }
        self.pushed = pushed;
        match halt {
            Halt::File(Error::Io { source, .. }) if source.kind() == io::ErrorKind::WouldBlock => Ok(()),
            halt => Err(self.stop(demux, halt)),
        }
    }

    fn stop(&mut self, demux: &DemuxContext, halt: Halt) -> FlowError {
        match halt {
            Halt::End | Halt::Flow(FlowError::Eos) => self.drain(demux).err().unwrap_or(FlowError::Eos),
            Halt::Flow(flow) => flow,
            Halt::File(error) => demux.parser.pads.fail(&error.to_string()),
        }
    }

    fn step(&mut self, demux: &DemuxContext, source: &mut dyn ByteSource) -> Result<(), Halt> {
        if lock(demux.reader).is_none() {
            self.open(demux, source)?;
        }
        let window = demux.parser.window();
        let number = match self.next {
            Some(number) => number,
            None => self.begin_segment(demux, &window)?,
        };
        let mut reader = lock(demux.reader);
        let open = reader.as_mut().ok_or(FlowError::Flushing)?;
        let [start, end] = [number, number.saturating_add(1)].map(|frame| frame_time(open.format().standard, frame));
        if number == u64::MAX || !window.admits(start, end) {
            return Err(FlowError::Eos.into());
        }
        let mut frame = open.frame(source, number)?.ok_or(Halt::End)?;
        let stored = self.sound.read(demux.parser, open, number, &mut frame)?;
        drop(reader);

        self.next = Some(if window.is_reverse() { number.wrapping_sub(1) } else { number + 1 });
        frame.set_widescreen(self.aspect.is_widescreen(&demux.parser.pads.src, frame.format(), &frame.info));
        if std::mem::replace(&mut self.widescreen, frame.format().widescreen) != self.widescreen {
            self.release_held(demux)?;
            demux.parser.pads.push_caps(&caps::composite(frame.format()));
        }
        self.events.note(&demux.parser.pads, None, &window, (start, frame.standard(), &frame.info));
        let mut buffer = meta::buffer_from_frame(frame);
        let follows_on = std::mem::replace(&mut self.is_continuous, true) && !window.is_reverse();
        stamp(buffer.make_mut(), start..end, follows_on);
        count(buffer.make_mut(), number..number + 1);
        demux.parser.reach(if window.is_reverse() { start } else { end });
        self.sound.play(demux, &window, &stored)?;
        let pads = &demux.parser.pads;
        Ok(self.sound.frames.pass(&pads.sound, &window, buffer).into_iter().try_for_each(|buffer| pads.push(buffer))?)
    }

    /// Sends the last sound of a segment, and the frames that were waiting for it.
    fn drain(&mut self, demux: &DemuxContext) -> Result<(), FlowError> {
        let (pads, window) = (&demux.parser.pads, demux.parser.window());
        self.events.end_segment(pads, None, None);
        let stored = lock(demux.reader).as_mut().map(|reader| self.sound.read_beyond(demux.parser, reader)).transpose();
        self.sound.play(demux, &window, &stored.map_err(|error| pads.fail(&error.to_string()))?.unwrap_or_default())?;
        self.release_held(demux)
    }

    fn release_held(&mut self, demux: &DemuxContext) -> Result<(), FlowError> {
        let pads = &demux.parser.pads;
        self.sound
            .frames
            .drain(&pads.sound, &demux.parser.window())
            .into_iter()
            .try_for_each(|buffer| pads.push(buffer))
    }

    fn open(&mut self, demux: &DemuxContext, source: &mut dyn ByteSource) -> Result<(), Halt> {
        let (parser, settings) = (demux.parser, lock(demux.settings).clone());
        let accepted = parser.pads.src.peer_query_caps(None);
        let is_accepted = |standard: &Standard| accepted.can_intersect(&caps::composite_template(&[*standard]));

        let mut options = Options::default();
        options.path = parser.pads.path();
        options.metadata = settings.metadata.as_ref().map(Into::into);
        options.standard = settings.standard;
        options.field_order = settings.field_order;
        options.preferred = Standard::ALL.iter().copied().filter(is_accepted).collect();
        let mut reader = Reader::open(source, &options)?;
        if let Some(size) = source.size() {
            reader.check_length(size)?;
        }
        log::info!(demux.element, "{}", reader.findings());
        let format = reader.format();
        if parser.pads.src.is_linked() && !is_accepted(&format.standard) {
            let text = format!("The recording is {}, which the next element does not take", format.standard);
            return Err(parser.pads.fail(&text).into());
        }

        // The first caps have the first frame's shape. If that frame cannot be read, its turn will tell why.
        let first = match reader.frame(source, 0) {
            Err(Error::Io { path, source }) if source.kind() == io::ErrorKind::WouldBlock => {
                return Err(Error::Io { path, source }.into());
            }
            first => first.ok().flatten().map(|frame| frame.info).unwrap_or_default(),
        };
        reader.take_warnings().iter().for_each(|warning| parser.pads.warn(warning));
        self.aspect = Aspect::default();
        self.widescreen = Aspect::default().is_widescreen(&parser.pads.src, format, &first);

        let frames = parser.size().map(|size| reader.frames_in(size));
        let (time, (numerator, denominator)) =
            (|frame| frame_time(format.standard, frame), format.standard.scanning().frame_rate);
        let found = reader.find_chapters(source)?;
        let within = found.iter().filter(|chapter| frames.is_none_or(|frames| chapter.start < frames));
        let starts: Vec<_> = within.map(|chapter| (time(chapter.start), chapter.number)).collect();
        let mut shared = lock(&parser.shared);
        (shared.rate, shared.duration) = (Some((numerator as u64, denominator as u64)), frames.map(time));
        drop(shared);
        let group = gst::GroupId::next();
        parser.pads.src.push_event(demux.stream_start("0-video", group));
        parser.pads.push_caps(&caps::composite(format.with_widescreen(self.widescreen)));
        self.sound = SoundOutput::start(demux, &mut reader, frames, settings.sound, group)?;
        *lock(demux.reader) = Some(reader);
        demux.element.no_more_pads();
        if !starts.is_empty() {
            let toc = chapters::toc(&starts, frames.map(time));
            parser.pads.post(|element| gst::message::Toc::builder(&toc, false).src(element).build());
            lock(&parser.shared).pending.push(gst::event::Toc::new(&toc, false));
        }
        Ok(())
    }

    /// Sends the segment, and gives its first frame.
    fn begin_segment(&mut self, demux: &DemuxContext, window: &Window) -> Result<u64, FlowError> {
        let first =
            lock(demux.reader).as_ref().map(|reader| match window.segment.stop().filter(|_| window.is_reverse()) {
                Some(stop) => frame_at(reader.format().standard, stop.saturating_sub(Window::SLACK * 2)),
                None => first_frame(reader, window),
            });
        demux.parser.pads.src.push_event(window.event());
        demux.parser.send_pending();
        self.sound.begin_segment(demux.parser, window);
        self.events.flush();
        (self.next, self.is_continuous) = (first, false);
        first.ok_or(FlowError::Flushing)
    }
}

/// The first frame that a window admits when playing forwards.
pub fn first_frame(reader: &Reader, window: &Window) -> u64 {
    let time = |frame: u64| frame_time(reader.format().standard, frame);
    let after_start = frame_at(reader.format().standard, window.start()) + 1;
    (0..after_start)
        .rev()
        .take_while(|&frame| window.admits(time(frame), time(frame + 1)))
        .last()
        .unwrap_or(after_start)
}
