//! LaserDisc, as IEC 60856 (PAL) and IEC 60857 (NTSC) define it.

mod calibration;
mod chapters;
mod decoder;
mod efm;
mod encoder;
mod pairing;
mod plan;
pub mod sound;

pub use chapters::ChapterSearch;
pub use decoder::{Decoder, DecoderOptions};
pub use encoder::{Encoder, EncoderOptions, SoundRecording};
