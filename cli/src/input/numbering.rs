//! Giving each frame of a disc its picture number, which takes a look at the frames around it.

use std::collections::VecDeque;
use std::sync::Arc;

use backporch::composite::FrameInfo;
use backporch::vbi::codes::picture_number;

use crate::failure::Result;
use crate::frame::Frame;

/// Frames looked at on each side.
const REACH: usize = 2;

/// The frames around the next one, nearest first. Start a new one after a seek.
#[derive(Default)]
pub struct Numbering {
    behind: VecDeque<Arc<FrameInfo>>,
    ahead: VecDeque<Frame>,
}

impl Numbering {
    /// The next of the frames that `take` gives. It must give its end or its failure as often as it is asked.
    pub fn next(&mut self, mut take: impl FnMut() -> Result<Option<Frame>>) -> Result<Option<Frame>> {
        let Some(frame) = self.ahead.pop_front().map_or_else(&mut take, |frame| Ok(Some(frame)))? else {
            return Ok(None);
        };
        let info = frame.info();
        // Anything but a disc is not held back.
        let is_disc =
            self.behind.iter().chain([&info]).flat_map(|info| &info.fields).any(|field| field.codes != [0; 3]);
        while is_disc && self.ahead.len() < REACH {
            // A failure waits until the frames before it have been given.
            let Ok(Some(later)) = take() else { break };
            self.ahead.push_back(later);
        }
        let after: Vec<_> = self.ahead.iter().map(Frame::info).collect();
        let picture = picture_number(&info, self.behind.iter().map(Arc::as_ref), after.iter().map(Arc::as_ref));
        self.behind.push_front(info);
        self.behind.truncate(REACH);
        Ok(Some(Frame { picture, ..frame }))
    }
}
