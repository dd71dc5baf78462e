//! Symbols to run lengths, with the merging bits between them.

use super::symbols::{PATTERN_BITS, Symbol};
use super::{LONGEST_RUN, MERGING_BITS, SYNC_BITS};

const SYNC: u32 = 0b1000_0000_0001_0000_0000_0010;
/// Stands for a sync that was lost. It has the same two ends, so the same merging bits suit it.
const LOST_SYNC: u32 = 0b1000_0001_0000_0010_0000_0010;
const SHORTEST_RUN: u8 = 3;

/// The state of the signal after the bits sent so far. Time 0 is the first edge of the first sync.
#[derive(Clone, Copy)]
pub struct Modulator {
    /// Bits since the last edge, that of the edge included; 0 before the first.
    run: u8,
    last_run: u8,
    level: i32,
    /// The digital sum value: the integral of the level.
    sum: i32,
}

impl Modulator {
    pub fn new() -> Self {
        Self { run: 0, last_run: 0, level: 1, sum: 0 }
    }

    /// Bits of the frames so far that are not yet in a run. The last frame's merging bits are among them.
    pub fn backlog(&self) -> usize {
        usize::from(self.run) + MERGING_BITS
    }

    /// Appends the runs of a frame.
    pub fn frame(&mut self, has_sync: bool, symbols: impl Iterator<Item = Symbol>, runs: &mut Vec<u8>) {
        let sync = if has_sync { SYNC } else { LOST_SYNC };
        if self.run == 0 {
            self.run = 1;
            self.send(sync, SYNC_BITS - 1, |run| runs.push(run));
        } else {
            self.merge(sync, SYNC_BITS, runs);
        }
        symbols.for_each(|symbol| self.merge(symbol.pattern().into(), PATTERN_BITS, runs));
    }

    /// Sends a pattern behind the lawful merging bits that leave the sum nearest zero (ECMA-130, annex E).
    fn merge(&mut self, pattern: u32, length: usize, runs: &mut Vec<u8>) {
        let (count, syncs) = (MERGING_BITS + length, usize::from(pattern == SYNC));
        let sum_after = |bits: u32| {
            let mut trial = *self;
            (trial.send(bits, count, |_| {}) == Some(syncs)).then_some((trial.sum.abs(), bits))
        };
        let choices = [0b100, 0b010, 0b001, 0b000].map(|merging| merging << length | pattern);
        let best = choices.into_iter().filter_map(sum_after).min_by_key(|(sum, _)| *sum);
        self.send(best.expect("the code leaves a lawful choice").1, count, |run| runs.push(run));
    }

    /// Sends the lowest `count` bits, top one first, and hands each finished run to `emit`. Gives the sync patterns
    /// that this completes, or `None` if a run has an unlawful length.
    fn send(&mut self, bits: u32, count: usize, mut emit: impl FnMut(u8)) -> Option<usize> {
        let (mut bits, mut left, mut syncs) = (bits << (32 - count), count as u32, 0);
        loop {
            let zeros = bits.leading_zeros().min(left);
            self.run += zeros as u8;
            self.sum += self.level * zeros as i32;
            if zeros == left {
                return (self.run <= LONGEST_RUN).then_some(syncs);
            }
            if !(SHORTEST_RUN..=LONGEST_RUN).contains(&self.run) {
                return None;
            }
            syncs += usize::from(self.run == LONGEST_RUN && self.last_run == LONGEST_RUN);
            emit(self.run);
            (self.last_run, self.run, self.level) = (self.run, 1, -self.level);
            self.sum += self.level;
            (bits, left) = (bits << (zeros + 1), left - zeros - 1);
        }
    }
}
