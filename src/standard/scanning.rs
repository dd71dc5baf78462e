//! Tables I, I-1 and I-2: lines, levels and sync.

use std::ops::Range;

/// Line and field timing of 525-line or 625-line television.
#[derive(Debug, PartialEq)]
pub struct Scanning {
    /// Lines in a frame.
    pub lines: usize,
    /// Lines a second.
    pub line_rate: f64,
    /// Frames a second, as a fraction.
    pub frame_rate: (i32, i32),
    /// Rows of a decoded picture.
    pub rows: usize,
    /// Index (from 0) of the line that gives each field's first row.
    pub(crate) first_row_line: [usize; 2],
    /// BT.601 clocks from the sync edge to pixel 0.
    pub(crate) first_pixel: usize,
    pub(crate) sync_level: f32,
    /// Table I-1, d.
    pub(crate) line_sync: f64,
    /// Table I-2, p.
    pub(crate) equalizing: f64,
    /// Table I-2, r: the gap between broad pulses.
    pub(crate) serration: f64,
    /// Table I-1, f: 10 to 90%.
    pub(crate) sync_rise: f64,
    /// Table I-1, b: where the picture starts.
    pub(crate) blanking_end: f64,
    /// Table I-1, c.
    pub(crate) front_porch: f64,
    /// Table I-1, e: 10 to 90%.
    pub(crate) blanking_rise: f64,
    /// Table I-2, l, m and n: pulses in each of the three groups of field sync.
    pub(crate) field_sync_pulses: usize,
    /// Half lines from the start of line 1 to the first broad pulse.
    pub(crate) first_broad_pulse: usize,
    /// The half lines of each field that are outside field blanking (table I-2, j).
    pub(crate) unblanked_half_lines: [Range<usize>; 2],
}

pub(crate) static LINES_625: Scanning = Scanning {
    lines: 625,
    line_rate: 15_625.0,
    frame_rate: (25, 1),
    rows: 576,
    first_row_line: [22, 335],
    first_pixel: 132,
    sync_level: -3.0 / 7.0,
    line_sync: 4.7e-6,
    equalizing: 2.35e-6,
    serration: 4.7e-6,
    sync_rise: 0.2e-6,
    blanking_end: 10.5e-6,
    front_porch: 1.5e-6,
    blanking_rise: 0.3e-6,
    field_sync_pulses: 5,
    first_broad_pulse: 0,
    // From the middle of line 23 to the end of 310, and from line 336 to the middle of 623.
    unblanked_half_lines: [45..620, 670..1245],
};

pub(crate) static LINES_525: Scanning = Scanning {
    lines: 525,
    line_rate: 4.5e6 / 286.0,
    frame_rate: (30_000, 1001),
    rows: 480,
    first_row_line: [22, 285],
    first_pixel: 122,
    sync_level: -0.4,
    line_sync: 4.7e-6,
    equalizing: 2.3e-6,
    serration: 4.7e-6,
    sync_rise: 0.2e-6,
    blanking_end: 9.4e-6,
    front_porch: 1.5e-6,
    blanking_rise: 0.2e-6,
    field_sync_pulses: 6,
    first_broad_pulse: 6,
    // From line 22 to the middle of 263, and from the middle of line 284 to the end of 525: j is 21 lines, which
    // leaves line 21 to captions.
    unblanked_half_lines: [42..525, 567..1050],
};

/// A kind of sync pulse.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pulse {
    Line,
    Equalizing,
    Broad,
}

impl Scanning {
    /// Seconds in a line.
    pub(crate) fn line_period(&self) -> f64 {
        1.0 / self.line_rate
    }

    /// Seconds in a frame.
    pub fn frame_period(&self) -> f64 {
        self.lines as f64 / self.line_rate
    }

    /// The samples, at `rate` a second, that fall within a field. Fields are counted from 0.
    pub(crate) fn field_samples(&self, rate: u32, field: u64) -> Range<u64> {
        let (frames, seconds) = self.frame_rate;
        let start = |field: u64| (u128::from(field) * u128::from(rate) * seconds as u128).div_ceil(2 * frames as u128);
        start(field) as u64..start(field + 1) as u64
    }

    /// Line indices of a field. The line in which the second field begins counts with the first, as in a `.tbc`.
    pub(crate) fn field_lines(&self, field: usize) -> Range<usize> {
        let split = self.lines.div_ceil(2);
        if field == 0 { 0..split } else { split..self.lines }
    }

    /// The field that has the line with this index.
    pub(crate) fn field_of(&self, line: usize) -> usize {
        usize::from(line >= self.field_lines(1).start)
    }

    /// Indices of the lines of a field that become picture rows.
    pub(crate) fn picture_lines(&self, field: usize) -> Range<usize> {
        self.first_row_line[field]..self.first_row_line[field] + self.rows / 2
    }

    /// The pulse that starts this half line, counted from the start of line 1.
    pub(crate) fn pulse_at(&self, half_line: usize) -> Option<Pulse> {
        let group = self.field_sync_pulses;
        // A field is `lines` half lines long.
        match (half_line + self.lines + group - self.first_broad_pulse) % self.lines / group {
            0 | 2 => Some(Pulse::Equalizing),
            1 => Some(Pulse::Broad),
            _ => half_line.is_multiple_of(2).then_some(Pulse::Line),
        }
    }

    /// Duration of a pulse between its half-amplitude points.
    pub(crate) fn pulse_width(&self, pulse: Pulse) -> f64 {
        match pulse {
            Pulse::Line => self.line_sync,
            Pulse::Equalizing => self.equalizing,
            Pulse::Broad => self.line_period() / 2.0 - self.serration,
        }
    }

    /// The time during which a line is not blanked, if any.
    pub(crate) fn unblanked(&self, line: usize) -> Option<Range<f64>> {
        let is_open = |half_line| self.unblanked_half_lines.iter().any(|open| open.contains(&half_line));
        let half = self.line_period() / 2.0;
        let (early, late) = (is_open(2 * line), is_open(2 * line + 1));
        let start = self.blanking_end + if early { 0.0 } else { half };
        let end = if late { 2.0 * half } else { half } - self.front_porch;
        (early || late).then_some(start..end)
    }
}
