//! Philips' two-carrier disc (Dutch priority 75/04733), which plays on PAL and SECAM sets alike.
//!
//! Luma and the two colour differences each have an FM carrier, and the colour differences change carriers on every
//! line. An [`Encoder`] records it. A [`Decoder`] reads it as [`Track`]s, one for each turn of the disc, and a
//! [`Reproducer`] makes frames or pictures of them in whatever order they are played.

mod decoder;
mod encoder;
mod products;
mod reproducer;
mod switch;

use std::ops::Range;

pub use decoder::{Decoder, Track};
pub use encoder::{Encoder, EncoderOptions};
pub use reproducer::{PalMethod, Reproducer, ReproducerOptions};

use super::recorder::CarrierPlan;
use crate::sound::{self, Source};
use crate::standard::Standard;

const SYSTEM: &str = "two-carrier";
/// The disc has no subcarrier, but its frames share PAL's scanning and grid.
const GRID: Standard = Standard::Pal;

/// Sync tip at 6.7 MHz and white at 8.4 MHz (figure 1). The bandwidth is chosen, to keep clear of the colour.
const LUMA: CarrierPlan = CarrierPlan::flat(7.21e6, 1.19e6, 2.2e6..2.9e6);
const LUMA_BAND: Range<f64> = 4.2e6..11.4e6;
const LEAST_RATE: u32 = 24_000_000;

/// The low and the high colour carrier. Their deviation, bandwidth and level are chosen.
const COLOR_CARRIERS: [f64; 2] = [1.8e6, 3.2e6];
const COLOR_DEVIATION: f64 = 400e3;
const COLOR_ROLL_OFF: Range<f64> = 0.35e6..0.75e6;
const COLOR_LEVEL: f32 = 0.1;

/// The burst keying pulses, positive on V and negative on U. Modulated as they are, they would give PAL's burst.
const KEYING: Range<f64> = 5.6e-6..7.85e-6;
const KEYING_LEVEL: f32 = 0.1515;
const KEYING_RISE: f64 = 0.3e-6;

/// Only the frequency is the patent's.
const SOUND: [sound::Carrier; 1] =
    [sound::Carrier { frequency: 0.5e6, deviation: 50e3, emphasis: 50e-6, level: 0.05, source: Source::Sum }];

/// Adds a keying pulse of this height, shaped like `gate`, to a line.
fn add_keying(gate: &[f32], height: f32, line: &mut [f32]) {
    line.iter_mut().zip(gate).for_each(|(sample, gate)| *sample += height * gate);
}
