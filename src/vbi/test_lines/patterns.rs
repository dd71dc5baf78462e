//! The test lines as data. Times are in microseconds from the sync edge, frequencies in megahertz, and levels and
//! amplitudes are shares of white.
//!
//! Clause 9.1 of IEC 60856 (PAL) and IEC 60857 (NTSC) gives the lines and most levels. The times are those of ITU-T
//! J.63, and VIRS (the vertical interval reference signal) is as real discs carry it.

use std::ops::Range;

use crate::composite::test_readings::{PACKETS, TREADS};
use crate::standard::Standard;

/// All the test lines of one kind of disc.
pub(crate) struct TestLineSet {
    pub standard: Standard,
    /// The luma under the chroma reference, and the height of each step of the staircase.
    pub reference_level: f64,
    pub step_height: f64,
    /// The video band ends here. A packet above it is written, but not measured.
    pub highest_frequency: f64,
    pub(super) lines: [Pattern; 4],
}

/// One test line.
pub(super) struct Pattern {
    /// Its index in the frame.
    pub line: usize,
    /// Each level of luma, with the time at which it starts. The last is blanking.
    pub levels: &'static [(f64, f64)],
    /// Stretches of subcarrier, with their amplitudes.
    pub chroma: &'static [(Range<f64>, f64)],
    /// The phase of all its subcarrier, in degrees from +U towards +V.
    pub phase: f64,
    /// The index in `chroma` of the chroma reference.
    pub reference: Option<usize>,
    /// The treads of a staircase under subcarrier.
    pub treads: Option<[Range<f64>; TREADS]>,
    /// A sine-squared pulse of luma (2T), and one that is half luma and half chroma (12.5T or 20T). Both reach white.
    pub short_pulse: Option<Pulse>,
    pub modulated_pulse: Option<Pulse>,
    pub multiburst: Option<Multiburst>,
}

#[derive(Clone, Copy)]
pub(super) struct Pulse {
    pub centre: f64,
    /// Its duration at half its height, which is half that at its base.
    pub width: f64,
}

pub(super) struct Multiburst {
    pub amplitude: f64,
    pub packets: [Packet; PACKETS],
}

pub(super) struct Packet {
    pub span: Range<f64>,
    /// The time from the start of `span` that the packet fills on every disc tried. Some generators stop early.
    pub shortest: f64,
    pub frequency: f64,
    /// J.63's frequency, which real PAL discs use in place of their own standard's.
    pub other_frequency: f64,
}

const fn packet(span: Range<f64>, shortest: f64, frequency: f64, other_frequency: f64) -> Packet {
    Packet { span, shortest, frequency, other_frequency }
}

const BLANK: Pattern = Pattern {
    line: 0,
    levels: &[],
    chroma: &[],
    phase: 0.0,
    reference: None,
    treads: None,
    short_pulse: None,
    modulated_pulse: None,
    multiburst: None,
};

const VIRS: Pattern = Pattern {
    line: 18,
    levels: &[(12.0, 0.7), (36.0, 0.5), (48.0, 0.075), (60.0, 0.0)],
    chroma: &[(12.9..35.1, 0.2)],
    phase: 180.0,
    reference: Some(0),
    ..BLANK
};

