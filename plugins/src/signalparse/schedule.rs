//! The stretches of signal that make up a segment.

use std::ops::Range;

use gst::ClockTime;

use crate::common::context::Margins;
use crate::common::time::sample_at;
use crate::common::window::TimeSegment;

/// Reverse play goes back by this much at a time, and the decoder keeps that many frames.
const REVERSE_STEP: ClockTime = ClockTime::from_mseconds(400);

/// Above this speed, a trick-mode seek gets excerpts.
const FASTEST_IN_FULL: f64 = 2.0;
const EXCERPT: ClockTime = ClockTime::from_mseconds(40);
/// Running time from one excerpt to the next.
const EXCERPT_INTERVAL: f64 = 0.25;

/// Gives the indices of the samples in each stretch, in the order of play, with the margins that downstream wants.
#[derive(Default)]
pub struct Schedule {
    /// What is left of the segment.
    left: Range<ClockTime>,
    is_reverse: bool,
    length: ClockTime,
    stride: ClockTime,
    margins: Margins,
    rate: u32,
}

impl Schedule {
    /// The whole segment in one stretch, for input that cannot jump.
    pub fn straight(segment: &TimeSegment, margins: Margins, rate: u32) -> Self {
        let left = segment.start().unwrap_or_default()..segment.stop().unwrap_or(ClockTime::MAX);
        Self { left, is_reverse: false, length: ClockTime::MAX, stride: ClockTime::MAX, margins, rate }
    }

    pub fn new(segment: &TimeSegment, duration: Option<ClockTime>, margins: Margins, rate: u32) -> Self {
        let (mut schedule, speed) = (Self::straight(segment, margins, rate), segment.rate().abs());
        schedule.is_reverse = segment.rate() < 0.0;
        if speed > FASTEST_IN_FULL && segment.flags().contains(gst::SegmentFlags::TRICKMODE) {
            (schedule.length, schedule.stride) =
                (EXCERPT, ClockTime::from_seconds_f64((speed * EXCERPT_INTERVAL).min(1e6)));
        } else if schedule.is_reverse {
            (schedule.length, schedule.stride) = (REVERSE_STEP, REVERSE_STEP);
        } else {
            return schedule;
        }
        schedule.left.end = schedule.left.end.min(duration.unwrap_or_default());
        schedule
    }
}

impl Iterator for Schedule {
    type Item = Range<u64>;

    fn next(&mut self) -> Option<Range<u64>> {
        let Range { mut start, mut end } = Some(self.left.clone()).filter(|left| !left.is_empty())?;
        if self.is_reverse {
            (start, self.left.end) = (start.max(end.saturating_sub(self.length)), end.saturating_sub(self.stride));
        } else {
            (end, self.left.start) = (end.min(start.saturating_add(self.length)), start.saturating_add(self.stride));
        }
        let (start, end) = (start.saturating_sub(self.margins.before), end.saturating_add(self.margins.after));
        Some(sample_at(start, self.rate)..sample_at(end, self.rate))
    }
}
