//! FLAC (RFC 9639) as captures use it: usually one channel of up to 16 bits.
//!
//! Captures are compressed with predictors of 16 to 32 taps, which a general decoder runs one sample at a time. Frames
//! do not depend on one another, so this one runs sixteen of them side by side in the lanes of a vector. Deeper samples
//! and several channels go through a plain decoder instead.

mod bits;
mod encode;
mod general;
mod header;
mod metadata;
mod predict;
mod seek;
mod stream;
mod subframe;

pub(super) use encode::{BLOCK, encode_frames};
pub(super) use metadata::{Comments, MAGIC, StreamInfo, skip_metadata};
pub(super) use seek::FlacIndex;
pub(super) use stream::FlacDecoder;
