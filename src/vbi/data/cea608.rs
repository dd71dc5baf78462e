//! The caption line (CTA-608-E, clause 5): seven cycles of clock run-in, the bits 001, and two bytes, low bit first.

use std::f32::consts::TAU;

use num_complex::Complex32;

use super::waveform::{Canvas, Levels, Waveform, best_time, pack, unpack};

const BITS_PER_LINE: f64 = 32.0;
/// Where the run-in first reaches half its height.
const START: f64 = 10.5e-6;
/// Bits from there to the rise of the start bit: six and a half of run-in, and two zeros.
const TO_START_BIT: f64 = 8.5;
/// The standard allows 0.5 µs either way. This leaves room for tapes and careless encoders.
const TOLERANCE: f64 = 2e-6;
const HIGH: f64 = 0.5;
const RISE: f64 = 240e-9;
/// The cycles of run-in that are checked, which every encoder sends, and the levels measured in each.
const CYCLES: usize = 5;
const PHASES: usize = 4;

pub(super) fn read(line: &Waveform) -> Option<[u8; 2]> {
    let bit = line.scanning().line_period() / BITS_PER_LINE;
    let nominal = START + TO_START_BIT * bit;
    // Only the start bit rises out of two low bits that follow the run-in.
    let score = |time: f64| line.step(time, bit) - line.mean(time - 1.75 * bit, bit).abs();
    let (start, _) = best_time(nominal - TOLERANCE..nominal + TOLERANCE, bit / 16.0, score);
    let levels = Levels::new(line.mean(start - 1.5 * bit, 1.3 * bit), line.cell(start, bit))?;
    if !has_run_in(line, levels, start - 8.0 * bit, bit) {
        return None;
    }
    let bytes = [1.0, 9.0].map(|first| read_byte(line, levels, start + first * bit, bit));
    bytes.iter().any(|byte| byte.count_ones() % 2 == 1).then_some(bytes)
}

/// Whether a wave at the bit rate swings between the two levels, with little else.
fn has_run_in(line: &Waveform, levels: Levels, start: f64, bit: f64) -> bool {
    let length = bit / PHASES as f64;
    let wave: [f32; CYCLES * PHASES] =
        std::array::from_fn(|i| levels.scale(line.mean(start + i as f64 * length, length)) - 0.5);
    let turned =
        wave.iter().zip(0..).map(|(level, i)| level * Complex32::cis(TAU * (i % PHASES) as f32 / PHASES as f32));
    let amplitude = 2.0 * turned.sum::<Complex32>().norm() / wave.len() as f32;
    let power = wave.iter().map(|level| level * level).sum::<f32>() / wave.len() as f32;
    // A clean run-in has an amplitude of 0.45, and all of the power.
    (0.25..0.8).contains(&amplitude) && 0.5 * amplitude * amplitude > 0.7 * power
}

/// Parity mends one doubtful bit. A byte with more is given even parity, so that it cannot pass for another character.
fn read_byte(line: &Waveform, levels: Levels, start: f64, bit: f64) -> u8 {
    let starts: [f64; 8] = std::array::from_fn(|i| start + i as f64 * bit);
    let cells = starts.map(|start| line.cell(start, bit));
    let byte = pack(cells.map(|level| levels.is_high(level))) as u8;
    let doubtful = pack((0..8).map(|i| levels.error(cells[i]) > 0.4 || line.is_lost(starts[i], bit))) as u8;
    match (doubtful.count_ones(), byte.count_ones() % 2 == 1) {
        (1, false) => byte ^ doubtful,
        (2.., true) => byte ^ 0x80,
        _ => byte,
    }
}

pub(super) fn write(line: &mut Canvas, bytes: [u8; 2]) {
    let bit = line.scanning.line_period() / BITS_PER_LINE;
    let trough = START - bit / 4.0;
    line.clear();
    line.draw(trough..trough + 7.0 * bit, |time| HIGH * (std::f64::consts::PI * (time - trough) / bit).sin().powi(2));
    let bits = [true].into_iter().chain(unpack(u16::from_le_bytes(bytes), 16));
    line.cells(START + TO_START_BIT * bit, bit, RISE, HIGH, bits);
}
