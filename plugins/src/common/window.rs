//! Which of a decoder's results belong to the segment.

use std::ops::Range;

use gst::ClockTime;

use super::context::Margins;
use super::time::sample_at;

/// A flag on a segment event: the seek asked to snap to the frame after its start.
const SNAP_AFTER: &str = "backporch-snap-after";

pub type TimeSegment = gst::FormattedSegment<ClockTime>;

#[derive(Clone)]
pub struct Window {
    pub segment: TimeSegment,
    pub seqnum: gst::Seqnum,
    /// A frame belongs only to the segment in which it starts, so that adjoining segments share none.
    snap_after: bool,
    /// What downstream wants from outside the segment.
    margins: Margins,
}

impl Default for Window {
    fn default() -> Self {
        Self {
            segment: TimeSegment::new(),
            seqnum: gst::Seqnum::next(),
            snap_after: false,
            margins: Margins::default(),
        }
    }
}

impl Window {
    /// The tolerance at a segment's edges, chosen to be well above the timing error of a disc and well below a field.
    pub const SLACK: ClockTime = ClockTime::from_mseconds(1);

    /// A segment in bytes, as from a file with caps put on it, counts as all time.
    pub fn new(event: &gst::event::Segment, margins: Margins) -> Self {
        let segment = event.segment().downcast_ref().cloned().unwrap_or_default();
        let snap_after = event.structure().is_some_and(|structure| structure.has_field(SNAP_AFTER));
        Self { segment, seqnum: event.seqnum(), snap_after, margins }
    }

    /// The window of a segment that a seek has made.
    pub fn sought(segment: TimeSegment, seek: &gst::event::Seek, margins: Margins) -> Self {
        let snap_after = seek.get().1 & gst::SeekFlags::SNAP_NEAREST == gst::SeekFlags::SNAP_AFTER;
        Self { segment, seqnum: seek.seqnum(), snap_after, margins }
    }

    pub fn event(&self) -> gst::Event {
        let builder = gst::event::Segment::builder(&self.segment).seqnum(self.seqnum);
        if self.snap_after { builder.other_field(SNAP_AFTER, true).build() } else { builder.build() }
    }

    pub fn is_reverse(&self) -> bool {
        self.segment.rate() < 0.0
    }

    /// Whether all of the input is played, forwards.
    pub fn plays_straight(&self) -> bool {
        !self.is_reverse() && !self.segment.flags().contains(gst::SegmentFlags::TRICKMODE)
    }

    pub fn start(&self) -> ClockTime {
        self.segment.start().unwrap_or_default()
    }

    /// Whether a frame or a run of signal goes downstream.
    pub fn admits(&self, start: ClockTime, end: ClockTime) -> bool {
        // In reverse each frame is decoded alone, so its neighbours are of no use.
        self.overlaps(start, end, if self.is_reverse() { Margins::default() } else { self.margins })
    }

    fn overlaps(&self, start: ClockTime, end: ClockTime, margins: Margins) -> bool {
        let first = self.start().saturating_sub(margins.before);
        let has_begun = start + Self::SLACK >= first || (!self.snap_after && end > first + Self::SLACK);
        has_begun && self.segment.stop().is_none_or(|stop| start + Self::SLACK < stop.saturating_add(margins.after))
    }

    /// Whether a frame of compressed sound goes downstream. It is never cut, and belongs where it starts, or where the
    /// `picture` in which it starts does if frames are kept whole. So adjoining segments share none.
    pub fn admits_coded(&self, start: ClockTime, picture: ClockTime) -> bool {
        self.has_start(if self.snap_after { picture } else { start })
    }

    fn has_start(&self, start: ClockTime) -> bool {
        self.overlaps(start, start, Margins::default())
    }

    /// The samples of a run of sound that go downstream. When frames are kept whole, so is the sound of each.
    pub fn clip_sound(&self, start: ClockTime, length: usize, rate: u32) -> Range<usize> {
        if self.snap_after {
            return 0..if self.has_start(start) { length } else { 0 };
        }
        let index = |time: ClockTime| sample_at(time.saturating_sub(start), rate).min(length as u64) as usize;
        index(self.start())..self.segment.stop().map_or(length, index)
    }

    /// The part of a stretch of time that lies in the segment.
    pub fn clip(&self, start: ClockTime, end: ClockTime) -> Option<(ClockTime, ClockTime)> {
        let (start, end) = (start.max(self.start()), self.segment.stop().map_or(end, |stop| stop.min(end)));
        (start < end).then_some((start, end))
    }
}
