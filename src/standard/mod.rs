//! CCIR Report 624-4, tables I and II, as data. Times are in seconds from the sync edge, frequencies in hertz, and
//! levels run from blanking (0) to white (1).

mod scanning;
mod table;

use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

pub use scanning::Scanning;
pub(crate) use scanning::{LINES_525, LINES_625, Pulse};

/// E′U = `U_WEIGHT` × (B − Y), item 2.5.
pub(crate) const U_WEIGHT: f32 = 0.493;
/// E′V = `V_WEIGHT` × (R − Y), item 2.5.
pub(crate) const V_WEIGHT: f32 = 0.877;
/// U for one unit of BT.601's Cb, which is (B − Y) / 1.772.
pub(crate) const U_PER_CB: f32 = U_WEIGHT * 1.772;
/// V for one unit of BT.601's Cr, which is (R − Y) / 1.402.
pub(crate) const V_PER_CR: f32 = V_WEIGHT * 1.402;
/// BT.601's luma sampling rate: the grid of every picture.
pub(crate) const PIXEL_RATE: f64 = 13.5e6;
/// Pixels in a row of a decoded picture.
pub const PICTURE_WIDTH: usize = 720;

/// Y, U and V of a colour (items 2.4 and 2.5).
pub(crate) fn yuv_of_rgb([red, green, blue]: [f32; 3]) -> [f32; 3] {
    let luma = 0.299 * red + 0.587 * green + 0.114 * blue;
    [luma, U_WEIGHT * (blue - luma), V_WEIGHT * (red - luma)]
}

/// A scanning standard together with a colour system.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Standard {
    /// B, D, G, H and I/PAL.
    Pal,
    /// M/PAL: 525 lines, 3.58 MHz.
    PalM,
    /// N/PAL as used in Argentina: 625 lines, 3.58 MHz.
    PalN,
    /// PAL colour at 4.43 MHz on 525 lines.
    Pal60,
    /// M/NTSC.
    Ntsc,
    /// NTSC colour at 4.43 MHz.
    Ntsc443,
    /// SECAM.
    Secam,
    /// SECAM IV (annex II).
    SecamIv,
    /// RCA's buried subcarrier: quadrature colour at 1.53 MHz on 525 lines.
    Buried,
}

/// How colour is put on the subcarrier.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ColorSystem {
    /// Quadrature modulation.
    Ntsc,
    /// Quadrature modulation, with V inverted on alternate lines.
    Pal,
    /// Frequency modulation by one colour difference a line.
    Secam,
    /// Phase modulation on one line, with its reference on the next.
    SecamIv,
}

/// The colour burst, items 2.14 to 2.17.
#[derive(Debug)]
pub(crate) struct Burst {
    pub start: f64,
    pub duration: f64,
    /// Half the peak-to-peak amplitude.
    pub amplitude: f32,
    /// Lines (numbered from 1) without a burst, for each frame of the blanking sequence.
    pub blanked: &'static [&'static [RangeInclusive<usize>]],
}

impl Burst {
    /// Whether the line with this index (from 0) carries a burst in this frame of the colour sequence.
    pub fn is_on_line(&self, frame: u64, line: usize) -> bool {
        !self.blanked[frame as usize % self.blanked.len()].iter().any(|lines| lines.contains(&(line + 1)))
    }
}

/// One row of the table.
#[derive(Debug)]
pub(crate) struct Spec {
    pub name: &'static str,
    pub scanning: &'static Scanning,
    pub color: ColorSystem,
    /// Subcarrier cycles in a line, as a fraction (item 2.11 b). For SECAM, the centre of the bell filter.
    pub cycles_per_line: (u64, u64),
    /// Frames after which the subcarrier and its switching repeat.
    pub sequence_frames: u64,
    pub burst: Option<Burst>,
    /// Nominal black above blanking.
    pub setup: f32,
    /// The whole number nearest four samples a subcarrier cycle; the buried subcarrier keeps NTSC's grid.
    pub samples_per_line: usize,
}

