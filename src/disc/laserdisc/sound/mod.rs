//! A LaserDisc's soundtracks, from what a frame carries to what a listener hears.
//!
//! A disc is played in two steps, so that a `.tbc` file or a [`SoundStacker`] can stand between them. The
//! [`Decoder`](super::Decoder) leaves each field's analogue sound, EFM run lengths and AC-3 symbols in the frame's
//! metadata, and [`Soundtracks`] plays those.

mod analog;
mod cx;
mod fit;
mod options;
mod player;
mod survey;

pub use analog::AnalogPlayer;
pub(super) use cx::Cx;
pub use options::{Channel, SoundOptions, Track};
pub use player::{Sound, Soundtracks};
pub use survey::SoundtrackSurvey;

pub use super::ac3::Ac3Errors;
pub use super::efm::{EfmErrors, Subcode};
pub use super::stack::{SoundStacker, StackedSound};
