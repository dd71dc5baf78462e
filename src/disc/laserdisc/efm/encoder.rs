//! Sound to run lengths.

use super::circ::Interleaver;
use super::symbols::{PATTERN_BITS, Symbol};
use super::{FRAME_SAMPLES, LEAD_FRAMES, LONGEST_RUN, MERGING_BITS, SYNC_BITS, Subcode};

const SYNC: u32 = 0b1000_0000_0001_0000_0000_0010;
const SHORTEST_RUN: u8 = 3;

/// Makes frames, the first of which starts with the picture.
pub(crate) struct EfmEncoder {
    flags: Subcode,
    interleaver: Interleaver,
    frames: u64,
    channel: ChannelState,
}

/// The state of the signal after the bits sent so far.
#[derive(Clone, Copy)]
struct ChannelState {
    /// Bits since the last edge, that of the edge included.
    run: u8,
    last_run: u8,
    level: i32,
    /// The digital sum value: the integral of the level.
    sum: i32,
}

impl ChannelState {
    /// Sends bits, top one first, and hands each finished run to `emit`. Gives the sync patterns that this completes,
    /// or `None` if a run has an unlawful length.
    fn send(&mut self, bits: u32, count: usize, mut emit: impl FnMut(u8)) -> Option<usize> {
        let mut syncs = 0;
        for bit in (0..count).rev() {
            if bits >> bit & 1 == 1 {
                if self.run < SHORTEST_RUN {
                    return None;
                }
                syncs += usize::from(self.run == LONGEST_RUN && self.last_run == LONGEST_RUN);
                emit(self.run);
                (self.last_run, self.run, self.level) = (self.run, 0, -self.level);
            }
            self.run += 1;
            self.sum += self.level;
            if self.run > LONGEST_RUN {
                return None;
            }
        }
        Some(syncs)
    }
}

impl EfmEncoder {
    /// An encoder that writes the flags of this subcode.
    pub fn new(flags: Subcode) -> Self {
        // The first edge of the first sync is at time 0.
        let channel = ChannelState { run: 1, last_run: 0, level: 1, sum: 0 };
        Self { flags, interleaver: Interleaver::new(), frames: 0, channel }
    }

    /// The index of the first sample of sound that the next frame takes.
    pub fn next_sample(&self) -> u64 {
        (self.frames + LEAD_FRAMES as u64) * FRAME_SAMPLES as u64
    }

    /// Appends the runs of the next frame. `sound` gives the sample with an index, some way ahead of the frame.
    pub fn encode(&mut self, sound: impl Fn(u64) -> [i16; 2], runs: &mut Vec<u8>) {
        let first = self.next_sample();
        let bytes = self.interleaver.encode(std::array::from_fn(|i| sound(first + i as u64)));
        if self.frames == 0 {
            self.channel.send(SYNC, SYNC_BITS - 1, |run| runs.push(run));
        }
        for symbol in [self.flags.symbol(self.frames)].into_iter().chain(bytes.map(Symbol::Byte)) {
            self.merge(symbol.pattern().into(), PATTERN_BITS, runs);
        }
        self.merge(SYNC, SYNC_BITS, runs);
        self.frames += 1;
    }

    /// Sends a pattern behind the lawful merging bits that leave the sum nearest zero (ECMA-130, annex E).
    fn merge(&mut self, pattern: u32, length: usize, runs: &mut Vec<u8>) {
        let (count, syncs) = (MERGING_BITS + length, usize::from(pattern == SYNC));
        let sum_after = |bits: u32| {
            let mut channel = self.channel;
            (channel.send(bits, count, |_| {}) == Some(syncs)).then_some((channel.sum.abs(), bits))
        };
        let choices = [0b100, 0b010, 0b001, 0b000].map(|merging| merging << length | pattern);
        let best = choices.into_iter().filter_map(sum_after).min_by_key(|(sum, _)| *sum);
        self.channel.send(best.expect("the code leaves a lawful choice").1, count, |run| runs.push(run));
    }
}
