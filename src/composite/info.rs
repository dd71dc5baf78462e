//! What travels with a frame besides its samples.

use std::ops::Range;

use super::Placement;
use super::test_readings::TestLineReport;
use super::{DataLines, Passthrough};

/// A run of samples that the medium lost.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Dropout {
    /// Index of the line in the frame; line 1 is 0.
    pub line: usize,
    /// Samples within the line.
    pub samples: Range<usize>,
}

/// The field on which a source's pictures start.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum FieldOrder {
    /// The one that carries a disc's picture number or time code.
    #[default]
    Auto,
    /// The first field: frames are as recorded.
    First,
    /// The second field: each is paired with the first field that follows it.
    Second,
}

/// How RF suits the converter that sampled it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum RfLevel {
    /// Well enough, or there was no RF.
    #[default]
    Normal,
    /// It goes beyond the converter's range.
    Clipped,
    /// It uses very little of that range, or is hardly above the noise.
    Weak,
}

/// What is known about one field.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct FieldInfo {
    /// The 24-bit LaserDisc codes on lines 16, 17 and 18 of the field; 0 where there is none.
    pub codes: [u32; 3],
    /// What the field's other data lines carry.
    pub data: DataLines,
    /// Black-to-white over the rms noise on a black line, in dB.
    pub black_snr: Option<f32>,
    /// The same on a white test line.
    pub white_snr: Option<f32>,
    /// Share of the lines whose sync was found where expected, from 0 to 1.
    pub sync_confidence: Option<f32>,
    /// Index of the field's first sample in the capture that it came from.
    pub capture_position: Option<u64>,
    /// The field stands in for one that was lost.
    pub filler: bool,
    /// The field's 44.1 kHz stereo sound, present only on the way to a file that keeps sound beside the picture.
    pub sound: Vec<[i16; 2]>,
    /// The field's EFM run lengths, present on the same terms as `sound`.
    pub efm: Vec<u8>,
    /// What a copy of the source file needs besides.
    pub(crate) passthrough: Passthrough,
    /// The field's AC-3 symbols, 0 to 3, present on the same terms. Where no other frame adjoins this one, they may
    /// run on beyond it.
    pub ac3: Vec<u8>,
}

/// What is known about one frame.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct FrameInfo {
    /// Black above blanking, where the source knows it.
    pub black: Option<f32>,
    /// Lost samples, each run inside its line.
    pub dropouts: Vec<Dropout>,
    /// The first and the second field.
    pub fields: [FieldInfo; 2],
    /// What a disc's test lines showed as it was played, if it has any.
    pub test_lines: Option<Box<TestLineReport>>,
    /// The source does not interlace (240p, 288p): the fields are two whole pictures on the same lines.
    pub progressive: bool,
    /// The second field is the earlier of the two, because the source's pictures start on it. Its lines are still the
    /// bottom field of the picture.
    pub second_field_first: bool,
    /// A disc's lines jump in time within the frame, because the player skipped or the capture lost samples.
    pub spliced: bool,
    /// How the RF that it came from suited the converter.
    pub rf_level: RfLevel,
    /// The frames are in the order of their disc, each once, with fillers for any that are missing.
    pub mapped: bool,
    /// Where the frame belongs in the programme, once it has been mapped.
    pub placement: Option<Placement>,
}
