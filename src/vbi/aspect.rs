//! A steady answer to whether a programme is 16:9, from signalling that may be misread or missing on any frame.

use crate::composite::FrameInfo;

/// Frames in a row that must signal another shape before it is believed. Chosen to be too short to notice.
const RUN: u32 = 3;
/// The most frames for which a shape outlasts its signal. Chosen as about a second, to ride out damage.
const LONGEST_HOLD: u32 = 25;

/// Follows the widescreen signalling or video ID of a stream's frames.
///
/// The first frame is believed at once, so that a stream starts in its true shape, but later frames can overturn it.
#[derive(Clone, Copy, Debug, Default)]
pub struct AspectTracker {
    has_started: bool,
    widescreen: bool,
    /// Frames for which `widescreen` will hold without a signal. Each frame that confirms it adds a few.
    hold: u32,
    /// Frames since then that signalled the other shape.
    contrary: u32,
}

impl AspectTracker {
    /// Takes the next frame, and says whether the programme is now anamorphic 16:9.
    pub fn update(&mut self, frame: &FrameInfo) -> bool {
        let signalled = match frame.fields.each_ref().map(|field| field.data.is_widescreen()) {
            [Some(first), Some(second)] if first != second => None,
            [first, second] => first.or(second),
        };
        let needed = if std::mem::replace(&mut self.has_started, true) { RUN } else { 1 };
        match signalled {
            Some(widescreen) => {
                self.contrary = if widescreen == self.widescreen { 0 } else { self.contrary + 1 };
                if self.contrary >= needed {
                    (self.widescreen, self.contrary, self.hold) = (widescreen, 0, 0);
                }
                if self.contrary == 0 {
                    self.hold = LONGEST_HOLD.min(self.hold + RUN);
                }
            }
            None => {
                (self.hold, self.contrary) = (self.hold.saturating_sub(1), 0);
                self.widescreen &= self.hold > 0;
            }
        }
        self.widescreen
    }
}
