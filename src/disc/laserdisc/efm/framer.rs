//! Run lengths to frames of symbols. Frames keep coming at the same pace where sync is lost, so that the interleaving
//! stays in step across damage.

use super::circ::C1;
use super::symbols::{PATTERN_BITS, Symbol};
use super::{FRAME_BITS, LONGEST_RUN, MERGING_BITS, SYNC_BITS};

/// Bits by which a sync may miss its expected place and be accepted without a second one to confirm it. Chosen.
const WINDOW: usize = 12;
const HALF_FRAME: usize = FRAME_BITS / 2;

pub struct EfmFrame {
    pub subcode: Symbol,
    pub bytes: [Option<u8>; C1],
    pub has_sync: bool,
    /// Its sync came exactly one frame after the last.
    pub is_in_step: bool,
    /// Its sync came further from its place than a clock drifts across a dropout.
    pub has_jumped: bool,
}

impl EfmFrame {
    pub const LOST: Self =
        Self { subcode: Symbol::Invalid, bytes: [None; C1], has_sync: false, is_in_step: false, has_jumped: false };
}

/// Whether at least ten frames of exactly the right length are among these runs.
pub fn has_frames(runs: &[u8]) -> bool {
    Framer::new().push(runs) >= 10
}

#[derive(Clone)]
pub struct Framer {
    /// One byte for each channel bit not yet finished with: 1 at an edge.
    bits: Vec<u8>,
    /// Where sync patterns start in `bits`, in order.
    syncs: Vec<usize>,
    last_run: u8,
    /// Where the next frame should start in `bits`.
    expected: usize,
    had_sync: bool,
}

impl Framer {
    pub fn new() -> Self {
        Self { bits: Vec::new(), syncs: Vec::new(), last_run: 0, expected: HALF_FRAME, had_sync: false }
    }

    /// Takes runs, and counts the frames of exactly the right length that they complete.
    pub fn push(&mut self, runs: &[u8]) -> usize {
        let spent = self.expected.saturating_sub(FRAME_BITS).min(self.bits.len());
        self.bits.drain(..spent);
        self.syncs = self.syncs.iter().filter_map(|sync| sync.checked_sub(spent)).collect();
        self.expected -= spent;

        let (mut at, known) = (self.bits.len(), self.syncs.len());
        self.skip(runs.iter().map(|&run| usize::from(run)).sum());
        for &run in runs.iter().filter(|&&run| run > 0) {
            self.bits[at] = 1;
            if run == LONGEST_RUN && self.last_run == LONGEST_RUN {
                self.syncs.extend(at.checked_sub(LONGEST_RUN.into()));
            }
            (at, self.last_run) = (at + usize::from(run), run);
        }
        let ends_frame =
            |sync: &&usize| **sync >= FRAME_BITS && self.syncs.binary_search(&(*sync - FRAME_BITS)).is_ok();
        self.syncs[known..].iter().filter(ends_frame).count()
    }

    /// Lets bits pass that hold no signal.
    pub fn skip(&mut self, bits: usize) {
        self.bits.resize(self.bits.len() + bits, 0);
    }

    /// Bits taken beyond the end of the last frame given.
    pub fn backlog(&self) -> f64 {
        self.bits.len() as f64 - self.expected as f64
    }

    pub fn next_frame(&mut self) -> Option<EfmFrame> {
        let sync = self.find_sync();
        let start = sync.unwrap_or(self.expected);
        let bits = self.bits.get(start..start + FRAME_BITS)?;
        let symbol = |index: usize| {
            let pattern = &bits[SYNC_BITS + MERGING_BITS + index * (PATTERN_BITS + MERGING_BITS)..][..PATTERN_BITS];
            Symbol::from_pattern(pattern.iter().fold(0, |pattern, &bit| pattern << 1 | u16::from(bit)))
        };
        let is_in_step = self.had_sync && sync == Some(self.expected);
        let has_jumped = start.abs_diff(self.expected) > WINDOW;
        (self.expected, self.had_sync) = (start + FRAME_BITS, sync.is_some());
        Some(EfmFrame {
            subcode: symbol(0),
            bytes: std::array::from_fn(|i| symbol(i + 1).byte()),
            has_sync: self.had_sync,
            is_in_step,
            has_jumped,
        })
    }

    /// A sync near its place, or else one anywhere that the next frame's confirms.
    fn find_sync(&self) -> Option<usize> {
        let distance = |sync: &usize| sync.abs_diff(self.expected);
        let from = self.syncs.partition_point(|sync| sync + HALF_FRAME < self.expected);
        let near = self.syncs[from..].iter().copied().take_while(|&sync| sync < self.expected + HALF_FRAME);
        let is_confirmed = |sync: &usize| self.syncs.binary_search(&(sync + FRAME_BITS)).is_ok();
        near.filter(|sync| distance(sync) <= WINDOW || is_confirmed(sync)).min_by_key(distance)
    }
}
