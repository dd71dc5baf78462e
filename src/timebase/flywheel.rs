//! An unbroken chain of lines, locked to the sync pulses where there are any. Times are in seconds.

use std::collections::VecDeque;
use std::ops::{Range, RangeInclusive};

use crate::standard::Pulse;

/// Between the periods of 525 and 625 lines.
const NOMINAL_PERIOD: f64 = 63.8e-6;
/// Line periods that lock: both standards, 2% fast or slow.
pub(super) const PERIODS: RangeInclusive<f64> = 62.2e-6..=65.4e-6;
/// How far from its expected time a pulse may be.
const TOLERANCE: f64 = 1.2e-6;
/// Lines of sync that must follow a pulse before the chain jumps to it: twice the length of field sync.
const RUN: usize = 18;
/// Missing lines after which the expected time is no longer trusted.
const MOST_MISSED_LINES: usize = 8;
/// Lines that the chain reaches beyond each end of a stream: a field, and the margin of a line map.
const RUN_OUT: usize = 340;

#[derive(Clone, Copy, Debug)]
pub(super) struct FlywheelLine {
    /// The sync edge, to a fraction of a microsecond.
    pub start: f64,
    /// The start was seen, not coasted to.
    pub found: bool,
    /// The pulse at the start of the line, and the one in its middle.
    pub halves: [Option<Pulse>; 2],
}

pub(super) struct Flywheel {
    /// Pulses in time order, for the slicer to add to.
    pub pulses: VecDeque<Range<f64>>,
    lines: VecDeque<FlywheelLine>,
    /// The number of `lines[0]`.
    first: i64,
    /// When the signal begins.
    begin: f64,
    period: f64,
    missing: usize,
    ended: bool,
    has_locked: bool,
}

impl Flywheel {
    /// A chain for a signal that starts at `time`.
    pub fn new(time: f64) -> Self {
        let line = FlywheelLine { start: time - RUN_OUT as f64 * NOMINAL_PERIOD, found: false, halves: [None; 2] };
        let (pulses, lines) = (VecDeque::new(), VecDeque::from([line]));
        Self {
            pulses,
            lines,
            first: 0,
            begin: time,
            period: NOMINAL_PERIOD,
            missing: MOST_MISSED_LINES + 1,
            ended: false,
            has_locked: false,
        }
    }

    /// Numbers of the lines that are held, and whose pulses will not be looked at again.
    pub fn settled(&self) -> Range<i64> {
        self.first..self.first + self.lines.len().saturating_sub(RUN) as i64
    }

    pub fn has_ended(&self) -> bool {
        self.ended
    }

    /// Whether there has ever been a run of line sync.
    pub fn has_locked(&self) -> bool {
        self.has_locked
    }

    pub fn line(&self, number: i64) -> Option<&FlywheelLine> {
        self.lines.get(usize::try_from(number - self.first).ok()?)
    }

    /// The pulse that starts a half line, where line `n` has the half lines `2n` and `2n + 1`.
    pub fn half(&self, number: i64) -> Option<Pulse> {
        self.line(number >> 1)?.halves[(number & 1) as usize]
    }

    /// Forgets the lines before this one, but for those that a new lock would move.
    pub fn discard_before(&mut self, number: i64) {
        let count = (number - self.first).clamp(0, self.lines.len().saturating_sub(RUN_OUT) as i64);
        self.lines.drain(..count as usize);
        self.first += count;
    }

    /// Adds lines, given that the pulses up to `reached` are known.
    pub fn advance(&mut self, reached: f64, ended: bool) {
        let lookahead = if ended { -2.0 * RUN_OUT as f64 } else { RUN as f64 + 4.0 };
        loop {
            let last = self.lines[self.lines.len() - 1].start;
            if last + lookahead * NOMINAL_PERIOD > reached {
                break;
            }
            self.step(last + self.period);
            let stale = self.pulses.partition_point(|pulse| pulse.end < last - RUN as f64 * self.period);
            self.pulses.drain(..stale);
        }
        self.ended = ended;
    }

