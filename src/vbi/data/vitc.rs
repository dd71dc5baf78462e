//! Vertical interval time code (IEC 60461): nine groups, each the sync bits 10 and a byte, low bit first. The last byte
//! is a check.

use super::waveform::{Canvas, EARLIEST, LEAST_SWING, Levels, Waveform, best_time, pack, unpack};
use crate::composite::Vitc;

const BITS_PER_LINE: f64 = 115.0;
const GROUPS: usize = 9;
const GROUP_BITS: f64 = 10.0;
/// Bits in the line, less the one that precedes the first sync edge.
const BITS_AFTER_FIRST_EDGE: f64 = 89.0;
const RISE: f64 = 200e-9;
/// The mean distance of the bits from their two levels, as a share of the swing. A real VHS tape has under half this.
const MOST_ERROR: f32 = 0.2;

pub(super) fn read(line: &Waveform) -> Option<Vitc> {
    let edges = sync_edges(line)?;
    let bit = (edges[GROUPS - 1] - edges[0]) / ((GROUPS - 1) as f64 * GROUP_BITS);
    let mean_at = |offset: f64| edges.iter().map(|edge| line.cell(edge + offset, bit)).sum::<f32>() / GROUPS as f32;
    let levels = Levels::new(mean_at(0.0), mean_at(-bit))?;
    let cells = edges.map(|edge| std::array::from_fn::<_, 10, _>(|i| line.cell(edge + (i as f64 - 1.0) * bit, bit)));
    let error = cells.as_flattened().iter().map(|&level| levels.error(level)).sum::<f32>() / (10 * GROUPS) as f32;
    let groups = cells.map(|group| pack(group.map(|level| levels.is_high(level))));
    let bytes = std::array::from_fn(|group| (groups[group] >> 2) as u8);
    let is_whole =
        groups.iter().all(|group| group & 0b11 == 0b01) && groups[GROUPS - 1] >> 2 == u64::from(check(bytes));
    Some(Vitc(bytes)).filter(|code| is_whole && error < MOST_ERROR && code.is_valid())
}

/// The fall between the sync bits of each group. The bit rate may be 2% out, so each is found from the one before.
fn sync_edges(line: &Waveform) -> Option<[f64; GROUPS]> {
    let period = line.scanning().line_period();
    let bit = period / BITS_PER_LINE;
    let latest = period - BITS_AFTER_FIRST_EDGE * bit;
    let mut times = (0..).map(|i| EARLIEST + f64::from(i) * bit / 4.0).take_while(|&time| time < latest);
    let first_high = times.find(|&time| line.mean(time, bit) > 1.4 * LEAST_SWING)?;
    let mut window = first_high + 0.5 * bit..first_high + 2.0 * bit;
    let mut edges = [0.0; GROUPS];
    for edge in &mut edges {
        let (time, fall) = best_time(window, bit / 12.0, |time| -line.step(time, bit));
        if fall < LEAST_SWING {
            return None;
        }
        *edge = time;
        window = time + (GROUP_BITS - 0.5) * bit..time + (GROUP_BITS + 0.5) * bit;
    }
    Some(edges)
}

/// The CRC by x⁸ + 1, with which all the bits of the line that are eight apart have even parity.
fn check(bytes: [u8; 8]) -> u8 {
    // Each group starts two places further round the byte than the one before, and its data two places after that.
    let groups =
        bytes.iter().chain(&[0]).zip(0..).map(|(byte, group)| (1 ^ byte.rotate_left(2)).rotate_left(2 * group));
    groups.fold(0, |sum, group| sum ^ group).rotate_right(2)
}

/// Draws the code with the field mark of the first (0) or second (1) field.
pub(super) fn write(line: &mut Canvas, Vitc(mut bytes): Vitc, field: usize) {
    // The mark is bit 75 or bit 35. The level is 550 mV or 80 IRE. The start leaves equal room to both limits.
    let (marked, high, start) = if line.scanning.lines == 625 { (7, 0.55 / 0.7, 11.6e-6) } else { (3, 0.8, 10.8e-6) };
    bytes[marked] = bytes[marked] & !0b1000 | (field as u8) << 3;
    let groups = bytes.into_iter().chain([check(bytes)]);
    let bits = groups.flat_map(|byte| [true, false].into_iter().chain(unpack(byte, 8)));
    line.clear();
    line.cells(start, line.scanning.line_period() / BITS_PER_LINE, RISE, high, bits);
}
