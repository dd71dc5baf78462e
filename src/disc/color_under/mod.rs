//! Philips' zero-crossing recording (Spanish patent 418366): colour-under on a medium that has only two levels.
//!
//! Luma is on an FM carrier. Chroma is mixed down below it, and moves its rising and falling edges in opposite
//! directions, as does the sound.

mod decoder;
mod encoder;
mod options;
mod plan;
mod scan;
mod transcoder;
mod upconverter;

pub use decoder::Decoder;
pub use encoder::{Encoder, EncoderOptions};
pub use options::DecoderOptions;
pub use plan::{Plan, STANDARDS};

pub use super::recorder::Recording;
