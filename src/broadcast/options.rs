//! The choices of a transmitter or a receiver.

use super::system::System;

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
