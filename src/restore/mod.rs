//! From frames to better frames.

pub mod cadence;
pub mod conceal;
pub mod map;
mod noise;
pub mod stack;
mod timeline;

pub use timeline::Timed;