impl Standard {
    /// Every standard.
    pub const ALL: &[Standard] = &[
        Self::Pal,
        Self::PalM,
        Self::PalN,
        Self::Pal60,
        Self::Ntsc,
        Self::Ntsc443,
        Self::Secam,
        Self::SecamIv,
        Self::Buried,
    ];

    /// The standards of `palenc` and `paldec`.
    pub const PAL: &[Standard] = &[Self::Pal, Self::PalM, Self::PalN, Self::Pal60];
    /// The standards of `ntscenc` and `ntscdec`.
    pub const NTSC: &[Standard] = &[Self::Ntsc, Self::Ntsc443];
    /// The standards of `secamenc` and `secamdec`.
    pub const SECAM: &[Standard] = &[Self::Secam, Self::SecamIv];

    pub(crate) fn spec(self) -> &'static Spec {
        table::row(self)
    }

    /// The name used in caps, in properties and on the command line.
    pub fn name(self) -> &'static str {
        self.spec().name
    }

    /// Line and field timing.
    pub fn scanning(self) -> &'static Scanning {
        self.spec().scanning
    }

    /// How colour is carried.
    pub fn color_system(self) -> ColorSystem {
        self.spec().color
    }

    /// Subcarrier frequency; for SECAM, the centre of the bell filter.
    pub fn subcarrier(self) -> f64 {
        let (cycles, lines) = self.spec().cycles_per_line;
        self.scanning().line_rate * cycles as f64 / lines as f64
    }

    /// Samples in each line of a composite frame.
    pub fn samples_per_line(self) -> usize {
        self.spec().samples_per_line
    }

    /// Sampling rate of a composite frame, which is locked to the line rate.
    pub fn sample_rate(self) -> f64 {
        self.scanning().line_rate * self.samples_per_line() as f64
    }

    /// Subcarrier cycles in a line.
    pub(crate) fn cycles_per_line(self) -> f64 {
        self.subcarrier() / self.scanning().line_rate
    }

    /// Subcarrier cycles in a sample of a composite frame.
    pub(crate) fn cycles_per_sample(self) -> f64 {
        self.subcarrier() / self.sample_rate()
    }

    /// Phase of the subcarrier, in turns, at the sync edge of a line (index from 0) of a frame counted from field 1.
    /// U is modulated on the sine of this phase and V on its cosine.
    pub(crate) fn subcarrier_phase(self, frame: u64, line: usize) -> f64 {
        let (cycles, lines) = self.spec().cycles_per_line;
        let elapsed = self.lines_elapsed(frame, line) % lines;
        (elapsed * cycles % lines) as f64 / lines as f64
    }

    /// The sign of V: −1 on the lines where PAL inverts it (item 2.16).
    pub(crate) fn v_sign(self, frame: u64, line: usize) -> f32 {
        let inverted = self.color_system() == ColorSystem::Pal && self.lines_elapsed(frame, line) % 2 == 1;
        if inverted { -1.0 } else { 1.0 }
    }

    fn lines_elapsed(self, frame: u64, line: usize) -> u64 {
        frame * self.scanning().lines as u64 + line as u64
    }
}

impl fmt::Display for Standard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A name that is not in a table of names.
#[derive(Debug, thiserror::Error)]
#[error("unknown {kind} \"{name}\": use one of {known}")]
pub struct UnknownName {
    kind: &'static str,
    name: String,
    known: String,
}

/// Finds the item of `all` with this name, in any case.
pub(crate) fn find_by_name<T: Copy>(
    kind: &'static str,
    all: &[T],
    name_of: fn(T) -> &'static str,
    name: &str,
) -> Result<T, UnknownName> {
    all.iter().copied().find(|&item| name_of(item).eq_ignore_ascii_case(name)).ok_or_else(|| UnknownName {
        kind,
        name: name.to_owned(),
        known: all.iter().map(|&item| name_of(item)).collect::<Vec<_>>().join(", "),
    })
}

impl FromStr for Standard {
    type Err = UnknownName;

    fn from_str(name: &str) -> Result<Self, UnknownName> {
        find_by_name("standard", Self::ALL, Self::name, name)
    }
}
