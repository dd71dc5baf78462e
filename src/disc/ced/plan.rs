//! Where the carriers of a CED disc lie. Frequencies are in hertz.

use crate::sound::{Carrier, ChannelMix};
use crate::standard::LINES_525;

pub(super) const SYSTEM: &str = "CED";
/// The picture carrier at the sync tip and at white, which puts black at 5.0 MHz.
pub(super) const SYNC_TIP: f64 = 4.3e6;
pub(super) const WHITE: f64 = 6.3e6;
/// Twice the first upper sideband of 3 MHz on white, and a little more.
pub(super) const LEAST_RATE: u32 = 20_000_000;

/// The emphasis of a recording, as time constants in seconds. That of real discs is not known to this project.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Emphasis {
    /// t₁ of the video's (1 + jωt₁) / (1 + jωt₂), up to 500 ns. The two are equal for no emphasis.
    pub video_zero: f64,
    /// t₂, up to 500 ns.
    pub video_pole: f64,
    /// τ of the sound's 1 + jωτ.
    pub sound: f64,
}

impl Default for Emphasis {
    fn default() -> Self {
        Self { video_zero: 0.0, video_pole: 0.0, sound: 75e-6 }
    }
}

/// The picture carrier at blanking.
pub(super) fn blanking() -> f64 {
    let sync = f64::from(LINES_525.sync_level);
    SYNC_TIP - sync * (WHITE - SYNC_TIP) / (1.0 - sync)
}

/// L + R at 91/2 times the line rate, and L − R at 115/2. Their level is chosen.
pub(super) fn sound_carriers(emphasis: &Emphasis) -> [Carrier; 2] {
    [(91.0, ChannelMix::Sum), (115.0, ChannelMix::Difference)].map(|(half_lines, source)| Carrier {
        frequency: half_lines / 2.0 * LINES_525.line_rate,
        deviation: 50e3,
        emphasis: emphasis.sound,
        level: 0.1,
        source,
    })
}
