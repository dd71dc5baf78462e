//! Measuring and drawing the pulses on one line. Times are in seconds from the sync edge.

use std::ops::Range;

use crate::composite::Frame;
use crate::dsp::window::edge;
use crate::standard::{Scanning, Standard};

/// No data starts before this, and the colour burst has ended.
pub(super) const EARLIEST: f64 = 9e-6;
/// Data that is weaker than this, where white is 1, is not read. The weakest standard level is the captions' 0.5.
pub(super) const LEAST_SWING: f32 = 0.25;
/// Two cycles of the subcarrier, whose mean has no colour and little noise.
const BLOCK: usize = 8;

/// A line that is not blank, ready to give its mean level between any two times.
pub(super) struct Waveform<'a> {
    frame: &'a Frame,
    line: usize,
    rate: f64,
    /// The sum of the samples before each index.
    totals: Vec<f32>,
}

impl<'a> Waveform<'a> {
    /// `None` for a blank line, which is all that most lines cost.
    pub fn of(frame: &'a Frame, line: usize) -> Option<Self> {
        let (samples, rate) = (frame.line(line), frame.standard().sample_rate());
        // Every kind of data has pulses in the first half of its line.
        let mut blocks = samples[(EARLIEST * rate) as usize..samples.len() / 2].chunks_exact(BLOCK);
        blocks.any(|block| block.iter().sum::<f32>() > LEAST_SWING * BLOCK as f32).then(|| {
            let totals = samples.iter().scan(0.0, |total, sample| Some(std::mem::replace(total, *total + sample)));
            Self { frame, line, rate, totals: totals.collect() }
        })
    }

    pub fn scanning(&self) -> &'static Scanning {
        self.frame.standard().scanning()
    }

    /// The mean level over `length` from `start`.
    pub fn mean(&self, start: f64, length: f64) -> f32 {
        (self.total(start + length) - self.total(start)) / (length * self.rate) as f32
    }

    fn total(&self, time: f64) -> f32 {
        // Each sample stands for the half period on either side of it.
        let position = (time * self.rate + 0.5) as f32;
        let index = (position as usize).min(self.totals.len() - 2);
        self.totals[index] + (self.totals[index + 1] - self.totals[index]) * (position - index as f32).min(1.0)
    }

    /// The level of a cell, away from its edges.
    pub fn cell(&self, start: f64, length: f64) -> f32 {
        self.mean(start + 0.15 * length, 0.7 * length)
    }

    /// How far the level rises at `time`, from the `length` before to the `length` after.
    pub fn step(&self, time: f64, length: f64) -> f32 {
        self.mean(time, length) - self.mean(time - length, length)
    }

    /// Whether listed dropouts cover more than a quarter of `length` from `start`.
    pub fn is_lost(&self, start: f64, length: f64) -> bool {
        let (from, to) = ((start * self.rate) as usize, ((start + length) * self.rate) as usize);
        let on_line = self.frame.info.dropouts.iter().filter(|dropout| dropout.line == self.line);
        let lost = on_line.map(|dropout| dropout.samples.end.min(to).saturating_sub(dropout.samples.start.max(from)));
        4 * lost.sum::<usize>() > to - from
    }
}

/// The time in `times`, tried every `interval`, that has the highest score, and that score.
pub(super) fn best_time(times: Range<f64>, interval: f64, score: impl Fn(f64) -> f32) -> (f64, f32) {
    let tried = (0..=((times.end - times.start) / interval) as usize).map(|i| times.start + i as f64 * interval);
    let better = |best: (f64, f32), next: (f64, f32)| if next.1 > best.1 { next } else { best };
    tried.map(|time| (time, score(time))).fold((times.start, f32::MIN), better)
}

/// The two levels of a data signal.
#[derive(Clone, Copy)]
pub(super) struct Levels {
    pub low: f32,
    pub high: f32,
}

impl Levels {
    /// `None` unless they are far enough apart, and the low one is near blanking.
    pub fn new(low: f32, high: f32) -> Option<Self> {
        (high - low > LEAST_SWING && low.abs() < 0.5 * (high - low)).then_some(Self { low, high })
    }

    /// A level on a scale from low (0) to high (1).
    pub fn scale(self, level: f32) -> f32 {
        (level - self.low) / (self.high - self.low)
    }

    pub fn is_high(self, level: f32) -> bool {
        self.scale(level) > 0.5
    }

    /// How far a level is from the nearer of the two, on the same scale.
    pub fn error(self, level: f32) -> f32 {
        (self.scale(level) - f32::from(self.is_high(level))).abs()
    }
}

/// The number whose lowest bit is the first of `bits`.
pub(super) fn pack(bits: impl IntoIterator<Item = bool>) -> u64 {
    bits.into_iter().zip(0..).map(|(bit, place)| u64::from(bit) << place).sum()
}

/// The lowest `count` bits of `value`, lowest first.
pub(super) fn unpack(value: impl Into<u64>, count: usize) -> impl DoubleEndedIterator<Item = bool> {
    let value = value.into();
    (0..count).map(move |place| value >> place & 1 == 1)
}

/// A line to draw on.
pub(super) struct Canvas<'a> {
    pub scanning: &'static Scanning,
    rate: f64,
    samples: &'a mut [f32],
}

impl<'a> Canvas<'a> {
    pub fn of(standard: Standard, plane: &'a mut [f32], line: usize) -> Self {
        let samples = &mut plane[line * standard.samples_per_line()..][..standard.samples_per_line()];
        Self { scanning: standard.scanning(), rate: standard.sample_rate(), samples }
    }

    /// Replaces what the line holds during `times`.
    pub fn draw(&mut self, times: Range<f64>, level_at: impl Fn(f64) -> f64) {
        let indices = (times.start * self.rate).ceil() as usize..(times.end * self.rate).ceil() as usize;
        indices.for_each(|i| self.samples[i] = level_at(i as f64 / self.rate) as f32);
    }

    /// Blanks the line from the end of its burst to its front porch.
    pub fn clear(&mut self) {
        self.draw(EARLIEST..self.scanning.line_period() - 0.5 * self.scanning.front_porch, |_| 0.0);
    }

    /// Draws cells of `length` from `start`, each at blanking or at `high`. Edges take `rise` from 10 to 90%.
    pub fn cells(&mut self, start: f64, length: f64, rise: f64, high: f64, cells: impl IntoIterator<Item = bool>) {
        let cells: Vec<bool> = cells.into_iter().collect();
        let level = |cell: f64| f64::from(cell >= 0.0 && cells.get(cell as usize) == Some(&true));
        self.draw(start - rise..start + cells.len() as f64 * length + rise, |time| {
            let nearest = ((time - start) / length).round();
            let (before, after) = (level(nearest - 1.0), level(nearest));
            high * (before + (after - before) * edge(time - start - nearest * length, rise))
        });
    }
}
