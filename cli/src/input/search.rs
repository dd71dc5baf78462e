//! Reading the frames that a search of the programme asks for.

use backporch::vbi::codes::{Checked, ProgrammeSearch};

use super::Input;
use crate::failure::Result;

/// An input of no more frames than this is sooner read once than sought in.
const SHORT_INPUT: u64 = 150;
/// Frames read at each look: one, and those that check it.
const LOOK: u64 = 3;

impl Input {
    /// Carries out a search that counts in frames. The input must be moved by a seek afterwards.
    pub fn search(&mut self, search: &mut ProgrammeSearch) -> Result<()> {
        let is_short = self.length().is_some_and(|length| length <= SHORT_INPUT);
        let mut frames = if is_short { self.checked_frames(0, None)? } else { Vec::new() };
        while let Some(place) = search.next_place() {
            if !is_short {
                frames = self.checked_frames(place, Some(place + LOOK))?;
            }
            search.note(place, frames.iter().copied().find(|&(number, _)| number >= place));
        }
        Ok(())
    }

    fn checked_frames(&mut self, first: u64, end: Option<u64>) -> Result<Vec<(u64, Checked)>> {
        let (mut frames, has_moved) = (Vec::new(), self.seek(first, end));
        while let Some(frame) = self.next()?.filter(|_| has_moved) {
            frames.push((frame.number(), frame.checked));
        }
        Ok(frames)
    }
}
