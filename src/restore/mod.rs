//! From frames to better frames.

pub mod cadence;
pub mod conceal;