/// VIRS on lines 19 and 282, and the NTC-7 composite and combination signals on lines 20 and 283.
pub(crate) static NTSC: TestLineSet = TestLineSet {
    standard: Standard::Ntsc,
    reference_level: 0.7,
    step_height: 0.18,
    highest_frequency: 4.2,
    lines: [
        VIRS,
        Pattern {
            line: 19,
            levels: &[
                (12.0, 1.0),
                (30.0, 0.0),
                (46.0, 0.18),
                (49.0, 0.36),
                (52.0, 0.54),
                (55.0, 0.72),
                (58.0, 0.9),
                (62.0, 0.0),
            ],
            chroma: &[(42.0..61.0, 0.2)],
            phase: 180.0,
            treads: Some([42.3..45.8, 46.1..48.8, 49.1..51.8, 52.1..54.8, 55.1..57.8, 58.1..60.5]),
            short_pulse: Some(Pulse { centre: 34.0, width: 0.25 }),
            modulated_pulse: Some(Pulse { centre: 37.2, width: 1.57 }),
            ..BLANK
        },
        Pattern { line: 281, ..VIRS },
        Pattern {
            line: 282,
            levels: &[(12.0, 1.0), (16.0, 0.5), (62.0, 0.0)],
            chroma: &[(46.0..50.0, 0.1), (50.0..54.0, 0.2), (54.0..60.0, 0.4)],
            phase: 90.0,
            multiburst: Some(Multiburst {
                amplitude: 0.25,
                packets: [
                    packet(18.0..23.0, 4.0, 0.5, 0.5),
                    packet(24.0..27.0, 3.0, 1.0, 1.0),
                    packet(28.0..31.0, 2.1, 2.0, 2.0),
                    packet(32.0..35.0, 2.5, 3.0, 3.0),
                    packet(36.0..39.0, 2.4, 3.58, 3.58),
                    packet(40.0..43.0, 2.2, 4.2, 4.2),
                ],
            }),
            ..BLANK
        },
    ],
};

const PAL_BAR_AND_STAIRCASE: Pattern = Pattern {
    levels: &[(12.0, 1.0), (22.0, 0.0), (40.0, 0.2), (44.0, 0.4), (48.0, 0.6), (52.0, 0.8), (56.0, 1.0), (62.0, 0.0)],
    phase: 60.0,
    short_pulse: Some(Pulse { centre: 26.0, width: 0.2 }),
    ..BLANK
};

/// Lines 19, 20, 332 and 333 (IEC 60856, figures 7 to 10).
pub(crate) static PAL: TestLineSet = TestLineSet {
    standard: Standard::Pal,
    reference_level: 0.5,
    step_height: 0.2,
    highest_frequency: 4.8,
    lines: [
        Pattern { line: 18, modulated_pulse: Some(Pulse { centre: 32.0, width: 2.0 }), ..PAL_BAR_AND_STAIRCASE },
        Pattern {
            line: 19,
            levels: &[(12.0, 0.8), (16.0, 0.2), (20.0, 0.5), (62.0, 0.0)],
            multiburst: Some(Multiburst {
                amplitude: 0.3,
                packets: [
                    packet(24.0..28.0, 4.0, 0.5, 0.5),
                    packet(30.0..35.0, 4.0, 1.3, 1.0),
                    packet(36.0..41.0, 4.0, 2.3, 2.0),
                    packet(42.0..47.0, 4.0, 4.2, 4.0),
                    packet(48.0..53.0, 4.0, 4.8, 4.8),
                    packet(54.0..59.0, 4.0, 5.8, 5.8),
                ],
            }),
            ..BLANK
        },
        Pattern {
            line: 331,
            chroma: &[(30.0..60.0, 0.2)],
            treads: Some([35.0..39.8, 40.2..43.8, 44.2..47.8, 48.2..51.8, 52.2..55.8, 56.2..59.4]),
            ..PAL_BAR_AND_STAIRCASE
        },
        Pattern {
            line: 332,
            levels: &[(12.0, 0.5), (62.0, 0.0)],
            chroma: &[(14.0..18.0, 0.1), (18.0..22.0, 0.3), (22.0..28.0, 0.5), (34.0..60.0, 0.3)],
            phase: 60.0,
            reference: Some(3),
            ..BLANK
        },
    ],
};

impl Pattern {
    /// Each level of luma, and the time that it lasts.
    pub fn bars(&self) -> impl Iterator<Item = (Range<f64>, f64)> {
        self.levels.windows(2).map(|pair| (pair[0].0..pair[1].0, pair[0].1))
    }
}
