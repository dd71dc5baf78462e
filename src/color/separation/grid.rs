//! The size of a tile, and the grid of tiles that covers a field.

use std::ops::Range;

use crate::dsp::simd::LANES;

/// Samples across a tile.
pub const WIDTH: usize = 32;
/// Lines of one field down a tile.
pub const HEIGHT: usize = 8;
/// Lines from one row of tiles to the next.
pub const HOP: usize = HEIGHT / 2;
/// Horizontal frequencies from zero to half the sampling rate.
pub const BINS: usize = WIDTH / 2;
/// Bins on each side of the subcarrier.
pub const SIDE: usize = BINS / 2;

/// Tiles that overlap by half each way, in reading order.
#[derive(Clone, Copy, Debug)]
pub struct Grid {
    /// The sample at which the first tile of each row starts.
    pub left: usize,
    pub across: usize,
    pub down: usize,
}

impl Grid {
    /// Whole groups of tiles across `picture`, on lines `width` long. A few samples at each end may be in one tile
    /// only.
    pub fn new(picture: Range<usize>, width: usize, lines: usize) -> Self {
        let across = picture.len().div_ceil(WIDTH / 2).next_multiple_of(LANES);
        let span = (across + 1) * WIDTH / 2;
        Self { left: ((picture.start + picture.end - span) / 2).min(width - span), across, down: lines / HOP + 1 }
    }

    /// The first sample and first line of a tile. The top row starts above the picture.
    #[inline(always)]
    pub fn corner(&self, tile: usize) -> (i32, i32) {
        let (column, row) = (tile % self.across, tile / self.across);
        ((self.left + column * WIDTH / 2) as i32, (row as i32 - 1) * HOP as i32)
    }
}