    fn step(&mut self, expected: f64) {
        let on_time =
            self.nearest(expected, TOLERANCE).filter(|_| self.missing <= MOST_MISSED_LINES).map(|pulse| pulse.start);
        let start = on_time.or_else(|| self.jump(expected));
        if let Some(start) = on_time {
            let error = (start - expected).clamp(-0.3e-6, 0.3e-6);
            self.period = (self.period + error / 16.0).clamp(*PERIODS.start(), *PERIODS.end());
        }
        self.missing = if start.is_some() { 0 } else { self.missing + 1 };
        let time = start.unwrap_or(expected);
        self.lines.push_back(FlywheelLine { start: time, found: start.is_some(), halves: self.halves(time) });
    }

    /// Moves the chain to a run of line sync that starts within half a line of `expected`.
    fn jump(&mut self, expected: f64) -> Option<f64> {
        let is_lost = self.missing > MOST_MISSED_LINES;
        let still_on_time = |line: &usize| self.nearest(expected + *line as f64 * self.period, TOLERANCE).is_some();
        if !is_lost && (1..=4).filter(still_on_time).count() > 1 {
            return None;
        }
        let near = self.starting_in(expected - 0.52 * self.period..expected + 0.52 * self.period);
        let (start, period) = { near }.find_map(|pulse| Some((pulse.start, self.run_period(pulse.start)?)))?;
        (self.period, self.has_locked) = (period, true);
        if is_lost {
            // The lines before a new lock belong with it, and field sync may begin among them.
            for back in 1..=self.missing.min(self.lines.len()).min(RUN_OUT) {
                let (start, index) = (start - back as f64 * period, self.lines.len() - back);
                let halves = if back < RUN { self.halves(start) } else { [None; 2] };
                self.lines[index] = FlywheelLine { start, found: false, halves };
            }
        }
        Some(start)
    }

    /// The line period, if line sync follows on from a pulse at `start`.
    fn run_period(&self, start: f64) -> Option<f64> {
        let (mut period, mut last, mut found, mut line_syncs) = (NOMINAL_PERIOD, (0, start), 0, 0);
        for line in 1..=RUN {
            let tolerance = if found == 0 { 1.7e-6 } else { TOLERANCE };
            if let Some(pulse) = self.nearest(last.1 + (line - last.0) as f64 * period, tolerance) {
                (period, last, found) = ((pulse.start - start) / line as f64, (line, pulse.start), found + 1);
                line_syncs += usize::from(kind(pulse) == Some(Pulse::Line));
            } else if line - found > RUN / 3 || found == 0 {
                return None;
            }
        }
        // Half a line off, there are only the pulses of field sync.
        (line_syncs >= RUN / 3 && PERIODS.contains(&period)).then_some(period)
    }

    fn halves(&self, start: f64) -> [Option<Pulse>; 2] {
        [start, start + self.period / 2.0].map(|start| {
            // By time spent at sync level, not by edges: home computers leave out the serrations.
            let end = start + self.period / 2.0;
            let from = self.pulses.partition_point(|pulse| pulse.end < start);
            let overlapping = self.pulses.range(from..).take_while(|pulse| pulse.start < end);
            let low: f64 =
                overlapping.map(|pulse| (pulse.end.min(end) - pulse.start.max(start).max(self.begin)).max(0.0)).sum();
            if low > 0.3 * self.period { Some(Pulse::Broad) } else { self.nearest(start, TOLERANCE).and_then(kind) }
        })
    }

    fn starting_in(&self, times: Range<f64>) -> impl Iterator<Item = &Range<f64>> {
        let from = self.pulses.partition_point(|pulse| pulse.start < times.start);
        self.pulses.range(from..).take_while(move |pulse| pulse.start < times.end)
    }

    fn nearest(&self, time: f64, tolerance: f64) -> Option<&Range<f64>> {
        let distance = |pulse: &Range<f64>| (pulse.start - time).abs();
        self.starting_in(time - tolerance..time + tolerance).min_by(|a, b| distance(a).total_cmp(&distance(b)))
    }
}

fn kind(pulse: &Range<f64>) -> Option<Pulse> {
    match pulse.end - pulse.start {
        ..3.3e-6 => Some(Pulse::Equalizing),
        ..7.5e-6 => Some(Pulse::Line),
        _ => None,
    }
}
