//! LaserDisc, as IEC 60856 (PAL) and IEC 60857 (NTSC) define it.

mod decoder;
pub mod encoder;
mod pairing;
mod plan;

pub use decoder::{Decoder, Options};

pub use crate::composite::FieldOrder;
