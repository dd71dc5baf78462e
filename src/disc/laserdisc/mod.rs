//! LaserDisc, as IEC 60856 (PAL) and IEC 60857 (NTSC) define it.

mod ac3;
mod calibration;
mod chapters;
mod decoder;
mod efm;
mod encoder;
mod pairing;
mod plan;
mod reed_solomon;
mod sampler;
mod shaped;
pub mod sound;
mod sound_reader;
mod stack;
mod standard_vote;
mod symbol_clock;

pub use chapters::ChapterSearch;
pub use decoder::{Decoder, DecoderOptions};
pub use encoder::{Encoder, EncoderOptions, SoundRecording};
