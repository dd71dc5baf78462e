//! The luma of a field below the chroma band, at three sizes, for following motion.

use super::field::{Field, WHITE_CODE};
use super::grid::Grid;
use super::lanes::splat;
use super::shift::Shift;
use crate::dsp::simd::*;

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

    /// Where a block with this corner starts, once it is moved to lie within the border with a pixel to spare.
    #[inline(always)]
    fn index(&self, x: i32, y: i32) -> usize {
        let x = x.saturating_add(BORDER.0 as i32).max(0) as usize;
        let y = y.saturating_add(BORDER.1 as i32).max(0) as usize;
        y.min(self.lines + 2 * BORDER.1 - BLOCK_LINES - 1) * self.stride() + x.min(self.stride() - LANES - 1)
    }

    #[inline(always)]
    pub fn block<S: Simd>(&self, simd: S, (x, y): (i32, i32)) -> [F32s<S>; BLOCK_LINES] {
        let (start, mut rows) = (self.index(x, y), [splat(simd, 0.0); BLOCK_LINES]);
        for (line, row) in rows.iter_mut().enumerate() {
            *row = load(simd, &self.pixels, start + line * self.stride());
        }
        rows
    }

    /// The block at a fractional shift from `at`, interpolated linearly.
    #[inline(always)]
    pub fn block_between<S: Simd>(&self, simd: S, at: (i32, i32), shift: Shift) -> [F32s<S>; BLOCK_LINES] {
        let (x, y) = (shift.x.floor(), shift.y.floor());
        let (start, mut rows) = (self.index(at.0 + x as i32, at.1 + y as i32), [splat(simd, 0.0); BLOCK_LINES]);
        let mut above = rows[0];
        for line in 0..=BLOCK_LINES {
            let pixels = &self.pixels[start + line * self.stride()..][..LANES + 1];
            let left = load(simd, pixels, 0);
            let row = (load(simd, pixels, 1) - left).mul_add(shift.x - x, left);
            if line > 0 {
                rows[line - 1] = (row - above).mul_add(shift.y - y, above);
            }
            above = row;
        }
        rows
    }

    /// The horizontal and vertical gradients of a block.
    #[inline(always)]
    pub fn gradients<S: Simd>(&self, simd: S, (x, y): (i32, i32)) -> [[F32s<S>; BLOCK_LINES]; 2] {
        let mut gradients = [self.block(simd, (x + 1, y)), self.block(simd, (x, y + 1))];
        let before = [self.block(simd, (x - 1, y)), self.block(simd, (x, y - 1))];
        for (gradient, before) in gradients.as_flattened_mut().iter_mut().zip(before.as_flattened()) {
            *gradient = (*gradient - *before) * 0.5;
        }
        gradients
    }
}
