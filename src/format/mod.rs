//! Files.

pub mod capture;
pub mod frames;
mod riff;

pub use crate::signal::{Modulation, SampleFormat, SignalFormat};
