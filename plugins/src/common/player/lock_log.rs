//! Logs where a decoder gains and loses lock, as told by the times of its frames.

use backporch::standard::Standard;
use gst::ClockTime;

use super::present::{Content, VideoItem};
use crate::common::log;

/// Follows one unbroken stretch of input.
#[derive(Default)]
pub struct LockLog {
    /// The standard and the end of the last frame.
    last: Option<(Standard, ClockTime)>,
    /// Whether the last frame was progressive, and whether it started on a second field.
    scan: (bool, bool),
}

impl LockLog {
    pub fn note(&mut self, element: &gst::Element, video: &VideoItem) {
        let (Some(standard), start) = (video.standard(), video.start) else { return };
        match self.last.replace((standard, video.end())) {
            Some((_, end)) if start > end + video.duration * 3 / 4 => {
                log::warning!(element, "Lock lost at {end:.3}, and regained at {start:.3} as {standard}");
            }
            Some((last, _)) if last == standard => {}
            _ => log::info!(element, "Locked at {start:.3} as {standard}"),
        }
        let Content::Frame(frame) = &video.content else { return };
        if frame.info.fields.iter().any(|field| field.filler) {
            log::info!(element, "A lost field was filled in at {start:.3}");
        }
        let scan @ (progressive, second_field_first) = (frame.info.progressive, frame.info.second_field_first);
        if std::mem::replace(&mut self.scan, scan) != scan {
            let field = if second_field_first { "second" } else { "first" };
            let kind = if progressive { "progressive" } else { "interlaced" };
            log::info!(element, "From {start:.3}, frames are {kind} and start on a {field} field");
        }
    }

    /// Ends the stretch, whose input ran to `end`.
    pub fn finish(&mut self, element: &gst::Element, end: ClockTime) {
        /// The end of any input may hold part of a frame, and a field waiting for its partner.
        const USUAL_REMAINDER: ClockTime = ClockTime::from_mseconds(100);
        if let Some((_, lost)) = std::mem::take(self).last.filter(|&(_, lost)| end > lost + USUAL_REMAINDER) {
            log::warning!(element, "Lock lost at {lost:.3}, and not regained by {end:.3}");
        }
    }
}
