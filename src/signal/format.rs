//! How a signal's samples are stored, and what they carry.

use std::fmt;
use std::str::FromStr;

use crate::dsp::simd::*;
use crate::standard::{UnknownName, find_by_name};

/// Rates that capture hardware uses, the likeliest first.
pub(crate) const USUAL_RATES: &[u32] = &[
    40_000_000, 28_636_363, 35_795_454, 14_318_181, 17_734_475, 35_468_950, 17_897_727, 13_500_000, 27_000_000,
    20_250_000, 54_000_000, 62_500_000, 10_000_000, 12_000_000, 14_000_000, 15_000_000, 16_000_000, 18_000_000,
    20_000_000, 24_000_000, 25_000_000, 30_000_000, 32_000_000, 48_000_000, 50_000_000, 60_000_000, 80_000_000,
];

/// How one sample is stored. Complex samples are pairs, I then Q.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum SampleFormat {
    U8,
    S8,
    U16Le,
    S16Le,
    F32Le,
    Cu8,
    Cs8,
    Cs16Le,
    Cf32Le,
}

/// What a signal carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Modulation {
    /// Composite video.
    Baseband,
    /// LaserDisc RF.
    Laserdisc,
    /// Philips' two-carrier disc.
    TwoCarrier,
    /// Philips' zero-crossing colour-under recording.
    ColorUnder,
    /// RCA's CED disc.
    Ced,
    /// A television channel, as complex samples.
    Broadcast,
}

/// Everything needed to read a signal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SignalFormat {
    /// How samples are stored.
    pub format: SampleFormat,
    /// Samples a second.
    pub rate: u32,
    /// What they carry.
    pub modulation: Modulation,
}

impl SampleFormat {
    /// Every format, the real ones first.
    pub const ALL: &[Self] =
        &[Self::S16Le, Self::U16Le, Self::F32Le, Self::U8, Self::S8, Self::Cs16Le, Self::Cf32Le, Self::Cs8, Self::Cu8];

    /// The name used in caps and properties.
    pub fn name(self) -> &'static str {
        match self {
            Self::U8 => "u8",
            Self::S8 => "s8",
            Self::U16Le => "u16le",
            Self::S16Le => "s16le",
            Self::F32Le => "f32le",
            Self::Cu8 => "cu8",
            Self::Cs8 => "cs8",
            Self::Cs16Le => "cs16le",
            Self::Cf32Le => "cf32le",
        }
    }

    /// Whether a sample is an I and Q pair.
    pub fn is_complex(self) -> bool {
        matches!(self, Self::Cu8 | Self::Cs8 | Self::Cs16Le | Self::Cf32Le)
    }

    /// Bytes in one sample, both halves of a complex one counted.
    pub fn size(self) -> usize {
        match self {
            Self::U8 | Self::S8 => 1,
            Self::U16Le | Self::S16Le | Self::Cu8 | Self::Cs8 => 2,
            Self::F32Le | Self::Cs16Le => 4,
            Self::Cf32Le => 8,
        }
    }

    /// Reads as many values as both slices hold, with full scale at ±1. A complex sample is two values. Floats that
    /// are not finite, or so large that sums of them would not be, read as 0.
    pub fn unpack(self, bytes: &[u8], values: &mut [f32]) {
        with_simd!(unpack(self, bytes, values));
    }

    /// The reverse of [`unpack`](Self::unpack). Integer formats round, and clip at full scale.
    pub fn pack(self, values: &[f32], bytes: &mut [u8]) {
        with_simd!(pack(self, values, bytes));
    }
}

