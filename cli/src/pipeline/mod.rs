//! What the input and the outputs need of GStreamer.

pub mod elements;
mod filter;
pub mod property;
mod stage;

pub use filter::Filter;
pub use stage::{Blame, Stage};
