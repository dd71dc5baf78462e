//! The streaming thread: bytes in, whether pulled or pushed, and timed runs of samples out.

use std::io;
use std::ops::Range;

use backporch::format::capture::{Capture, Error, Unpacker};
use backporch::signal::SignalFormat;
use gst::FlowError;
use gst::prelude::*;

use super::context::Context;
use super::schedule::Schedule;
use crate::common::context::Margins;
use crate::common::parser::{Pulled, Pushed};
use crate::common::time::{sample_time, stamp_samples};
use crate::common::{caps, lock, log};

/// Bytes in one pull: about a third of a frame, and a multiple of every group's size.
const PULL: u32 = 40 << 14;

/// Bytes at the start of a pipe that are kept for its header, while it is searched for a signal.
const HEADER: u64 = 4 << 20;
/// Bytes that are dropped after those at a time: whole samples of any size, in any number of channels.
const DROP: u64 = 16_128_000;

/// Damage is reported this many times, and then passed over in silence.
const MOST_WARNINGS: usize = 20;

#[derive(Default)]
pub struct Stream {
    capture: Option<Capture>,
    /// Pushed bytes, until there are enough to tell what they are.
    head: Pushed,
    /// Bytes that were cut out of the head, after its [`HEADER`].
    dropped: u64,
    /// Absent until the segment has been sent.
    schedule: Option<Schedule>,
    stretch: Option<Stretch>,
    /// The offset of the next byte from upstream.
    offset: u64,
    pub has_samples: bool,
    warnings: usize,
}

struct Stretch {
    signal: SignalFormat,
    unpacker: Unpacker,
    wanted: Range<u64>,
    /// The sample that follows on from the last buffer.
    next: Option<u64>,
}

impl Stream {
    /// Begins a new segment, with upstream at this offset if it pushes.
    pub fn restart(&mut self, offset: u64) {
        (self.schedule, self.stretch, self.head, self.offset) = (None, None, Pushed::default(), offset);
        self.dropped = 0;
    }

    pub fn offset(&self) -> u64 {
        self.offset.max(self.head.end() + self.dropped)
    }

    /// One turn of the task.
    pub fn pull(&mut self, parse: &Context) -> Result<(), FlowError> {
        let mut source = Pulled::new(&parse.parser.pads.sink);
        let refuse = |source: &Pulled, error: Error| source.refusal.unwrap_or_else(|| parse.refuse(&error));
        if self.capture.is_none() {
            let capture = parse.open(&mut source, false).map_err(|error| refuse(&source, error))?;
            let length = capture.length(&mut source).map_err(|error| refuse(&source, error.into()))?;
            self.begin(parse, capture, length)?;
        }
        if self.stretch.is_none() {
            let (wanted, capture) = self.next_stretch(parse)?;
            self.offset = capture.locate(&mut source, wanted.start).map_err(|error| refuse(&source, error.into()))?;
            self.stretch = Some(Stretch::new(&capture, self.offset, wanted));
        }
        let buffer = match parse.parser.pads.sink.pull_range(self.offset, PULL) {
            Err(FlowError::Eos) => None,
            pulled => Some(pulled?).filter(|buffer| buffer.size() > 0),
        };
        let is_last = buffer.is_none();
        if self.take(parse, buffer)? || is_last {
            self.stretch = None;
        }
        Ok(())
    }

    /// Takes pushed bytes, or `None` at their end.
    pub fn chain(&mut self, parse: &Context, mut buffer: Option<gst::Buffer>) -> Result<(), FlowError> {
        let is_last = buffer.is_none();
        if self.capture.is_none() {
            self.head.has_ended = is_last;
            if let Some(buffer) = &buffer {
                if self.head.end() == 0 {
                    parse.start_at(buffer.pts());
                }
                if !self.head.push(&buffer.map_readable().map_err(|_| FlowError::Error)?) {
                    return Ok(());
                }
            }
            let capture = match parse.open(&mut self.head, !is_last) {
                Err(Error::Io(error)) if error.kind() == io::ErrorKind::WouldBlock => return Ok(()),
                Ok(capture) if capture.is_provisional() && !is_last => {
                    self.drop_from_head(parse);
                    return Ok(());
                }
                opened => opened.map_err(|error| parse.refuse(&error))?,
            };
            let length = parse.parser.size().map(|size| capture.sample_near(size));
            self.begin(parse, capture, length.filter(|&length| length > 0))?;
            let mut head = std::mem::take(&mut self.head);
            head.discard_before(if self.dropped > 0 { HEADER } else { 0 });
            self.offset = head.start() + std::mem::take(&mut self.dropped);
            buffer = Some(gst::Buffer::from_mut_slice(head.into_bytes()));
        }
        if self.stretch.is_none() {
            let (wanted, capture) = self.next_stretch(parse)?;
            self.stretch = Some(Stretch::new(&capture, self.offset, wanted));
        }
        let is_done = (buffer.is_some() && self.take(parse, buffer)?) || (is_last && self.take(parse, None)?);
        if is_done { Err(FlowError::Eos) } else { Ok(()) }
    }

