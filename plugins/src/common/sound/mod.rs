//! Sound on its way out of an element.

pub mod carried;
pub mod disc;
mod pad;
mod pads;

pub use pad::{SoundFormat, SoundPad, sound_template};
pub use pads::{SoundPads, feed_pad};
