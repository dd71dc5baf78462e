//! PAL and NTSC. They differ only in the V switch and the burst, both of which are data in [`crate::standard`].

pub(crate) mod burst;
mod comb;
mod demodulator;
mod encoder;
pub(crate) mod modulator;
mod receiver;
mod subcarrier;

pub(crate) use comb::Comb;
pub use encoder::{Encoder, EncoderOptions};
pub(crate) use receiver::Receiver;
