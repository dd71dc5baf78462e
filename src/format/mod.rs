//! Files: captures, time-base-corrected frames, and the coding of pictures for archives.

pub mod capture;
mod crc;
pub mod ffv1;
pub mod frames;
mod riff;
mod source;

pub use source::ByteSource;
#[doc(hidden)]
pub use source::ByteSource as Source;
pub(crate) use source::{FileSource, PipeSource};
