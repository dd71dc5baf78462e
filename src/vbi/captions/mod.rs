//! CEA-608 closed captions, from the byte pairs of the caption line to timed text and caption files.
//!
//! Each field carries one pair a frame, shared by two caption channels: CC1 and CC2 in the first field, and CC3 and CC4
//! in the second. A pair is two characters or one control code, and a control code is normally sent twice.

mod cues;
mod files;
mod pairs;
mod queue;
mod screen;

pub use cues::{Cue, CueDecoder};
pub use files::{SccWriter, SrtWriter};
pub use queue::PairQueue;

/// The pair that is sent when there is nothing to say.
pub const PADDING: [u8; 2] = [0x80; 2];

fn has_parity(byte: u8) -> bool {
    byte.count_ones() % 2 == 1
}

/// Whether a pair is [`PADDING`], with or without its parity.
pub fn is_padding(pair: [u8; 2]) -> bool {
    pair.map(|byte| byte & 0x7F) == [0, 0]
}

fn is_control(pair: [u8; 2]) -> bool {
    has_parity(pair[0]) && (0x10..0x20).contains(&(pair[0] & 0x7F))
}
