//! Files: captures, and time-base-corrected frames.

pub mod capture;
pub mod frames;
mod riff;
mod source;

pub(crate) use source::FileSource;
pub use source::Source;
