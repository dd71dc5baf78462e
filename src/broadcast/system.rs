//! CCIR Report 624-4, table III, as data. Frequencies are in hertz from the vision carrier, and levels are shares of
//! its peak.

use std::fmt;
use std::str::FromStr;

use num_complex::Complex64;

use crate::Error;
use crate::dsp::response::group_delay;
use crate::signal::HIGHEST_RATE;
use crate::sound::{Carrier, ChannelMix};
use crate::standard::{Standard, UnknownName, find_by_name};

/// A broadcast system, by its letter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum System {
    M,
    N,
    B,
    G,
    H,
    I,
    D,
    K,
    K1,
    L,
}

/// One column of the table.
#[derive(Clone, Copy)]
pub(super) struct SystemSpec {
    name: &'static str,
    pub lines: usize,
    /// Item 2.
    pub sound: f64,
    /// Items 4 and 5.
    pub sideband: f64,
    pub vestige: f64,
    /// Item 8. Within its tolerances, these are chosen so that sync keeps its share of the video signal.
    pub blanking: f32,
    pub white: f32,
    /// Items 10 and 11; no deviation means AM.
    deviation: f64,
    emphasis: f64,
    /// Items 13 and 14: hertz and seconds.
    group_delay: &'static [(f64, f64)],
    /// Seconds of front porch, where that is longer than in the frames (table I-1, note 6).
    pub front_porch: Option<f64>,
}

/// The lower sideband is gone this far beyond the vestige, which is the edge of the channel for the narrow one.
pub(super) const VESTIGE_SKIRT: f64 = 0.5e6;
/// The channel ends this far above the sound carrier.
const SOUND_MARGIN: f64 = 0.25e6;
/// Item 12: a tenth of the vision power, which every system allows.
const SOUND_LEVEL: f32 = 0.316_228;

/// Figure 3 a, curve A.
const CURVE_A: &[(f64, f64)] =
    &[(1e6, 30e-9), (2e6, 60e-9), (3e6, 60e-9), (3.75e6, 0.0), (4.43e6, -170e-9), (4.8e6, -260e-9)];
/// None at medium frequencies and −170 ns at the subcarrier; chosen to run straight from 3 MHz.
const CURVE_M: &[(f64, f64)] = &[(3e6, 0.0), (3.58e6, -170e-9), (4.2e6, -352e-9)];

const M: SystemSpec = SystemSpec {
    name: "m",
    lines: 525,
    sound: 4.5e6,
    sideband: 4.2e6,
    vestige: 0.75e6,
    blanking: 0.75,
    white: 0.125,
    deviation: 25e3,
    emphasis: 75e-6,
    group_delay: CURVE_M,
    front_porch: None,
};
const B: SystemSpec = SystemSpec {
    name: "b",
    lines: 625,
    sound: 5.5e6,
    sideband: 5e6,
    vestige: 0.75e6,
    blanking: 0.734,
    white: 0.1125,
    deviation: 50e3,
    emphasis: 50e-6,
    group_delay: CURVE_A,
    front_porch: None,
};
const H: SystemSpec = SystemSpec { name: "h", vestige: 1.25e6, group_delay: &[], ..B };
const D: SystemSpec = SystemSpec { name: "d", sound: 6.5e6, sideband: 6e6, group_delay: &[], ..B };
const K1: SystemSpec = SystemSpec { name: "k1", vestige: 1.25e6, ..D };

impl System {
    /// Every system.
    pub const ALL: &[Self] =
        &[Self::M, Self::N, Self::B, Self::G, Self::H, Self::I, Self::D, Self::K, Self::K1, Self::L];

    pub(super) fn spec(self) -> SystemSpec {
        match self {
            Self::M => M,
            Self::N => SystemSpec { name: "n", lines: 625, blanking: B.blanking, white: B.white, ..M },
            Self::B => B,
            Self::G => SystemSpec { name: "g", ..B },
            Self::H => H,
            Self::I => SystemSpec {
                name: "i",
                sound: 5.9996e6,
                sideband: 5.5e6,
                blanking: 0.76,
                white: 0.2,
                front_porch: Some(1.65e-6),
                ..H
            },
            Self::D => D,
            Self::K => SystemSpec { name: "k", ..D },
            Self::K1 => K1,
            Self::L => SystemSpec { name: "l", blanking: 0.301, white: 1.0, deviation: 0.0, emphasis: 0.0, ..K1 },
        }
    }

    /// The name used in properties and on the command line.
    pub fn name(self) -> &'static str {
        self.spec().name
    }

    /// The system that most often carried a standard.
    pub fn usual_for(standard: Standard) -> Self {
        match standard {
            Standard::Ntsc | Standard::Ntsc443 | Standard::PalM | Standard::Pal60 | Standard::Buried => Self::M,
            Standard::PalN => Self::N,
            Standard::Pal => Self::G,
            Standard::Secam | Standard::SecamIv => Self::D,
        }
    }

    /// The standard that this system most often carried.
    pub fn usual_standard(self) -> Standard {
        match self {
            Self::M => Standard::Ntsc,
            Self::N => Standard::PalN,
            Self::B | Self::G | Self::H | Self::I => Standard::Pal,
            Self::D | Self::K | Self::K1 | Self::L => Standard::Secam,
        }
    }

    /// Whether a standard has this system's lines, and a subcarrier within its video band.
    pub fn carries(self, standard: Standard) -> bool {
        standard.scanning().lines == self.spec().lines && standard.subcarrier() <= self.spec().sideband
    }

    /// The least rate that holds the channel, with its vision carrier at `offset`.
    pub fn least_rate(self, offset: f64) -> u32 {
        let spec = self.spec();
        let (low, high) = (offset - spec.vestige - VESTIGE_SKIRT, offset + spec.sound + SOUND_MARGIN);
        ((2.0 * high.max(-low) / 1e3).ceil() * 1e3) as u32
    }

    pub(super) fn check_rate(self, rate: u32, offset: f64) -> Result<(), Error> {
        let signal = format!("system {self} with its vision carrier at {offset} Hz");
        Error::check_rate(&signal, rate, self.least_rate(offset)..=HIGHEST_RATE)
    }
}

impl SystemSpec {
    pub fn is_positive(&self) -> bool {
        self.white > self.blanking
    }

    /// Whether samples at `rate` hold the sound carrier and its deviation, with the vision carrier at `vision`.
    pub fn holds_sound(&self, vision: f64, rate: f64) -> bool {
        vision + self.sound + 0.1e6 <= rate / 2.0
    }

    pub fn sound_carrier(&self) -> Carrier {
        let Self { sound: frequency, deviation, emphasis, .. } = *self;
        Carrier { frequency, deviation, emphasis, level: SOUND_LEVEL, source: ChannelMix::Sum }
    }

    /// The pre-correction, which acts on the video and so on both sidebands.
    pub fn pre_correction(&self, is_used: bool, frequency: f64) -> Complex64 {
        group_delay(if is_used { self.group_delay } else { &[] }, frequency)
    }
}

/// The capital letter, as in print.
impl fmt::Display for System {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.name().to_uppercase())
    }
}

impl FromStr for System {
    type Err = UnknownName;

    fn from_str(name: &str) -> Result<Self, UnknownName> {
        find_by_name("broadcast system", Self::ALL, Self::name, name)
    }
}
