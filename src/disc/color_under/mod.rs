//! Philips' zero-crossing recording (ES 418366): colour-under on a medium that has only two levels.
//!
//! Luma is on an FM carrier. Chroma is mixed down below it, and moves its rising and falling edges in opposite
//! directions, as does the sound.

mod colorist;
mod decoder;
mod encoder;
mod plan;
mod survey;
mod transcoder;

pub use decoder::{Decoder, DecoderOptions};
pub use encoder::{Encoder, EncoderOptions};
pub use plan::{Plan, STANDARDS};

pub use super::recorder::Recording;
