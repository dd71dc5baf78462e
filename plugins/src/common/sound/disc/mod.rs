//! A LaserDisc's soundtracks, from the frames that carry them to the sound pads, for every element that plays one.
//!
//! `audio` has one track for a whole run. The other pads each have a track of their own, and appear when it is first
//! heard. An element that keeps its own frames in order uses [`DiscSound`]; [`FrameSound`] does that too.

mod frames;
mod report;
mod router;
mod settings;
mod tracks;

pub use frames::FrameSound;
pub use router::{DiscSound, PlayedFrame, SoundHost};
pub use settings::Settings;
pub use tracks::{PADS, templates, templates_with_analog};
