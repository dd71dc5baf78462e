//! The Q channel of the subcode: one bit a frame, in sections of 98 frames (ECMA-130, clause 22).

use std::time::Duration;

use super::symbols::Symbol;

const SECTION_FRAMES: u64 = 98;
const SECTIONS_A_SECOND: u64 = 75;
const Q_BITS: u32 = 96;
/// The place of Q in a frame's subcode byte.
const Q_SHIFT: u32 = 6;
const EMPHASIS: u8 = 0x10;
const DATA: u8 = 0x40;
/// LaserDiscs give the time in mode 4, laid out as a Compact Disc's mode 1 (IEC 60857, 13.6.1).
const TIME_MODES: [u8; 2] = [4, 1];

/// What the digital soundtrack says about itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Subcode {
    /// The sound was recorded with 50/15 µs pre-emphasis.
    pub emphasis: bool,
    /// The track holds data, not sound.
    pub data: bool,
    /// Track number, which follows the chapter; `None` in the lead-in and lead-out.
    pub track: Option<u8>,
    /// Time from the start of the side.
    pub time: Option<Duration>,
}

/// The inverted CRC of clause 22.3.6.
fn checksum(bytes: &[u8]) -> [u8; 2] {
    let shift = |crc: u16, _| (crc << 1) ^ if crc >= 0x8000 { 0x1021 } else { 0 };
    (!bytes.iter().fold(0, |crc, &byte| (0..8).fold(crc ^ u16::from(byte) << 8, shift))).to_be_bytes()
}

fn from_bcd(byte: u8) -> Option<u8> {
    (byte >> 4 < 10 && byte & 15 < 10).then(|| (byte >> 4) * 10 + (byte & 15))
}

impl Subcode {
    /// The subcode symbol of a frame counted from the start of a disc that has one track, with these flags.
    pub(super) fn symbol(&self, frame: u64) -> Symbol {
        let bit = match frame % SECTION_FRAMES {
            0 => return Symbol::Sync0,
            1 => return Symbol::Sync1,
            index => index as usize - 2,
        };
        let section = frame / SECTION_FRAMES;
        let seconds = section / SECTIONS_A_SECOND;
        let time = [seconds / 60 % 100, seconds % 60, section % SECTIONS_A_SECOND];
        let [minute, second, part] = time.map(|value| (value / 10 * 16 + value % 10) as u8);
        let control = (u8::from(self.emphasis) * EMPHASIS) | (u8::from(self.data) * DATA);
        let mut q = [control | TIME_MODES[0], 1, 1, minute, second, part, 0, minute, second, part, 0, 0];
        [q[10], q[11]] = checksum(&q[..10]);
        Symbol::Byte((q[bit / 8] >> (7 - bit % 8) & 1) << Q_SHIFT)
    }

    fn update(&mut self, q: &[u8]) {
        (self.emphasis, self.data) = (q[0] & (EMPHASIS | DATA) == EMPHASIS, q[0] & DATA != 0);
        if TIME_MODES.contains(&(q[0] & 15)) {
            self.track = from_bcd(q[1]).filter(|&track| track != 0);
            let sections = || {
                let [minute, second, part] = [from_bcd(q[7])?, from_bcd(q[8])?, from_bcd(q[9])?].map(u64::from);
                Some((minute * 60 + second) * SECTIONS_A_SECOND + part)
            };
            // In the lead-in these bytes belong to the table of contents.
            let sections = sections().filter(|_| q[1] != 0);
            self.time = sections.map(|sections| Duration::from_micros(sections * 1_000_000 / SECTIONS_A_SECOND));
        }
    }
}

/// Gathers sections from the subcode symbols of frames.
#[derive(Default)]
pub struct SubcodeReader {
    bits: u128,
    /// Symbols still to come in this section.
    left: u32,
    /// As of the last good section.
    pub latest: Option<Subcode>,
}

impl SubcodeReader {
    /// Takes a frame's symbol. At the end of a section, tells whether its CRC held.
    pub fn push(&mut self, symbol: Symbol) -> Option<bool> {
        match symbol {
            Symbol::Sync0 => self.left = Q_BITS + 1,
            Symbol::Sync1 => self.left = Q_BITS,
            _ if self.left == 0 => {}
            _ => {
                self.bits = self.bits << 1 | u128::from(symbol.byte().unwrap_or(0) >> Q_SHIFT & 1);
                self.left -= 1;
                return (self.left == 0).then(|| self.close());
            }
        }
        None
    }

    fn close(&mut self) -> bool {
        let q = &self.bits.to_be_bytes()[4..];
        let holds = checksum(&q[..10]) == q[10..];
        if holds {
            self.latest.get_or_insert_default().update(q);
        }
        holds
    }
}
