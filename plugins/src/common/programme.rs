//! The output of `discmap` and `discstack`: frames that are timed by their places on the disc.
//!
//! Stream time is the disc's own, so that picture 1501 of a PAL disc is at one minute whatever the capture holds. A
//! segment starts at its first frame.

use std::ops::Range;

use backporch::composite::{FrameFormat, Placement};
use backporch::restore::Timed;
use backporch::standard::Standard;
use backporch::vbi::codes::Checked;
use gst::{ClockTime, SeekFlags, SeekType};

use super::chapters::ChapterTable;
use super::time::{count, frame_at, frame_time, stamp};
use super::window::Window;
use super::{caps, element, log, meta};

/// A field of a seek, which overrules its start. In film at 3:2, each copy would turn a time into another number.
const NUMBER: &str = "backporch-disc-number";

/// What a seek asks for.
#[derive(Clone, Copy)]
pub struct Request {
    pub start: ClockTime,
    /// The number of the first frame's place, once that is known.
    pub number: Option<u32>,
    stop: Option<ClockTime>,
    rate: f64,
    pub seqnum: gst::Seqnum,
}

impl Request {
    /// Only a flushing seek to a time, to play forwards, can be met.
    pub fn new(seek: &gst::event::Seek) -> Option<Self> {
        let (rate, flags, start_type, start, stop_type, stop) = seek.get();
        let time = |kind, value| match (kind, value) {
            (SeekType::Set, gst::GenericFormattedValue::Time(time)) => time,
            _ => None,
        };
        let number = seek.structure().and_then(|fields| fields.get(NUMBER).ok());
        let is_plain = rate > 0.0 && flags.contains(SeekFlags::FLUSH) && !flags.contains(SeekFlags::SEGMENT);
        let (start, stop, seqnum) = (time(start_type, start)?, time(stop_type, stop), seek.seqnum());
        is_plain.then_some(Self { start, number, stop, rate, seqnum })
    }

    /// The seek for each copy. It has no stop, since a gap at the end can be filled only up to the frame after it.
    pub fn for_copies(&self) -> gst::Event {
        let flags = SeekFlags::FLUSH | SeekFlags::ACCURATE;
        let seek = gst::event::Seek::builder(
            self.rate,
            flags,
            SeekType::Set,
            Some(self.start),
            SeekType::Set,
            ClockTime::NONE,
        );
        seek.seqnum(self.seqnum).other_field_if_some(NUMBER, self.number).build()
    }
}

/// Where a frame lies against the segment.
#[derive(Clone, Copy, PartialEq)]
pub enum Relation {
    Before,
    Within,
    After,
}

#[derive(Default)]
pub struct Programme {
    pub request: Option<Request>,
    /// The first frame that had a place, which says how times and numbers compare.
    first: Option<(Standard, Placement)>,
    format: Option<FrameFormat>,
    has_segment: bool,
    /// The index that follows on from the last buffer.
    next: Option<u64>,
    /// The first and the latest number of a gap that has not been reported.
    gap: Option<(u32, u32)>,
}

impl Programme {
    pub fn seek(&mut self, request: Request) {
        *self = Self { request: Some(request), first: self.first.take(), format: self.format, ..Self::default() };
    }

    /// The number of the place that is showing at a time, if the disc has been seen to have numbers.
    pub fn number_at(&self, time: ClockTime) -> Option<u32> {
        let (standard, first) = self.first.as_ref()?;
        Some(first.number_at(frame_at(*standard, time.saturating_add(Window::SLACK))))
    }

    /// The time of the first frame: how far the programme is into the side.
    pub fn origin(&self) -> ClockTime {
        let time =
            |(standard, first): &(Standard, Placement)| frame_time(*standard, first.index_of(first.place.number));
        self.first.as_ref().map_or(ClockTime::ZERO, time)
    }

    /// Whether a frame has a place, and that is before the one that was sought.
    pub fn is_before(&self, timed: &Timed) -> bool {
        let sought = self.request.and_then(|request| request.number);
        timed.frame.info.placement.as_ref().is_some_and(|placement| Some(placement.place.number) < sought)
    }

    pub fn relation(&mut self, timed: &Timed) -> Relation {
        let placement = timed.frame.info.placement.as_ref();
        self.first = self.first.take().or_else(|| Some((timed.frame.standard(), placement?.clone())));
        let Some(Request { start, number, stop, .. }) = self.request else { return Relation::Within };
        let (is_before, is_after) = match placement.map(|placement| Some(placement.place.number)) {
            Some(own) => (
                own < number.or(self.number_at(start)),
                stop.is_some_and(|stop| own >= self.number_at(stop)) && self.has_segment,
            ),
            None => (times(timed).end <= start, stop.is_some_and(|stop| times(timed).start >= stop)),
        };
        if is_after {
            Relation::After
        } else if is_before {
            Relation::Before
        } else {
            Relation::Within
        }
    }

    /// The caps to send ahead of a frame, if they change with it.
    pub fn new_caps(&mut self, timed: &Timed) -> Option<gst::Caps> {
        let format = timed.frame.format();
        (self.format.replace(format) != Some(format)).then(|| caps::composite(format))
    }

    /// The segment to send, if none has been since the last seek. It starts with this frame.
    pub fn new_window(&mut self, first: Option<&Timed>) -> Option<Window> {
        if std::mem::replace(&mut self.has_segment, true) {
            return None;
        }
        let start = first.map(|first| times(first).start).or(self.request.map(|request| request.start));
        let mut window = Window::default();
        window.seqnum = self.request.map_or(window.seqnum, |request| request.seqnum);
        let segment = &mut window.segment;
        segment.set_rate(self.request.map_or(1.0, |request| request.rate));
        segment.set_start(start.unwrap_or_default());
        segment.set_time(start.unwrap_or_default());
        segment.set_position(start.unwrap_or_default());
        Some(window)
    }

    /// A frame as a buffer. When it ends a gap, `element` tells the application of that.
    pub fn buffer(&mut self, element: &gst::Element, timed: &Timed) -> gst::Buffer {
        match timed.frame.info.placement.as_ref().filter(|placement| placement.is_missing) {
            Some(missing) => self.gap.get_or_insert((missing.place.number, 0)).1 = missing.place.number,
            None => self.gap.take().into_iter().for_each(|gap| report_gap(element, gap)),
        }
        let mut buffer = meta::buffer_from_frame(timed.frame.clone());
        stamp(buffer.make_mut(), times(timed), self.next.replace(timed.index + 1) == Some(timed.index));
        count(buffer.make_mut(), timed.index..timed.index + 1);
        buffer
    }
}

pub fn times(timed: &Timed) -> Range<ClockTime> {
    let time = |index| frame_time(timed.frame.standard(), index);
    time(timed.index)..time(timed.index + 1)
}

/// Only the chapter is given, since mapping has already told the programme from the rest.
pub fn note_chapter(table: &ChapterTable, timed: &Timed) {
    let mut checked = Checked::default();
    checked.codes.chapter = timed.frame.info.placement.as_ref().and_then(|placement| placement.chapter);
    table.note(times(timed).start, timed.frame.standard(), &checked);
}

fn report_gap(element: &gst::Element, (first, last): (u32, u32)) {
    log::warning!(element, "Numbers {first} to {last} are missing");
    let fields = gst::Structure::builder("backporch-missing").field("first", first).field("last", last).build();
    element::report(element, fields);
}
