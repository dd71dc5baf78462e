//! Stacking EFM.

use super::align::{Aligner, Slot, Unit};
use super::word::{Word, best_word, majority};
use crate::composite::FrameInfo;
use crate::disc::laserdisc::efm::{BIT_RATE, C1, EfmFrame, FRAME_BITS, Framer, Modulator, Symbol, correct_c1};

/// A unit is a frame's bytes, its subcode byte, and a byte that tells the section's two syncs from other subcode.
const SUBCODE: usize = C1;
const SUBCODE_SYNC: usize = C1 + 1;
const UNIT: usize = C1 + 2;
/// Stands for a byte that no copy has: a lawful pattern that is no byte.
const ERASED: Symbol = Symbol::Sync1;

pub struct EfmStacker {
    framers: Vec<Framer>,
    aligner: Aligner<UNIT>,
    /// The C1 word that the next frame has the even bytes of.
    word: Word<C1>,
    modulator: Modulator,
    /// Runs not yet given out. They end where the next slot starts, but for the modulator's backlog.
    runs: Vec<u8>,
}

impl EfmStacker {
    pub fn new() -> Self {
        let aligner = Aligner::new(FRAME_BITS as f64, 2.0 * FRAME_BITS as f64);
        Self { framers: Vec::new(), aligner, word: [None; C1], modulator: Modulator::new(), runs: Vec::new() }
    }

    /// Takes the copies of a picture that starts at `start` and lasts `period`, both in seconds.
    pub fn push(&mut self, start: f64, period: f64, copies: &[Option<&FrameInfo>]) {
        self.framers.resize(copies.len(), Framer::new());
        let read = |(framer, copy): (&mut Framer, &Option<&FrameInfo>)| {
            let (mut units, mut time) = (Vec::new(), start * BIT_RATE);
            for runs in copy.iter().flat_map(|info| &info.fields).map(|field| &field.efm) {
                time += read_field(framer, time, runs, &mut units).unwrap_or(period * BIT_RATE / 2.0);
            }
            if copy.is_none() {
                *framer = Framer::new();
            }
            // No disc has more, and so memory stays bounded on any input.
            units.retain(|unit| unit.time < (start + 1.5 * period) * BIT_RATE);
            units
        };
        self.aligner.add(&self.framers.iter_mut().zip(copies).map(read).collect::<Vec<_>>());
    }

    /// The runs of the two fields of a picture, from its start to each of their ends in seconds.
    pub fn take(&mut self, start: f64, ends: [f64; 2]) -> [Vec<u8>; 2] {
        if start == 0.0 {
            self.take_before(0.0);
        }
        ends.map(|end| self.take_before(end * BIT_RATE))
    }

    fn take_before(&mut self, time: f64) -> Vec<u8> {
        let has_signal = self.aligner.has_units_before(time);
        while self.aligner.next_time() < time + if has_signal { FRAME_BITS as f64 / 2.0 } else { 0.0 } {
            let (slot, next) = self.aligner.take();
            if has_signal {
                let word = word_across(&slot, next);
                self.write(&slot, word);
            }
        }
        let mut start = self.aligner.next_time() - self.modulator.backlog() as f64;
        let is_later = |run: &&u8| {
            start -= f64::from(**run);
            start >= time
        };
        let later = self.runs.iter().rev().take_while(is_later).count();
        self.runs.drain(..self.runs.len() - later).collect()
    }

    /// Writes the frame of a slot, given the word that has its odd bytes.
    fn write(&mut self, slot: &Slot<UNIT>, later: Word<C1>) {
        let earlier = std::mem::replace(&mut self.word, later);
        let agreed = |index: usize| {
            let values = slot.iter().map(|unit| unit.bytes[index]);
            majority(values.clone()).or(values.flatten().next()).unwrap_or(0)
        };
        let subcode = match agreed(SUBCODE_SYNC) {
            1 => Symbol::Sync0,
            2 => Symbol::Sync1,
            _ => Symbol::Byte(agreed(SUBCODE)),
        };
        let bytes = (0..C1).map(|index| [earlier, later][index % 2][index].map_or(ERASED, Symbol::Byte));
        self.modulator.frame(slot.iter().any(|unit| unit.has_sync), [subcode].into_iter().chain(bytes), &mut self.runs);
    }
}

/// Appends the frames that a field's runs complete, and gives the bits in the runs if there are any.
fn read_field(framer: &mut Framer, start: f64, runs: &[u8], units: &mut Vec<Unit<UNIT>>) -> Option<f64> {
    if runs.is_empty() {
        *framer = Framer::new();
        return None;
    }
    let bits = runs.iter().map(|&run| f64::from(run)).sum::<f64>();
    framer.push(runs);
    while let Some(EfmFrame { subcode, bytes: data, has_sync, is_in_step, .. }) = framer.next_frame() {
        let mut bytes = [None; UNIT];
        bytes[..C1].copy_from_slice(&data);
        (bytes[SUBCODE], bytes[SUBCODE_SYNC]) = match subcode {
            Symbol::Byte(byte) => (Some(byte), Some(0)),
            Symbol::Sync0 => (None, Some(1)),
            Symbol::Sync1 => (None, Some(2)),
            Symbol::Invalid => (None, None),
        };
        let time = start + bits - framer.backlog() - FRAME_BITS as f64;
        units.push(Unit { time, bytes, has_sync, follows_on: is_in_step });
    }
    Some(bits)
}

/// The C1 word whose odd bytes are in one slot and whose even bytes are in the next. Its halves may be from different
/// copies.
fn word_across(odd: &Slot<UNIT>, even: &Slot<UNIT>) -> Word<C1> {
    let halves = |slot: &Slot<UNIT>| {
        if slot.is_empty() { vec![[None; UNIT]] } else { slot.iter().map(|unit| unit.bytes).collect() }
    };
    let (odd, even) = (halves(odd), halves(even));
    let pairs = odd.iter().flat_map(|odd| even.iter().map(move |even| [even, odd]));
    let copies: Vec<Word<C1>> = pairs.map(|pair| std::array::from_fn(|index| pair[index % 2][index])).collect();
    best_word(&copies, correct_c1)
}
