//! Where the carriers lie. Frequencies are in hertz. Spanish patent 418366 gives the colour and first sound carriers of
//! its first two plans, and the rest is chosen.

use std::fmt;
use std::ops::Range;

use crate::disc::recorder::CarrierPlan;
use crate::dsp::response::plateau;
use crate::sound::{self, ChannelMix};
use crate::standard::{ColorSystem, Standard};

/// The standards that can be recorded.
pub const STANDARDS: &[Standard] = &[Standard::Pal, Standard::Ntsc, Standard::Secam];

/// The colour carrier's amplitude for a chroma of 1, where the luma carrier's is 1. With 100% bars it reaches a
/// quarter, and the edges' movement is still linear within 1%.
pub(super) const COLOR_LEVEL: f32 = 0.4;

/// From sync tip to white.
const SWING: f64 = 1e6;
const COMMON_MIXER: f64 = 5.3e6;

/// A layout of the carriers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Plan {
    /// Figure 6: colour at 64 times the line rate, and sound at 250 kHz.
    #[default]
    Separate,
    /// Figure 7: one mixer at 5.3 MHz puts colour at 0.87 MHz and sound at 0.2 MHz.
    CommonMixer,
    /// Figure 8: PAL and SECAM colour side by side, under one luma.
    Dual,
}

/// The band of a colour carrier: flat between the middle two frequencies, and empty beyond the outer two.
#[derive(Clone, Copy, Debug)]
pub(super) struct ColorBand([f64; 4]);

impl ColorBand {
    pub fn gain(self, frequency: f64) -> f64 {
        plateau(frequency, self.0)
    }

    /// The same, flat over nearly all that the recorder lets through, so that the two do not narrow each other.
    pub fn widened(self) -> Self {
        let [lowest, low, high, highest] = self.0;
        Self([lowest - 30e3, low - 60e3, high + 80e3, highest + 30e3])
    }

    pub fn top(self) -> f64 {
        self.0[3]
    }

    pub fn middle(self) -> f64 {
        (self.0[0] + self.0[3]) / 2.0
    }
}

impl Plan {
    pub(super) const ALL: [Self; 3] = [Self::Separate, Self::CommonMixer, Self::Dual];

    /// No two plans share it, so it tells a player which one it has.
    pub(super) fn sync_tip(self) -> f64 {
        match self {
            Self::Separate => 3.7e6,
            Self::CommonMixer => 3.5e6,
            // High enough for Fy less both colour carriers to miss them.
            Self::Dual => 7.0e6,
        }
    }

    /// The luma is flat up to the start of this band, and gone at its end.
    pub(super) fn luma_roll_off(self) -> Range<f64> {
        if self == Self::Dual { 2.5e6..3.1e6 } else { 1.6e6..2.3e6 }
    }

    /// Blanking is at 30% of the swing in every standard, so a player need not know which it has.
    pub(super) fn luma(self) -> CarrierPlan {
        CarrierPlan::flat(self.sync_tip() + 0.3 * SWING, 0.7 * SWING, self.luma_roll_off())
    }

    /// The band that the luma carrier and its first sidebands fill.
    pub(super) fn luma_band(self) -> Range<f64> {
        let reach = self.luma_roll_off().end;
        self.sync_tip() + 0.3 * SWING - reach..self.sync_tip() + SWING + reach
    }

    /// A little over twice the top of that band.
    pub(super) fn least_rate(self) -> u32 {
        if self == Self::Dual { 24_000_000 } else { 15_000_000 }
    }

    /// Which of the plan's [`color_bands`](Self::color_bands) carries a standard.
    pub(super) fn band_of(self, standard: Standard) -> usize {
        usize::from(self == Self::Dual && standard == Standard::Secam)
    }

    pub(super) fn color_bands(self) -> &'static [ColorBand] {
        const LOW: ColorBand = ColorBand([0.33e6, 0.55e6, 1.42e6, 1.67e6]);
        match self {
            Self::Separate => &[LOW],
            Self::CommonMixer => &[ColorBand([0.28e6, 0.48e6, 1.38e6, 1.62e6])],
            Self::Dual => &[LOW, ColorBand([1.73e6, 1.95e6, 2.9e6, 3.15e6])],
        }
    }

    /// What the subcarrier, or the middle of SECAM's bell, becomes. The mixer runs this far above it.
    pub(super) fn color_carrier(self, standard: Standard, least_moire: bool) -> f64 {
        let line_rate = standard.scanning().line_rate;
        let plain = match (self, standard == Standard::Secam) {
            (Self::CommonMixer, true) => COMMON_MIXER - standard.subcarrier(),
            (Self::CommonMixer, false) => COMMON_MIXER - Standard::Pal.subcarrier(),
            (Self::Dual, true) => 156.0 * line_rate,
            (Self::Dual, false) | (Self::Separate, _) => 64.0 * line_rate,
        };
        // The product at Fy − 2Fc is least visible when 2Fc is an odd multiple of these.
        let odd_multiple = |unit: f64| unit * (2.0 * (plain / unit + 1e-6).floor() + 1.0);
        match standard.color_system() {
            ColorSystem::Ntsc if least_moire => odd_multiple(line_rate / 2.0) / 2.0,
            ColorSystem::Pal if least_moire => (odd_multiple(line_rate / 4.0) + 25.0) / 2.0,
            ColorSystem::Ntsc | ColorSystem::Pal | ColorSystem::Secam | ColorSystem::SecamIv => plain,
        }
    }

    /// The sum of the channels, and 100 kHz below it their difference. Each fills the patent's 75 kHz.
    pub(super) fn sound(self) -> [sound::Carrier; 2] {
        let first = if self == Self::CommonMixer { 5.5e6 - COMMON_MIXER } else { 250e3 };
        [(first, ChannelMix::Sum), (first - 100e3, ChannelMix::Difference)].map(|(frequency, source)| sound::Carrier {
            frequency,
            deviation: 22.5e3,
            emphasis: 50e-6,
            level: 0.05,
            source,
        })
    }
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Separate => "separate",
            Self::CommonMixer => "common-mixer",
            Self::Dual => "dual",
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_least_moire_carriers_follow_the_patents_rule() {
        for plan in Plan::ALL {
            for (standard, parts, offset) in [(Standard::Ntsc, 2.0, 0.0), (Standard::Pal, 4.0, 25.0)] {
                let carrier = plan.color_carrier(standard, true);
                let multiple = (2.0 * carrier - offset) * parts / standard.scanning().line_rate;
                assert!((multiple % 2.0 - 1.0).abs() < 1e-6);
                assert!((carrier - plan.color_carrier(standard, false)).abs() < 4e3);
            }
        }
    }
}
