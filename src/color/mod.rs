//! Colour encoders and decoders.

pub mod buried;
mod decoder;
mod frame_cache;
mod matrix;
mod method;
pub(crate) mod quadrature;
pub(crate) mod raster;
pub(crate) mod reader;
pub mod secam;
mod separation;
pub(crate) mod strip;
pub(crate) mod writer;

pub use decoder::Decoder;
pub use method::Separation;
pub use quadrature::{Encoder, EncoderOptions};
pub use reader::{FieldPicture, PictureRows};
#[cfg(feature = "training")]
pub use separation::training;
pub use writer::Controls;

use crate::composite::Frame;
// The path that 0.1.0 released.
#[doc(hidden)]
pub use crate::scope;

/// Makes the frames of one format from pictures.
pub trait Encode: Send {
    /// Encodes one frame. Its `number` places it in the colour sequence, where 0 holds fields 1 and 2.
    fn encode(&mut self, fields: &[FieldPicture; 2], number: u64) -> Frame;
}
