//! The bases of the colour encoder and decoder elements.

pub mod decoder;
pub mod encoder;
pub mod frame_rate;
pub mod pictures;

/// The value of a `setup` property that leaves black to the signal or the standard.
pub const AUTO_SETUP: f64 = -1.0;

/// The range of a `setup` property, in IRE.
pub const SETUP_RANGE: std::ops::RangeInclusive<f64> = AUTO_SETUP..=20.0;

/// Black above blanking for a `setup` property.
pub fn black_level(setup: f64) -> Option<f32> {
    (setup >= 0.0).then_some(setup as f32 / 100.0)
}
