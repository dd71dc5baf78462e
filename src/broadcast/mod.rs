//! Television channels as complex samples: the radiated signals of CCIR Report 624-4, table III.

mod country;
mod gain;
mod options;
mod receiver;
mod system;
mod transmitter;
mod tuner;
mod wraps;

pub use country::{Country, UnknownCountry};
pub use options::Options;
pub use receiver::Receiver;
pub use system::System;
pub use transmitter::Transmitter;
