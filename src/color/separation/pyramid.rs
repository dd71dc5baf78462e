//! The luma of a field below the chroma band, at three sizes, for following motion.

use super::field::{Field, WHITE_CODE};
use super::grid::Grid;
use super::shift::Shift;
use crate::dsp::simd::*;
use crate::dsp::trig::whole_number;

pub const LEVELS: usize = 3;
/// A block is this many lines of one vector each. At the finest level that is the size of a tile.
pub const BLOCK_LINES: usize = 8;
/// Pixels and lines repeated around a level.
const BORDER: (usize, usize) = (2 * LANES, 2 * BLOCK_LINES);

#[derive(Default)]
pub struct PyramidLevel {
    width: usize,
    lines: usize,
    pixels: Vec<f32>,
}

/// The finest level has every line and every second sample, from the left edge of the tiles.
#[derive(Default)]
pub struct Pyramid(pub [PyramidLevel; LEVELS]);

impl Pyramid {
    pub fn fill(&mut self, field: &Field, grid: &Grid) {
        let [finest, ..] = &mut self.0;
        let source = |line: usize| &field.line(line)[grid.left..];
        with_simd!(shrink(&source, 1.0 / WHITE_CODE, field.lines(), 1, finest));
        for level in 1..LEVELS {
            let (finer, coarser) = self.0.split_at_mut(level);
            let finer = &finer[level - 1];
            let source = |line: usize| &finer.pixels[finer.index(0, line as i32)..][..finer.width];
            with_simd!(shrink(&source, 1.0, finer.lines, 2, &mut coarser[0]));
        }
    }
}

/// Smooths `lines` lines and keeps every second pixel of every `every`th.
#[simd]
fn shrink<'a, S: Simd, T: Copy + Into<f32>>(
    _: S,
    source: &dyn Fn(usize) -> &'a [T],
    scale: f32,
    lines: usize,
    every: usize,
    level: &mut PyramidLevel,
) {
    let width = source(0).len() / 2;
    (level.width, level.lines) = (width, lines / every);
    let stride = level.stride();
    level.pixels.resize(stride * (level.lines + 2 * BORDER.1), 0.0);
    let (mut mixed, mut halved) = (vec![0.0; 2 * width + 2], vec![0.0; width + 4]);
    for (line, row) in level.pixels.chunks_exact_mut(stride).skip(BORDER.1).take(level.lines).enumerate() {
        let middle = line * every;
        let around = source(middle.saturating_sub(1)).iter().zip(source((middle + 1).min(lines - 1)));
        for ((mixed, &middle), (&above, &below)) in mixed[1..].iter_mut().zip(source(middle)).zip(around) {
            *mixed = (above.into() + below.into() + 2.0 * middle.into()) * (scale / 16.0);
        }
        mixed[0] = mixed[2];
        let pairs = mixed.as_chunks::<2>().0;
        for ((halved, pair), next) in halved[2..].iter_mut().zip(pairs).zip(&pairs[1..]) {
            *halved = pair[0] + 2.0 * pair[1] + next[0];
        }
        let inside = &mut row[BORDER.0..][..width];
        if every == 1 {
            // The subcarrier is now at half the sampling rate, where this filter has four zeros.
            (halved[0], halved[1], halved[width + 2], halved[width + 3]) =
                (halved[4], halved[3], halved[width], halved[width - 1]);
            let taps: [&[f32]; 5] = std::array::from_fn(|tap| &halved[tap..][..width]);
            for (x, pixel) in inside.iter_mut().enumerate() {
                *pixel = (taps[0][x] + taps[4][x] + 4.0 * (taps[1][x] + taps[3][x]) + 6.0 * taps[2][x]) / 16.0;
            }
        } else {
            inside.copy_from_slice(&halved[2..][..width]);
        }
        let (first, last) = (inside[0], inside[width - 1]);
        row[..BORDER.0].fill(first);
        row[BORDER.0 + width..].fill(last);
    }
    let (top, bottom) = (BORDER.1 * stride, (BORDER.1 + level.lines - 1) * stride);
    for line in 1..=BORDER.1 {
        level.pixels.copy_within(top..top + stride, top - line * stride);
        level.pixels.copy_within(bottom..bottom + stride, bottom + line * stride);
    }
}

impl PyramidLevel {
    /// Blocks across and down.
    pub fn blocks(&self) -> (usize, usize) {
        (self.width.div_ceil(LANES), self.lines.div_ceil(BLOCK_LINES))
    }

    #[inline(always)]
    fn stride(&self) -> usize {
        self.width + 2 * BORDER.0
    }

    /// The pixels from the corner of a block to that of the block one pixel further each way, once it is moved to lie
    /// within the border.
    #[inline(always)]
    fn pixels_at(&self, x: i32, y: i32) -> &[f32] {
        &self.pixels[self.index(x, y)..][..BLOCK_LINES * self.stride() + LANES + 1]
    }

    #[inline(always)]
    fn index(&self, x: i32, y: i32) -> usize {
        let x = (i64::from(x) + BORDER.0 as i64).max(0) as usize;
        let y = (i64::from(y) + BORDER.1 as i64).max(0) as usize;
        y.min(self.lines + 2 * BORDER.1 - BLOCK_LINES - 1) * self.stride() + x.min(self.stride() - LANES - 1)
    }

    #[inline(always)]
    pub fn block<S: Simd>(&self, simd: S, (x, y): (i32, i32)) -> [F32s<S>; BLOCK_LINES] {
        let pixels = self.pixels_at(x, y);
        eight!(|line| load(simd, pixels, line * self.stride()))
    }

    /// The block at a fractional shift from `at`, interpolated linearly.
    #[inline(always)]
    pub fn block_between<S: Simd>(&self, simd: S, at: (i32, i32), shift: Shift) -> [F32s<S>; BLOCK_LINES] {
        #[inline(always)]
        fn between<S: Simd>(simd: S, pixels: &[f32], at: usize, share: f32) -> F32s<S> {
            let pixels = &pixels[at..at + LANES + 1];
            let left = load(simd, pixels, 0);
            (load(simd, pixels, 1) - left).mul_add(share, left)
        }
        let (x, y) = (shift.x.floor(), shift.y.floor());
        let pixels = self.pixels_at(at.0.wrapping_add(whole_number(x)), at.1.wrapping_add(whole_number(y)));
        let mut above = between(simd, pixels, 0, shift.x - x);
        eight!(|line| {
            let row = between(simd, pixels, (line + 1) * self.stride(), shift.x - x);
            (row - above).mul_add(shift.y - y, std::mem::replace(&mut above, row))
        })
    }

    /// The horizontal and vertical gradients of a block.
    #[inline(always)]
    pub fn gradients<S: Simd>(&self, simd: S, (x, y): (i32, i32)) -> [[F32s<S>; BLOCK_LINES]; 2] {
        let (right, left) = (self.block(simd, (x + 1, y)), self.block(simd, (x - 1, y)));
        let across = eight!(|line| (right[line] - left[line]) * 0.5);
        let (below, above) = (self.block(simd, (x, y + 1)), self.block(simd, (x, y - 1)));
        [across, eight!(|line| (below[line] - above[line]) * 0.5)]
    }
}
