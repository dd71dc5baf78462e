//! Stacking AC-3.

use super::align::{Aligner, Slot, Unit};
use super::word::{Word, best_word};
use crate::composite::FrameInfo;
use crate::disc::laserdisc::ac3::SYMBOL_RATE;
use crate::disc::laserdisc::ac3::block::CODE;
use crate::disc::laserdisc::ac3::packet::{PACKET_BYTES, PACKET_SYMBOLS, Packet, PacketFramer, write_packet};
use crate::disc::laserdisc::reed_solomon::mask;

/// A unit is a packet's bytes and its counter.
const COUNTER: usize = PACKET_BYTES;
const UNIT: usize = PACKET_BYTES + 1;

pub struct Ac3Stacker {
    framers: Vec<PacketFramer>,
    aligner: Aligner<UNIT>,
    /// Symbols not yet given out. They end where the next slot starts.
    symbols: Vec<u8>,
}

impl Ac3Stacker {
    pub fn new() -> Self {
        let aligner = Aligner::new(PACKET_SYMBOLS as f64, 0.0);
        Self { framers: Vec::new(), aligner, symbols: Vec::new() }
    }

    /// Takes each copy's symbols for a picture that starts at `start` and lasts `period`, both in seconds.
    pub fn push(&mut self, start: f64, period: f64, copies: &[[&[u8]; 2]]) {
        self.framers.resize_with(copies.len(), PacketFramer::default);
        let unit = |Packet { time, counter, bytes, has_header, follows_on }| {
            let bytes = std::array::from_fn(|index| Some(bytes.get(index).copied().unwrap_or(counter as u8)));
            Unit { time, bytes, has_sync: has_header, follows_on }
        };
        let read = |(framer, &fields): (&mut PacketFramer, &[&[u8]; 2])| {
            if fields.iter().all(|symbols| symbols.is_empty()) {
                *framer = PacketFramer::default();
            }
            framer.push((start + period / 2.0) * SYMBOL_RATE, fields).into_iter().map(unit).collect()
        };
        self.aligner.add(&self.framers.iter_mut().zip(copies).map(read).collect::<Vec<_>>());
    }

    /// The symbols of the two fields of a picture, up to each of their ends in seconds.
    pub fn take(&mut self, ends: [f64; 2]) -> [Vec<u8>; 2] {
        ends.map(|end| self.take_before(end * SYMBOL_RATE))
    }

    fn take_before(&mut self, time: f64) -> Vec<u8> {
        while self.aligner.next_time() < time {
            let (mut slot, next) = self.aligner.take();
            mend_row(&mut slot, next);
            match slot.first().map(|unit| unit.bytes.map(Option::unwrap_or_default)) {
                Some(bytes) => write_packet(bytes[COUNTER].into(), &bytes[..PACKET_BYTES], &mut self.symbols),
                None => self.symbols.extend([0; PACKET_SYMBOLS]),
            }
        }
        let later = ((self.aligner.next_time() - time) as usize).min(self.symbols.len());
        let symbols: Vec<u8> = self.symbols.drain(..self.symbols.len() - later).collect();
        if symbols.iter().any(|&symbol| symbol != 0) { symbols } else { Vec::new() }
    }
}

/// The symbols before a picture, in its two fields, and after it. Those outside it lay beside it in its capture, which
/// need not be where they lie on the disc.
pub fn split_overhangs(info: &FrameInfo, period: f64) -> (&[u8], [&[u8]; 2], &[u8]) {
    /// Symbols by which the fields of a capture differ in length.
    const SLACK: usize = 16;
    let usual = (period * SYMBOL_RATE / 2.0) as usize;
    let [first, second] = info.fields.each_ref().map(|field| field.ac3.as_slice());
    let own = |symbols: &[u8]| if symbols.len() > usual + SLACK { usual } else { symbols.len() };
    let ((before, first), (second, after)) = (first.split_at(first.len() - own(first)), second.split_at(own(second)));
    (before, [first, second], after)
}

/// If these slots hold the two halves of a row, makes the first unit of each the best that the copies allow.
fn mend_row(first: &mut Slot<UNIT>, second: &mut Slot<UNIT>) {
    let starts_row = first.first().is_some_and(|unit| unit.bytes[COUNTER].is_some_and(|counter| counter % 2 == 0));
    if !starts_row || second.is_empty() {
        return;
    }
    for parity in 0..2 {
        // The half of the row that has a byte of this word, and its place there.
        let place = |index: usize| ((2 * index + parity) / PACKET_BYTES, (2 * index + parity) % PACKET_BYTES);
        let pairs = first.iter().flat_map(|first| second.iter().map(move |second| [first, second]));
        let word = |pair: [&Unit<UNIT>; 2]| std::array::from_fn(|index| pair[place(index).0].bytes[place(index).1]);
        let copies: Vec<Word<PACKET_BYTES>> = pairs.map(word).collect();
        for (index, byte) in best_word(&copies, correct).into_iter().enumerate() {
            [&mut *first, &mut *second][place(index).0][0].bytes[place(index).1] = byte;
        }
    }
}

fn correct(read: Word<PACKET_BYTES>) -> ([u8; PACKET_BYTES], Option<usize>) {
    let mut word = read.map(Option::unwrap_or_default);
    let spent = CODE.correct(&mut word, mask(PACKET_BYTES, |index| read[index].is_none()), 2);
    (word, spent)
}