#[simd]
fn unpack<S: Simd>(_: S, format: SampleFormat, bytes: &[u8], values: &mut [f32]) {
    #[inline(always)]
    fn each<const SIZE: usize>(bytes: &[u8], values: &mut [f32], read: impl Fn([u8; SIZE]) -> f32) {
        for (value, bytes) in values.iter_mut().zip(bytes.as_chunks().0) {
            *value = read(*bytes);
        }
    }
    use SampleFormat::*;
    match format {
        U8 | Cu8 => each(bytes, values, |[byte]| f32::from(byte) / 128.0 - 1.0),
        S8 | Cs8 => each(bytes, values, |[byte]| f32::from(byte as i8) / 128.0),
        U16Le => each(bytes, values, |pair| f32::from(u16::from_le_bytes(pair)) / 32768.0 - 1.0),
        S16Le | Cs16Le => each(bytes, values, |pair| f32::from(i16::from_le_bytes(pair)) / 32768.0),
        F32Le | Cf32Le => each(bytes, values, |word| finite_or_zero(f32::from_le_bytes(word))),
    }
}

#[inline(always)]
fn finite_or_zero(value: f32) -> f32 {
    if value.abs() < 1e10 { value } else { 0.0 }
}

#[simd]
fn pack<S: Simd>(_: S, format: SampleFormat, values: &[f32], bytes: &mut [u8]) {
    #[inline(always)]
    fn each<const SIZE: usize>(values: &[f32], bytes: &mut [u8], write: impl Fn(f32) -> [u8; SIZE]) {
        for (bytes, value) in bytes.as_chunks_mut().0.iter_mut().zip(values) {
            *bytes = write(*value);
        }
    }
    use SampleFormat::*;
    let byte = |value: f32| round_to_code(value * 128.0 + 128.0, 0.0, 255.0) as u8;
    let word = |value: f32| round_to_code(value * 32768.0 + 32768.0, 0.0, 65535.0);
    match format {
        U8 | Cu8 => each(values, bytes, |value| [byte(value)]),
        S8 | Cs8 => each(values, bytes, |value| [byte(value) ^ 0x80]),
        U16Le => each(values, bytes, |value| word(value).to_le_bytes()),
        S16Le | Cs16Le => each(values, bytes, |value| (word(value) ^ 0x8000).to_le_bytes()),
        F32Le | Cf32Le => each(values, bytes, f32::to_le_bytes),
    }
}

impl Modulation {
    /// Every modulation.
    pub const ALL: &[Self] =
        &[Self::Baseband, Self::Laserdisc, Self::TwoCarrier, Self::ColorUnder, Self::Ced, Self::Broadcast];

    /// The name used in caps and properties.
    pub fn name(self) -> &'static str {
        match self {
            Self::Baseband => "baseband",
            Self::Laserdisc => "laserdisc",
            Self::TwoCarrier => "two-carrier",
            Self::ColorUnder => "color-under",
            Self::Ced => "ced",
            Self::Broadcast => "broadcast",
        }
    }
}

impl FromStr for SampleFormat {
    type Err = UnknownName;

    fn from_str(name: &str) -> Result<Self, UnknownName> {
        find_by_name("sample format", Self::ALL, Self::name, name)
    }
}

impl FromStr for Modulation {
    type Err = UnknownName;

    fn from_str(name: &str) -> Result<Self, UnknownName> {
        find_by_name("modulation", Self::ALL, Self::name, name)
    }
}

impl fmt::Display for SampleFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl fmt::Display for Modulation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formats_store_the_expected_bytes_and_clip() {
        let cases: [(SampleFormat, &[u8]); 4] = [
            (SampleFormat::U8, &[0, 192, 255]),
            (SampleFormat::S8, &[0x80, 64, 127]),
            (SampleFormat::U16Le, &[0, 0, 0, 0xC0, 0xFF, 0xFF]),
            (SampleFormat::S16Le, &[0, 0x80, 0, 0x40, 0xFF, 0x7F]),
        ];
        for (format, expected) in cases {
            let mut bytes = vec![0; expected.len()];
            format.pack(&[-3.0, 0.5, 3.0], &mut bytes);
            assert_eq!(bytes, expected);
            let mut values = [0.0; 2];
            format.unpack(&bytes, &mut values);
            assert_eq!(values, [-1.0, 0.5]);
        }
    }
}
