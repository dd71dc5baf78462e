//! The AC-3 track of an NTSC disc: differential QPSK in place of the right sound carrier.
//!
//! RF and sound meet in symbols, two bits each and one to a byte, as in an `.ac3sym` file. Four symbols make a byte, 40
//! bytes a packet, and 72 packets a block under two Reed-Solomon codes. The blocks' payloads, end to end, hold the AC-3
//! frames with zeros between them. No published standard gives this; each figure was checked on a real capture.

pub(super) mod block;
mod decoder;
pub(super) mod packet;
mod reader;
mod waveform;

pub(crate) use decoder::Ac3Decoder;
pub(crate) use reader::Ac3Reader;
pub(crate) use waveform::Ac3Waveform;

/// Symbols a second.
pub(super) const SYMBOL_RATE: f64 = 288e3;
/// Cycles of the carrier in a symbol, which makes it 2.88 MHz.
const CYCLES_A_SYMBOL: f64 = 10.0;
/// The quarter turns by which each symbol advances the carrier.
const QUARTER_TURNS: [usize; 4] = [0, 3, 1, 2];

/// The gain of the recorder's filter, and of the player's, so many hertz from the carrier: a root-raised cosine. Of
/// roll-offs from 0.3 to 1, all from 0.7 up read the real capture equally well, and 0.7 is the narrowest.
fn pulse_gain(offset: f64) -> f64 {
    const ROLL_OFF: f64 = 0.7;
    let [pass, stop] = [1.0 - ROLL_OFF, 1.0 + ROLL_OFF].map(|share| share * SYMBOL_RATE / 2.0);
    crate::dsp::response::skirt(offset.abs(), pass, stop).sqrt()
}

/// Counts of what the AC-3 decoder has met.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Ac3Errors {
    /// AC-3 frames whose checksums held.
    pub good_frames: u64,
    /// AC-3 frames that could not be mended, and were left out.
    pub dropped_frames: u64,
    /// C1 words that were corrected.
    pub c1_corrected: u64,
    /// C1 words that could not be, and went on as erasures.
    pub c1_failed: u64,
    /// C2 words that were corrected.
    pub c2_corrected: u64,
    /// C2 words that could not be.
    pub c2_failed: u64,
}

impl Ac3Errors {
    /// Every count with its name, for writing and reading reports.
    pub fn named(&mut self) -> [(&'static str, &mut u64); 6] {
        [
            ("good-frames", &mut self.good_frames),
            ("dropped-frames", &mut self.dropped_frames),
            ("c1-corrected", &mut self.c1_corrected),
            ("c1-failed", &mut self.c1_failed),
            ("c2-corrected", &mut self.c2_corrected),
            ("c2-failed", &mut self.c2_failed),
        ]
    }
}
