//! Sound to run lengths.

use super::circ::Interleaver;
use super::modulator::Modulator;
use super::subcode::Subcode;
use super::symbols::Symbol;
use super::{FRAME_SAMPLES, LEAD_FRAMES};

/// Makes frames, the first of which starts with the picture.
pub(crate) struct EfmEncoder {
    flags: Subcode,
    interleaver: Interleaver,
    frames: u64,
    modulator: Modulator,
}

impl EfmEncoder {
    /// An encoder that writes the flags of this subcode.
    pub fn new(flags: Subcode) -> Self {
        Self { flags, interleaver: Interleaver::new(), frames: 0, modulator: Modulator::new() }
    }

    /// The index of the first sample of sound that the next frame takes.
    pub fn next_sample(&self) -> u64 {
        (self.frames + LEAD_FRAMES as u64) * FRAME_SAMPLES as u64
    }

    /// Appends the runs of the next frame. `sound` gives the sample with an index, some way ahead of the frame.
    pub fn encode(&mut self, sound: impl Fn(u64) -> [i16; 2], runs: &mut Vec<u8>) {
        let first = self.next_sample();
        let bytes = self.interleaver.encode(std::array::from_fn(|i| sound(first + i as u64)));
        self.modulator.frame(true, [self.flags.symbol(self.frames)].into_iter().chain(bytes.map(Symbol::Byte)), runs);
        self.frames += 1;
    }
}
