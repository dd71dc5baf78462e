//! What the input and the outputs need of GStreamer.

pub mod elements;
mod fed;
mod filter;
pub mod property;

pub use fed::{ErrorMapper, FedPipeline};
pub use filter::Filter;
