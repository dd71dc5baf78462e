//! The parts of which frequency responses are built. Frequencies are in hertz and times in seconds.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

/// The gain that is so many decibels.
pub fn from_decibels(decibels: f64) -> f64 {
    10f64.powf(decibels / 20.0)
}

/// A raised-cosine skirt: 1 at `pass`, 0 at `stop` and flat beyond both, in either order.
pub fn skirt(frequency: f64, pass: f64, stop: f64) -> f64 {
    0.5 + 0.5 * (PI * ((frequency - pass) / (stop - pass)).clamp(0.0, 1.0)).cos()
}

/// A band that is flat between the middle two frequencies, with [`skirt`]s out to the other two.
pub fn plateau(frequency: f64, [lowest, low, high, highest]: [f64; 4]) -> f64 {
    skirt(frequency, low, lowest) * skirt(frequency, high, highest)
}

/// (1 + jω `zero`) / (1 + jω `pole`).
pub fn emphasis(zero: f64, pole: f64, frequency: f64) -> Complex64 {
    Complex64::new(1.0, TAU * frequency * zero) / Complex64::new(1.0, TAU * frequency * pole)
}

/// A real all-pass filter whose group delay runs straight from none at 0 Hz through `points`, and is level beyond them.
pub fn group_delay(points: &[(f64, f64)], frequency: f64) -> Complex64 {
    let (mut turns, mut from) = (0.0, (0.0, 0.0));
    for &to in points {
        let width = (frequency.abs().min(to.0) - from.0).max(0.0);
        turns += width * (from.1 + (to.1 - from.1) * width / (2.0 * (to.0 - from.0)));
        from = to;
    }
    turns += (frequency.abs() - from.0).max(0.0) * from.1;
    Complex64::cis(-TAU * turns * frequency.signum())
}
