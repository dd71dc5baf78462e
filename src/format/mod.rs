//! Files: captures, and time-base-corrected frames.

pub mod capture;
pub mod frames;
mod riff;
mod source;

pub use crate::signal::{Modulation, SampleFormat, SignalFormat};
pub(crate) use source::FileSource;
pub use source::Source;
