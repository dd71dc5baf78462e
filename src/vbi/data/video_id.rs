//! Video ID (IEC 61880): the reference bits 10, 14 bits of data and a CRC of 6.

use super::waveform::{Canvas, Levels, Waveform, best_time, pack, unpack};
use crate::composite::VideoId;

const START: f64 = 11.2e-6;
/// Chosen to leave room for tapes, and to stay under half a bit.
const TOLERANCE: f64 = 1e-6;
/// Eight cycles of the NTSC subcarrier.
const BIT: f64 = 8.0 * 88.0 / 315e6;
const DATA_BITS: usize = 14;
const BITS: usize = 2 + DATA_BITS + 6;
const HIGH: f64 = 0.7;
/// Chosen to be well within the video band.
const RISE: f64 = 240e-9;

pub(super) fn read(line: &Waveform) -> Option<VideoId> {
    let score = |start: f64| line.step(start, BIT / 2.0) - line.step(start + BIT, BIT / 2.0);
    let (start, _) = best_time(START - TOLERANCE..START + TOLERANCE, BIT / 16.0, score);
    let levels = Levels::new(line.cell(start + BIT, BIT), line.cell(start, BIT))?;
    let starts: [f64; BITS] = std::array::from_fn(|bit| start + bit as f64 * BIT);
    let bits = starts.map(|start| levels.is_high(line.cell(start, BIT)));
    // The CRC passes one word in 64, so the waveform must be right too: each half of each cell at its bit's level.
    let errors = starts.iter().zip(bits).flat_map(|(start, bit)| {
        [0.1, 0.5].map(|from| (levels.scale(line.mean(start + from * BIT, 0.4 * BIT)) - f32::from(bit)).abs())
    });
    let is_plain = errors.clone().all(|error| error < 0.35) && errors.sum::<f32>() < 0.12 * (2 * BITS) as f32;
    let has_level = (levels.high - HIGH as f32).abs() < 0.2;
    let id = VideoId(pack(bits[2..][..DATA_BITS].iter().copied()) as u16);
    (is_plain && has_level && word(id).eq(bits)).then_some(id)
}

/// All the bits of the line. The CRC is by x⁶ + x + 1, from a register of ones.
fn word(VideoId(data): VideoId) -> impl Iterator<Item = bool> {
    let divide = |crc: u8, bit: bool| (crc << 1 & 0x3F) ^ if (crc >> 5 == 1) == bit { 0 } else { 0b11 };
    let crc = unpack(data, DATA_BITS).fold(0x3F, divide);
    [true, false].into_iter().chain(unpack(data, DATA_BITS)).chain(unpack(crc, 6).rev())
}

pub(super) fn write(line: &mut Canvas, id: VideoId) {
    line.clear();
    line.cells(START, BIT, RISE, HIGH, word(id));
}
