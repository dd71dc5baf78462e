//! Giving each frame of a disc its checked codes, which takes a look at the frames after it.

use backporch::vbi::codes::CrossCheck;

use crate::failure::Result;
use crate::frame::Frame;

/// Start a new one after a seek.
#[derive(Default)]
pub struct Numbering(CrossCheck<Frame>);

impl Numbering {
    /// The next of the frames that `take` gives. It must give its end or its failure as often as it is asked.
    pub fn next(&mut self, mut take: impl FnMut() -> Result<Option<Frame>>) -> Result<Option<Frame>> {
        loop {
            if let Some(frame) = self.pull() {
                return Ok(Some(frame));
            }
            match take() {
                Ok(Some(frame)) => self.0.push(frame.standard.scanning(), &frame.info(), frame),
                // A failure waits until the frames before it have been given.
                ended => {
                    self.0.finish();
                    return self.pull().map_or(ended, |frame| Ok(Some(frame)));
                }
            }
        }
    }

    fn pull(&mut self) -> Option<Frame> {
        self.0.pull().map(|(frame, checked)| Frame { checked, ..frame })
    }
}
