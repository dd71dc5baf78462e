//! The 40-bit FM code and the white flag of NTSC LaserDiscs (IEC 60857, 10.2 and figures 12 and 13).
//!
//! The code has an edge between each two cells, and another in the middle of a one.

use super::waveform::{Canvas, Levels, Waveform, best_time, pack, unpack};
use crate::composite::FmCode;

const BITS: usize = 40;
const CELL: f64 = 1e-6;
/// Where the code starts, as a share of the line.
const START: f64 = 0.215;
/// Chosen to be as generous as real discs need for their 24-bit codes.
const TOLERANCE: f64 = 2e-6;
/// The cell lengths that are tried. A clock 0.6% out moves the last cell by half of its shortest pulse.
const CLOCKS: [f64; 3] = [1.0, 0.992, 1.008];
const RISE: f64 = 135e-9;
/// The fixed bits, first sent lowest: 0011, the field bit, 1110010, then 21 of data and parity, and 0001101.
const FRAMING: u64 = 0b1100 | 0b010_0111 << 5 | 0b101_1000 << 33;
const FIELD_BIT: usize = 4;
const DIGITS_BIT: usize = 12;
const PARITY_BIT: usize = 32;
const DIGITS_MASK: u32 = 0xF_FFFF;
/// The start and length of the white flag, as shares of the line.
const FLAG: (f64, f64) = (0.16, 0.79);

pub(super) fn read(line: &Waveform) -> Option<FmCode> {
    CLOCKS.iter().find_map(|clock| read_at(line, clock * CELL))
}

fn read_at(line: &Waveform, cell: f64) -> Option<FmCode> {
    let (nominal, half) = (START * line.scanning().line_period(), cell / 2.0);
    // The first edge rises out of blanking, which sets it apart from those a whole cell later.
    let score = |start: f64| {
        let later: f32 = (1..BITS).map(|bit| line.step(start + bit as f64 * cell, half).abs()).sum();
        later + line.step(start, cell) - line.mean(start - 2.0 * cell, 2.0 * cell)
    };
    let (start, _) = best_time(nominal - TOLERANCE..nominal + TOLERANCE, cell / 6.0, score);
    // The code is high for half of its time.
    let low = line.mean(start - 2.0 * cell, 1.5 * cell);
    let levels = Levels::new(low, 2.0 * line.mean(start, BITS as f64 * cell) - low)?;
    let halves: [bool; 2 * BITS] = std::array::from_fn(|i| levels.is_high(line.cell(start + i as f64 * half, half)));
    let bits = pack(halves.chunks(2).map(|cell| cell[0] != cell[1]));
    let code = FmCode { digits: (bits >> DIGITS_BIT) as u32 & DIGITS_MASK, first_field: bits >> FIELD_BIT & 1 == 1 };
    half_cells(code).eq(halves).then_some(code)
}

/// The level of each half of each cell.
fn half_cells(code: FmCode) -> impl Iterator<Item = bool> {
    let digits = u64::from(code.digits & DIGITS_MASK);
    let parity = u64::from(digits.count_ones().is_multiple_of(2));
    let bits = FRAMING | u64::from(code.first_field) << FIELD_BIT | digits << DIGITS_BIT | parity << PARITY_BIT;
    unpack(bits, BITS).flat_map(|bit| [true, bit]).scan(false, |level, has_edge| {
        *level ^= has_edge;
        Some(*level)
    })
}

pub(super) fn write(line: &mut Canvas, code: FmCode) {
    line.clear();
    line.cells(START * line.scanning.line_period(), CELL / 2.0, RISE, 1.0, half_cells(code));
}

/// `next` is the line after, unless that is blank.
pub(super) fn is_white_flag(line: &Waveform, next: Option<&Waveform>) -> bool {
    let [start, length] = [FLAG.0, FLAG.1].map(|share| share * line.scanning().line_period());
    // A picture that starts this early goes on to the line's blanking, and is about as bright on the next line. Time
    // code there has a mean of 0.55 at most.
    let ends_in_time = line.mean(start + length + 0.9e-6, 0.6e-6) < 0.5;
    is_white(line) && next.is_none_or(|next| ends_in_time && next.mean(start, length) < 0.65)
}

/// Whether the flag's part of a line is white, outside its dropouts, which may themselves be white.
fn is_white(line: &Waveform) -> bool {
    const PIECES: usize = 24;
    let period = line.scanning().line_period();
    let length = FLAG.1 * period / PIECES as f64;
    let starts = (0..PIECES).map(|piece| FLAG.0 * period + piece as f64 * length);
    let intact = starts.filter(|&start| !line.is_lost(start, length));
    let white = intact.clone().filter(|&start| (0.75..1.3).contains(&line.cell(start, length))).count();
    3 * white >= PIECES && 6 * white >= 5 * intact.count()
}

pub(super) fn write_white_flag(line: &mut Canvas) {
    let period = line.scanning.line_period();
    line.clear();
    line.cells(FLAG.0 * period, FLAG.1 * period, RISE, 1.0, [true]);
}
