//! The writing side. An [`OutputPlan`] is what a file's name asks for, checked before any work; at the first frame it opens an
//! [`Output`].

mod chapter;
mod destination;
mod frames;
mod matroska;
mod movie;
mod mp4;
mod plan;
mod png;
mod signal;
mod streams;
mod window;
mod y4m;

use backporch::vbi::codes::Chapter;
pub use destination::Destination;
pub use plan::OutputPlan;
pub use signal::modulation_to_make;

use crate::failure::Result;
use crate::frame::{Frame, Picture};
use crate::input::Soundtrack;

pub trait Output {
    /// Takes the next picture or frame.
    fn write(&mut self, picture: &Picture) -> Result<()>;

    /// Takes a track's next sound, which comes ahead of its picture.
    fn write_sound(&mut self, _track: usize, _bytes: Vec<u8>) -> Result<()> {
        Ok(())
    }

    /// Frames by which the viewer has asked to move.
    fn take_jump(&mut self) -> i64 {
        0
    }

    /// Anything that the user should know once it is open.
    fn warning(&self) -> Option<String> {
        None
    }

    /// The chapters' starts count the pictures that were written.
    fn finish(&mut self, _chapters: &[Chapter]) -> Result<()> {
        Ok(())
    }
}

/// What an output is opened for.
pub struct Opening<'a> {
    pub first: &'a Frame,
    pub sound: &'a [Soundtrack],
}
