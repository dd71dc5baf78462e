//! Where the lines of a frame lie in the input.

use std::ops::Range;

use crate::dsp::interpolate::Interpolator;
use crate::dsp::sample_window::SampleWindow;

/// The input position of every line's sync edge, for a frame and [`MARGIN`](Self::MARGIN) lines on each side.
#[derive(Clone, Debug)]
pub(crate) struct LineMap {
    lines: usize,
    /// Each line as `start + x × rate + x² × bend`, for `x` from 0 to 1.
    curves: Vec<[f64; 3]>,
}

impl LineMap {
    /// Lines known before the frame, and after it.
    pub const MARGIN: usize = 16;

    /// A map through `starts`, which run from `MARGIN` lines before the frame to the end of the last line after it.
    pub fn new(starts: &[f64]) -> Self {
        let length = |line: usize| starts[line + 1] - starts[line];
        let last = starts.len() - 2;
        let curve = |line: usize| {
            let (before, this, after) = (length(line.saturating_sub(1)), length(line), length(last.min(line + 1)));
            // Disc speed changes by parts in 100,000 from line to line. Much more is a jump in time, and a line that
            // holds a jump runs at the speed of its neighbours.
            let (from_before, from_after) = ((before - this).abs() / after, (after - this).abs() / before);
            if from_before.min(from_after) > 4e-3 {
                return [starts[line], this.clamp(before.min(after), before.max(after)), 0.0];
            }
            let bend = if from_before.max(from_after) < 2e-4 { (after - before) / 4.0 } else { 0.0 };
            [starts[line], this - bend, bend]
        };
        Self { lines: starts.len() - 1 - 2 * Self::MARGIN, curves: (0..=last).map(curve).collect() }
    }

    /// Whether the lines of the frame jump in time.
    pub fn has_jump(&self) -> bool {
        /// Lines compared on each side: a jump inside a dropout is spread over its lines.
        const RUN: usize = 8;
        /// In lines: 1.5 µs, twice what a disc gives that comes up to speed in a third of a second.
        const LEAST_JUMP: f64 = 0.024;
        let starts = &self.curves[Self::MARGIN..=Self::MARGIN + self.lines];
        starts.windows(2 * RUN + 1).any(|run| {
            let [first, middle, last] = [0, RUN, 2 * RUN].map(|line| run[line][0]);
            (first + last - 2.0 * middle).abs() > LEAST_JUMP * (last - first) / (2 * RUN) as f64
        })
    }

    /// Lines in the frame.
    pub fn lines(&self) -> usize {
        self.lines
    }

    /// From the sync edge of line 1 to that of the next frame.
    pub fn span(&self) -> Range<f64> {
        self.position(0.0)..self.position(self.lines as f64)
    }

    /// The input position of a time counted in lines from the start of the frame. Beyond the margins, it runs on at
    /// the speed of the last line known.
    pub fn position(&self, line: f64) -> f64 {
        let from_first = line + Self::MARGIN as f64;
        let index = (from_first.max(0.0) as usize).min(self.curves.len() - 1);
        let ([start, rate, bend], x) = (self.curves[index], from_first - index as f64);
        start + x * (rate + x.clamp(0.0, 1.0) * bend)
    }

    /// Resamples the line with this index evenly into `output`.
    pub fn read(&self, track: &SampleWindow, kernel: &Interpolator, line: usize, output: &mut [f32]) {
        self.read_padded(track, kernel, line, 0, output);
    }

    /// The same into an `output` that has `pad` more samples at each end.
    pub fn read_padded(
        &self,
        track: &SampleWindow,
        kernel: &Interpolator,
        line: usize,
        pad: usize,
        output: &mut [f32],
    ) {
        let [start, rate, bend] = self.curves[line + Self::MARGIN];
        let width = (output.len() - 2 * pad) as f64;
        track.read(kernel, [start - pad as f64 * rate / width, rate / width, bend / (width * width)], output);
    }

    /// The time of an input position in lines from the start of the frame: the reverse of [`position`](Self::position).
    pub fn line_at(&self, position: f64) -> f64 {
        let index = self.curves.partition_point(|[start, ..]| *start <= position).saturating_sub(1);
        let [start, rate, bend] = self.curves[index];
        index as f64 - Self::MARGIN as f64 + (position - start) / (rate + bend)
    }
}
