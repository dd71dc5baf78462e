//! The progressive pictures that belong to the wanted frames, timed to last exactly as long as those frames' sound.

use std::collections::VecDeque;
use std::ops::Range;

use backporch::standard::Standard;
use gst::ClockTime;

use crate::frame::{Picture, frame_time};

/// Pictures that are kept back, in case they must be moved earlier to make room for the last one.
const HELD: usize = 3;

pub struct Selection {
    standard: Standard,
    /// No picture is shown for less.
    field: ClockTime,
    /// The last picture before the wanted frames. It stands in if none starts in a part of one frame.
    before: Option<Picture>,
    /// Each with its start.
    held: VecDeque<(ClockTime, Picture)>,
    pub given: u64,
}

impl Selection {
    pub fn new(standard: Standard) -> Self {
        Self { standard, field: frame_time(standard, 1) / 2, before: None, held: VecDeque::new(), given: 0 }
    }

    pub fn add(&mut self, pictures: Vec<Picture>, wanted: &Range<u64>) {
        for picture in pictures {
            let (time, frame) = (picture.buffer.pts().unwrap_or_default(), picture.buffer.offset());
            if wanted.is_empty() || frame < wanted.start {
                self.before = Some(picture);
            } else if frame < wanted.end {
                let start = self.held.back().map(|(last, _)| time.max(*last + self.field));
                self.held.push_back((start.unwrap_or(frame_time(self.standard, wanted.start)), picture));
            }
        }
    }

    pub fn take_ready(&mut self) -> Vec<Picture> {
        self.take(self.held.len().saturating_sub(HELD), ClockTime::MAX)
    }

    pub fn take_rest(&mut self, wanted: &Range<u64>) -> Vec<Picture> {
        let [start, end] = [wanted.start, wanted.end].map(|frame| frame_time(self.standard, frame));
        if self.held.is_empty() && !wanted.is_empty() {
            self.held.extend(self.before.take().map(|picture| (start, picture)));
        }
        for ((start, _), fields) in self.held.iter_mut().rev().zip(1..) {
            *start = end.saturating_sub(self.field * fields).min(*start);
        }
        self.take(self.held.len(), end)
    }

    /// Removes the oldest pictures. Each lasts until the next starts, and the last of all until `end`.
    fn take(&mut self, count: usize, end: ClockTime) -> Vec<Picture> {
        self.given += count as u64;
        let mut next = || {
            let (start, mut picture) = self.held.pop_front()?;
            let writable = picture.buffer.make_mut();
            writable.set_pts(start);
            writable.set_duration(self.held.front().map_or(end, |(next, _)| *next).saturating_sub(start));
            Some(picture)
        };
        (0..count).filter_map(|_| next()).collect()
    }
}
