//! From frames to better frames.

pub mod conceal;
