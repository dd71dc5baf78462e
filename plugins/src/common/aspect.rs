//! Whether frames are 16:9, for the elements that make them from a signal or a file.

use backporch::composite::{FrameFormat, FrameInfo};
use backporch::vbi::aspect::AspectTracker;
use gst::prelude::*;

use super::{caps, log};

/// Follows the widescreen signalling of one stream.
#[derive(Default)]
pub struct Aspect {
    tracker: AspectTracker,
    /// The shape that the stream last had, and the one that was given out for it.
    last: Option<(bool, bool)>,
}

impl Aspect {
    /// Whether the next frame is to leave `src` as 16:9. It is if its format or its data lines say so, unless
    /// downstream takes only the other shape.
    pub fn is_widescreen(&mut self, src: &gst::Pad, format: FrameFormat, info: &FrameInfo) -> bool {
        let found = self.tracker.update(info) || format.widescreen;
        if let Some((_, given)) = self.last.filter(|&(last, _)| last == found) {
            return given;
        }
        let accepted = src.peer_query_caps(None);
        let takes = |widescreen| accepted.can_intersect(&caps::composite(format.with_widescreen(widescreen)));
        let given = if !takes(found) && takes(!found) { !found } else { found };
        if let Some(element) = src.parent_element() {
            let [found, given] = [found, given].map(|widescreen| if widescreen { "16:9" } else { "4:3" });
            log::info!(element, "The picture is {found}, and goes out as {given}");
        }
        self.last = Some((found, given));
        given
    }
}
