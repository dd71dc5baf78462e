//! RCA's capacitance disc (CED): a buried-subcarrier signal on an FM carrier, over two sound carriers.
//!
//! The carriers are those in Isailović's *Videodisc and Optical Memory Systems*. No real disc has been tried.

mod decoder;
mod encoder;
mod plan;

pub use decoder::Decoder;
pub use encoder::Encoder;
pub use plan::Emphasis;

// The path that 0.1.0 released.
#[doc(hidden)]
pub use super::buried::BuriedDecoder;
