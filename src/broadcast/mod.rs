//! Television channels as complex samples: the radiated signals of CCIR Report 624-4, table III.

mod country;
mod gain;
mod receiver;
mod system;
mod transmitter;
mod tuner;

pub use country::{Country, UnknownCountry};
pub use receiver::Receiver;
pub use system::System;
pub use transmitter::Transmitter;

/// What a transmitter and its receiver must agree on.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// With `None`, a transmitter takes the usual system of its standard, and a receiver goes by the signal.
    pub system: Option<System>,
    /// The frequency of the vision carrier in the samples, in hertz.
    pub offset: f64,
    /// Whether the signal has the system's pre-correction for the group delay of receivers.
    pub group_delay: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self { system: None, offset: 0.0, group_delay: true }
    }
}