    /// Makes room for more of a pipe, in which the disc may come up to speed.
    fn drop_from_head(&mut self, parse: &Context) {
        if self.head.end() >= HEADER + DROP {
            log::debug!(parse.parser.pads.element(), "No disc at speed yet: dropping {DROP} bytes");
            self.head.remove(HEADER..HEADER + DROP);
            self.dropped += DROP;
        }
    }

    fn begin(&mut self, parse: &Context, capture: Capture, length: Option<u64>) -> Result<(), FlowError> {
        let (signal, caps) = (capture.signal(), caps::signal(capture.signal()));
        *lock(parse.capture) = Some(capture.clone());
        let mut shared = lock(&parse.parser.shared);
        (shared.rate, shared.duration) =
            (Some((signal.rate.into(), 1)), length.map(|length| sample_time(length, signal.rate)));
        drop(shared);
        self.capture = Some(capture);
        let id = parse.parser.pads.src.create_stream_id(&parse.parser.pads.element(), None);
        parse.parser.pads.src.push_event(gst::event::StreamStart::builder(&id).group_id(gst::GroupId::next()).build());
        if parse.parser.pads.src.is_linked() && !parse.parser.pads.src.peer_query_accept_caps(&caps) {
            let SignalFormat { format, rate, modulation } = signal;
            let found = format!("{} holds a {modulation} signal ({format}, {rate} Hz)", parse.name());
            return Err(parse.parser.pads.fail(&format!("{found}, which the next element does not take")));
        }
        parse.parser.pads.push_caps(&caps);
        parse.parser.pads.post(|element| gst::message::DurationChanged::builder().src(element).build());
        Ok(())
    }

    fn next_stretch(&mut self, parse: &Context) -> Result<(Range<u64>, Capture), FlowError> {
        let capture = self.capture.clone().ok_or(FlowError::Error)?;
        let schedule = self.schedule.get_or_insert_with(|| {
            let (window, duration) = {
                let shared = lock(&parse.parser.shared);
                (shared.window.clone(), shared.duration)
            };
            parse.parser.pads.src.push_event(window.event());
            let (margins, rate) = (Margins::wanted(&parse.parser.pads.src), capture.signal().rate);
            if parse.parser.is_pulling() {
                Schedule::new(&window.segment, duration, margins, rate)
            } else {
                Schedule::straight(&window.segment, margins, rate)
            }
        });
        Ok((schedule.next().ok_or(FlowError::Eos)?, capture))
    }

    /// Pushes the samples in the next bytes, or with `None` all that are left. Gives whether the stretch is complete.
    fn take(&mut self, parse: &Context, buffer: Option<gst::Buffer>) -> Result<bool, FlowError> {
        let Some(stretch) = &mut self.stretch else { return Ok(true) };
        parse.parser.send_pending();
        if let Some(buffer) = buffer {
            self.offset += buffer.size() as u64;
            if let Some(first) = stretch.unpacker.pass(buffer.size()) {
                self.has_samples = true;
                return stretch.push(parse, first, &buffer);
            }
            stretch.unpacker.push(&buffer.map_readable().map_err(|_| FlowError::Error)?);
        } else {
            stretch.unpacker.finish();
        }
        while let Some(run) = stretch.unpacker.pull() {
            self.has_samples = true;
            if run.lost > 0 && self.warnings < MOST_WARNINGS {
                self.warnings += 1;
                let time = sample_time(run.first - run.lost, stretch.signal.rate);
                parse.parser.pads.warn(&format!(
                    "{} is damaged at {time:.3}: {} samples are lost",
                    parse.name(),
                    run.lost
                ));
            }
            if stretch.push(parse, run.first, &gst::Buffer::from_mut_slice(run.bytes))? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

impl Stretch {
    fn new(capture: &Capture, offset: u64, wanted: Range<u64>) -> Self {
        Self { signal: capture.signal(), unpacker: capture.unpacker(offset), wanted, next: None }
    }

    /// Pushes the wanted part of a run. Gives whether the stretch is complete.
    fn push(&mut self, parse: &Context, first: u64, run: &gst::Buffer) -> Result<bool, FlowError> {
        let size = self.signal.format.size();
        let run_end = first + (run.size() / size) as u64;
        let (start, end) = (first.max(self.wanted.start), run_end.min(self.wanted.end));
        if start < end {
            let bytes = (start - first) as usize * size..(end - first) as usize * size;
            let mut buffer = run.copy_region(gst::BufferCopyFlags::MEMORY, bytes).map_err(|_| FlowError::Error)?;
            stamp_samples(buffer.make_mut(), start..end, self.signal.rate, self.next.replace(end) == Some(start));
            parse.parser.reach(sample_time(end, self.signal.rate));
            parse.parser.pads.push(buffer)?;
        }
        Ok(run_end >= self.wanted.end)
    }
}
