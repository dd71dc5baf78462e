//! Widescreen signalling (ETSI EN 300 294): a run-in and a start code, then 14 bits of six elements each.

use super::waveform::{Canvas, EARLIEST, LEAST_SWING, Waveform, best_time, pack, unpack};
use crate::composite::Wss;

const START: f64 = 11e-6;
/// The standard allows 0.25 µs either way. This leaves room for tapes.
const TOLERANCE: f64 = 1e-6;
const ELEMENT: f64 = 200e-9;
/// The run-in and the start code, first element highest.
const PREAMBLE: u64 = 0x1F1C_71C7 << 24 | 0x1E_3C1F;
const PREAMBLE_ELEMENTS: usize = 29 + 24;
const BITS: usize = 14;
/// A one is three high elements and three low ones, and a zero is the reverse.
const HALF_BIT: f64 = 3.0 * ELEMENT;
const DATA_START: f64 = PREAMBLE_ELEMENTS as f64 * ELEMENT;
/// The end of the latest signal that is read.
pub(super) const LATEST: f64 = START + TOLERANCE + DATA_START + 2.0 * HALF_BIT * BITS as f64;
/// 500 mV.
const HIGH: f64 = 0.5 / 0.7;
/// That of a sine-squared pulse one element wide.
const RISE: f64 = 118e-9;

fn preamble() -> impl Iterator<Item = bool> {
    unpack(PREAMBLE, PREAMBLE_ELEMENTS).rev()
}

pub(super) fn read(line: &Waveform) -> Option<Wss> {
    let elements = |start: f64| (0..).map(move |i| line.mean(start + f64::from(i) * ELEMENT, ELEMENT)).zip(preamble());
    let agreement = |start| elements(start).map(|(level, is_high)| if is_high { level } else { -level }).sum();
    let (start, _) = best_time(START - TOLERANCE..START + TOLERANCE, ELEMENT / 2.0, agreement);
    let [low, high] = [false, true].map(|wanted| {
        let levels = || elements(start).filter(|(_, is_high)| *is_high == wanted).map(|(level, _)| level);
        levels().sum::<f32>() / levels().count() as f32
    });
    // Noise and a tape's slow edges put a few elements on the wrong side.
    let wrong = elements(start).filter(|&(level, is_high)| (level > 0.5 * (low + high)) != is_high).count();
    if high - low < LEAST_SWING || wrong > PREAMBLE_ELEMENTS / 8 {
        return None;
    }
    let middles: [f64; BITS] = std::array::from_fn(|bit| start + DATA_START + (2 * bit + 1) as f64 * HALF_BIT);
    let steps = middles.map(|middle| line.step(middle, HALF_BIT));
    let bits = pack(steps.map(|step| step < 0.0)) as u16;
    // Only the first four bits have parity, so every bit must be plain.
    let is_plain = steps.iter().all(|step| step.abs() > 0.3 * (high - low))
        && !middles.iter().any(|middle| line.is_lost(middle - HALF_BIT, 2.0 * HALF_BIT));
    (is_plain && (bits & 0xF).count_ones() % 2 == 1).then_some(Wss(bits))
}

/// Leaves the picture that starts in the second half of the line.
pub(super) fn write(line: &mut Canvas, Wss(bits): Wss) {
    let data = unpack(bits, BITS).flat_map(|bit| [bit, bit, bit, !bit, !bit, !bit]);
    line.draw(EARLIEST..LATEST, |_| 0.0);
    line.cells(START, ELEMENT, RISE, HIGH, preamble().chain(data));
}
