//! Where the carriers lie, and what keys them. Frequencies are in hertz and times in seconds.

use std::ops::Range;

use crate::disc::recorder::CarrierPlan;
use crate::sound::{self, ChannelMix};
use crate::standard::Standard;

pub(super) const SYSTEM: &str = "two-carrier";
/// The disc has no subcarrier, but its frames share PAL's scanning and grid.
pub(super) const GRID: Standard = Standard::Pal;

/// Sync tip at 6.7 MHz and white at 8.4 MHz (figure 1). The bandwidth is chosen, to keep clear of the colour.
pub(super) const LUMA: CarrierPlan = CarrierPlan::flat(7.21e6, 1.19e6, 2.2e6..2.9e6);
pub(super) const LUMA_BAND: Range<f64> = 4.2e6..11.4e6;
pub(super) const LEAST_RATE: u32 = 24_000_000;

/// The low and the high colour carrier. Their deviation, bandwidth and level are chosen.
pub(super) const COLOR_CARRIERS: [f64; 2] = [1.8e6, 3.2e6];
pub(super) const COLOR_DEVIATION: f64 = 400e3;
pub(super) const COLOR_ROLL_OFF: Range<f64> = 0.35e6..0.75e6;
pub(super) const COLOR_LEVEL: f32 = 0.1;

/// The burst keying pulses, positive on V and negative on U. Modulated as they are, they would give PAL's burst.
pub(super) const KEYING: Range<f64> = 5.6e-6..7.85e-6;
pub(super) const KEYING_LEVEL: f32 = 0.1515;
pub(super) const KEYING_RISE: f64 = 0.3e-6;

/// Only the frequency is the patent's.
pub(super) const SOUND: [sound::Carrier; 1] =
    [sound::Carrier { frequency: 0.5e6, deviation: 50e3, emphasis: 50e-6, level: 0.05, source: ChannelMix::Sum }];

/// Adds a keying pulse of this height, shaped like `gate`, to a line.
pub(super) fn add_keying(gate: &[f32], height: f32, line: &mut [f32]) {
    line.iter_mut().zip(gate).for_each(|(sample, gate)| *sample += height * gate);
}
