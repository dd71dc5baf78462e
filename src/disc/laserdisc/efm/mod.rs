//! LaserDisc digital sound: the Compact Disc's EFM signal (IEC 60908, ECMA-130) below the FM carriers (IEC 60856 and
//! 60857, clause 13).
//!
//! RF and sound meet in run lengths, the channel bits from each edge to the next, as in an `.efm` file. To play them,
//! see [`Soundtracks`](super::sound::Soundtracks).

mod channel;
mod circ;
mod clock;
mod conceal;
mod data_detector;
mod decoder;
mod detector;
mod dts;
mod encoder;
mod framer;
mod hole;
mod modulator;
mod reader;
mod subcode;
mod symbols;
#[cfg(test)]
mod tests;
mod viterbi;

pub(crate) use channel::EfmWaveform;
pub(super) use circ::{C1, correct_c1};
pub(crate) use decoder::EfmDecoder;
pub(super) use framer::{EfmFrame, Framer, has_frames};
pub(super) use modulator::Modulator;
pub(crate) use reader::EfmReader;
pub use subcode::Subcode;
pub(super) use symbols::Symbol;

/// Channel bits a second.
pub(super) const BIT_RATE: f64 = 4_321_800.0;

pub(super) const FRAME_BITS: usize = 588;
/// Stereo samples in a frame.
const FRAME_SAMPLES: usize = 6;
const BITS_PER_SAMPLE: f64 = (FRAME_BITS / FRAME_SAMPLES) as f64;
/// A frame opens with two of the longest runs, which occur together nowhere else.
const LONGEST_RUN: u8 = 11;
const SYNC_BITS: usize = 24;
const MERGING_BITS: usize = 3;

/// Frames by which sound enters the encoder ahead of its picture. Its first byte reaches the disc three frames later,
/// which leaves the 15.3 ms that clause 13.3 recommends.
const LEAD_FRAMES: usize = 116;

/// The six stereo samples of a frame.
type Samples<T> = [[T; 2]; FRAME_SAMPLES];

/// Counts of what the digital sound decoder has met.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct EfmErrors {
    /// Frames of exactly 588 bits from sync to sync.
    pub good_frames: u64,
    /// Frames of another length, or without sync.
    pub bad_frames: u64,
    /// C1 words that were corrected.
    pub c1_corrected: u64,
    /// C1 words that could not be, and went on as erasures.
    pub c1_failed: u64,
    /// C2 words that were corrected.
    pub c2_corrected: u64,
    /// C2 words that could not be.
    pub c2_failed: u64,
    /// Stereo samples that were interpolated or muted, because they were lost.
    pub concealed_samples: u64,
    /// Subcode sections whose CRC held.
    pub good_sections: u64,
    /// Subcode sections whose CRC did not.
    pub bad_sections: u64,
    /// DTS frames that came whole.
    pub dts_frames: u64,
    /// DTS frames that could not be mended, and were left out.
    pub dropped_dts_frames: u64,
}

impl EfmErrors {
    /// Each count of the EFM signal with its name, for writing and reading reports.
    pub fn named(&mut self) -> [(&'static str, &mut u64); 9] {
        [
            ("good-frames", &mut self.good_frames),
            ("bad-frames", &mut self.bad_frames),
            ("c1-corrected", &mut self.c1_corrected),
            ("c1-failed", &mut self.c1_failed),
            ("c2-corrected", &mut self.c2_corrected),
            ("c2-failed", &mut self.c2_failed),
            ("concealed-samples", &mut self.concealed_samples),
            ("good-sections", &mut self.good_sections),
            ("bad-sections", &mut self.bad_sections),
        ]
    }

    /// The same for the counts of DTS frames.
    pub fn named_dts(&mut self) -> [(&'static str, &mut u64); 2] {
        [("dts-frames", &mut self.dts_frames), ("dropped-dts-frames", &mut self.dropped_dts_frames)]
    }
}
