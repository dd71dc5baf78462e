//! LaserDisc, as IEC 60856 (PAL) and IEC 60857 (NTSC) define it.

mod decoder;
mod efm;
mod encoder;
mod pairing;
mod plan;
pub mod sound;

pub use decoder::{Decoder, DecoderOptions};
pub use encoder::{Encoder, EncoderOptions, SoundRecording};
