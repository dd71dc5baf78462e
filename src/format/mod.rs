//! Files: captures, and time-base-corrected frames.

pub mod capture;
pub mod frames;
mod riff;
mod source;

pub use source::ByteSource;
#[doc(hidden)]
pub use source::ByteSource as Source;
pub(crate) use source::{FileSource, PipeSource};
