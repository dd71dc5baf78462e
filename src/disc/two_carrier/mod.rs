//! Philips' two-carrier disc (Dutch patent application 75/04733), which plays on PAL and SECAM sets alike. Figure
//! numbers in this module are that patent's.
//!
//! Luma and the two colour differences each have an FM carrier, and the colour differences change carriers on every
//! line. An [`Encoder`] records it. A [`Decoder`] reads it as [`Track`]s, one for each turn of the disc, and a
//! [`Reproducer`] makes frames or pictures of them in whatever order they are played.

mod decoder;
mod encoder;
mod plan;
mod products;
mod reproducer;
mod switch;

pub use decoder::{Decoder, Track};
pub use encoder::{Encoder, EncoderOptions};
pub use reproducer::{PalMethod, Reproducer, ReproducerOptions};
