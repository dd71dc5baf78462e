//! A block: 36 rows of 74 bytes, each row two packets.
//!
//! A row's even bytes are one C1 word and its odd bytes another. Each column is a C2 word. Parity comes last in both,
//! and the payload runs down the columns.

use super::Ac3Errors;
use super::packet::{BLOCK_PACKETS, PACKET_BYTES, PACKET_SYMBOLS, Packet, write_packet};
use crate::disc::laserdisc::reed_solomon::{PARITY, ReedSolomon, mask};

/// Both codes: x⁸ + x⁷ + x² + x + 1, with the roots α¹²⁰ to α¹²³.
pub static CODE: ReedSolomon = ReedSolomon::new(0x87, 120);
pub const BLOCK_SYMBOLS: usize = BLOCK_PACKETS * PACKET_SYMBOLS;
const ROWS: usize = BLOCK_PACKETS / 2;
const COLUMNS: usize = 2 * PACKET_BYTES;
const DATA_ROWS: usize = ROWS - PARITY;
const DATA_COLUMNS: usize = COLUMNS - 2 * PARITY;
/// The bytes before the payload.
const PREFIX: [u8; 2] = [0x10, 0];
pub const PAYLOAD_BYTES: usize = DATA_ROWS * DATA_COLUMNS - PREFIX.len();
/// Times that rows and columns are corrected in turn, each with what the other has mended. Chosen.
const MOST_PASSES: usize = 4;

pub struct Block {
    rows: [[u8; COLUMNS]; ROWS],
    /// A bit for each packet that has come.
    packets: u128,
}

/// A bit for each row in which one of the two C1 words is in trouble.
#[derive(Clone, Copy, Default, PartialEq)]
struct RowFlags {
    failed: u64,
    /// Corrected with no parity to spare, as one word of noise in a hundred is.
    doubtful: u64,
}

impl Block {
    pub fn new() -> Self {
        Self { rows: [[0; COLUMNS]; ROWS], packets: 0 }
    }

    /// Appends the symbols of the block that has this payload.
    pub fn write(payload: impl Iterator<Item = u8>, symbols: &mut Vec<u8>) {
        let mut block = Self::new();
        for (index, byte) in PREFIX.into_iter().chain(payload).enumerate() {
            block.rows[index % DATA_ROWS][index / DATA_ROWS] = byte;
        }
        for column in 0..DATA_COLUMNS {
            block.with_column(column, |word| CODE.fill_parity(word, DATA_ROWS));
        }
        for (row, parity) in (0..ROWS).flat_map(|row| [(row, 0), (row, 1)]) {
            block.with_row_word(row, parity, |word| CODE.fill_parity(word, PACKET_BYTES - PARITY));
        }
        for (counter, bytes) in block.rows.as_flattened().chunks(PACKET_BYTES).enumerate() {
            write_packet(counter, bytes, symbols);
        }
    }

    pub fn add(&mut self, packet: &Packet) {
        self.rows.as_flattened_mut()[packet.counter * PACKET_BYTES..][..PACKET_BYTES].copy_from_slice(&packet.bytes);
        self.packets |= 1 << packet.counter;
    }

    /// Whether its packets are there from the first row on.
    pub fn has_start(&self) -> bool {
        self.packets & 0b11 != 0
    }

    pub fn payload(&self) -> impl Iterator<Item = u8> {
        (PREFIX.len()..DATA_ROWS * DATA_COLUMNS).map(|index| self.rows[index % DATA_ROWS][index / DATA_ROWS])
    }

    /// Mends what it can. Bytes that stay wrong are left for the checksums of the AC-3 frames to find.
    pub fn correct(&mut self, errors: &mut Ac3Errors) {
        for parity in 0..2 {
            let missing = mask(ROWS, |row| self.packets >> (2 * row) & 0b11 != 0b11);
            let (mut flags, corrected) = self.correct_rows(parity, missing);
            errors.c1_corrected += corrected;
            errors.c1_failed += u64::from(flags.failed.count_ones());

            let mut columns: Vec<usize> = (parity..COLUMNS).step_by(2).collect();
            for _ in 0..MOST_PASSES {
                let before = columns.len();
                columns.retain(|&column| {
                    let changed = self.with_column(column, |word| correct_column(word, flags, missing));
                    errors.c2_corrected += u64::from(changed == Some(true) && column < DATA_COLUMNS);
                    changed.is_none()
                });
                if columns.is_empty() || columns.len() == before {
                    break;
                }
                (flags, _) = self.correct_rows(parity, missing);
            }
            errors.c2_failed += columns.iter().filter(|&&column| column < DATA_COLUMNS).count() as u64;
        }
    }

    /// Corrects the even or the odd C1 words, and counts those that changed.
    fn correct_rows(&mut self, parity: usize, missing: u64) -> (RowFlags, u64) {
        let (mut flags, mut corrected) = (RowFlags { failed: missing, doubtful: 0 }, 0);
        for row in (0..ROWS).filter(|row| missing >> row & 1 == 0) {
            let spent = self.with_row_word(row, parity, |word| CODE.correct(word, 0, 2));
            flags.failed |= u64::from(spent.is_none()) << row;
            flags.doubtful |= u64::from(spent == Some(PARITY)) << row;
            corrected += u64::from(spent > Some(0));
        }
        (flags, corrected)
    }

    fn with_row_word<R>(&mut self, row: usize, parity: usize, change: impl FnOnce(&mut [u8]) -> R) -> R {
        let mut word: [u8; PACKET_BYTES] = std::array::from_fn(|index| self.rows[row][2 * index + parity]);
        let result = change(&mut word);
        self.rows[row][parity..].iter_mut().step_by(2).zip(word).for_each(|(byte, changed)| *byte = changed);
        result
    }

    fn with_column<R>(&mut self, column: usize, change: impl FnOnce(&mut [u8; ROWS]) -> R) -> R {
        let mut word = self.rows.map(|row| row[column]);
        let result = change(&mut word);
        self.rows.iter_mut().zip(word).for_each(|(row, changed)| row[column] = changed);
        result
    }
}

/// Corrects a C2 word with as many of the suspect rows erased as the parity allows, and tells whether it changed. Most
/// bytes of a failed row are right, so with too many such rows the errors are sought without their help.
fn correct_column(word: &mut [u8; ROWS], flags: RowFlags, missing: u64) -> Option<bool> {
    let read = *word;
    let erasures = [flags.failed | flags.doubtful, flags.failed, missing];
    erasures.into_iter().find_map(|erased| CODE.correct(word, erased, 2)).map(|_| *word != read)
}
