//! The writing side. An [`OutputPlan`] is what a file's name asks for, checked before any work; at the first frame it opens an
//! [`Output`].

mod captions;
mod clock;
mod destination;
mod file;
mod frames;
mod labels;
mod movie;
mod pace;
mod plan;
mod planar;
mod png;
mod signal;
mod sound;
mod sound_feed;
mod streams;
mod window;
mod y4m;

use backporch::vbi::codes::Chapter;
pub use destination::Destination;
pub use plan::OutputPlan;
pub use signal::modulation_to_make;

use crate::data_lines::FrameData;
use crate::failure::Result;
use crate::frame::{Frame, Picture};
use crate::input::{Sound, Soundtrack};

pub trait Output {
    /// Takes the next picture or frame.
    fn write(&mut self, picture: &Picture) -> Result<()>;

    /// Is offered each soundtrack once, perhaps long after the start. Gives whether it takes it.
    fn add_track(&mut self, _track: &Soundtrack) -> Result<bool> {
        Ok(false)
    }

    /// Takes a frame's sound, ahead of its picture. Tracks are numbered from 0 in the order in which it took them.
    fn write_sound(&mut self, _track: usize, _sound: Sound) -> Result<()> {
        Ok(())
    }

    /// Takes the data lines of the frame with this number in the output, ahead of its picture.
    fn write_data(&mut self, _number: u64, _data: &FrameData) -> Result<()> {
        Ok(())
    }

    /// Frames by which the viewer has asked to move.
    fn take_jump(&mut self) -> i64 {
        0
    }

    /// Whether pictures have come too slowly for a viewer.
    fn is_falling_behind(&self) -> bool {
        false
    }

    /// Anything that the user should know once it is open, or finished.
    fn take_warnings(&mut self) -> Vec<String> {
        Vec::new()
    }

    fn finish(&mut self, _closing: &Closing) -> Result<()> {
        Ok(())
    }
}

/// What an output is opened for.
pub struct Opening<'a> {
    pub first: &'a Frame,
    /// The tracks that are known so far, with the preferred one first.
    pub sound: &'a [Soundtrack],
}

/// What is known only once all has been read.
pub struct Closing<'a> {
    /// What to call the input.
    pub input: &'a str,
    /// Their starts count the pictures that were written.
    pub chapters: &'a [Chapter],
}
