//! A field reduced to a small image that lies in the same place whichever its parity, so that any two fields compare.
//!
//! Each cell is four pixels wide, which removes most of a subcarrier. Vertically it is a triangle over sixteen rows of
//! the frame, which gives the same mean and the same centre to the even rows and to the odd ones.

use crate::composite::Picture;

const CELL_WIDTH: usize = 4;
/// Rows of the frame from one cell to the next: half the base of the triangle.
const CELL_HEIGHT: usize = 8;
/// Cells along each side of a block, over which differences are averaged.
const BLOCK: usize = 4;

/// One mean square for each block, where black to white is 1.
pub type Energies = Vec<f32>;

pub struct Thumbnail {
    columns: usize,
    cells: Vec<f32>,
    /// The difference between alternate rows of the field itself. Fine vertical detail and noise make the two fields
    /// of one picture differ, but seldom by more than this.
    pub detail: Energies,
}

impl Thumbnail {
    pub fn new(picture: &Picture<&[u8]>, parity: usize) -> Self {
        let (columns, rows) = (picture.width.div_ceil(CELL_WIDTH), (picture.height / CELL_HEIGHT).saturating_sub(1));
        let (mut cells, mut alternation) = (vec![0.0; columns * rows], vec![0.0; columns * rows]);
        let mut sums = vec![0.0; columns];
        // The weights of one field add up to half the cell's height.
        let scale = 2.0 / (CELL_HEIGHT * CELL_WIDTH) as f32 / picture.format.code_scale(0).1;
        for y in (parity..picture.height).step_by(2) {
            sum_across(picture, y, &mut sums);
            let sign = if y / 2 % 2 == 0 { 1.0 } else { -1.0 };
            for row in (y / CELL_HEIGHT).saturating_sub(1)..(y / CELL_HEIGHT + 1).min(rows) {
                let weight = scale * (1.0 - y.abs_diff((row + 1) * CELL_HEIGHT) as f32 / CELL_HEIGHT as f32);
                let outputs = cells[row * columns..].iter_mut().zip(&mut alternation[row * columns..]);
                for ((cell, alternation), sum) in outputs.zip(&sums) {
                    *cell += weight * sum;
                    *alternation += 2.0 * sign * weight * sum;
                }
            }
        }
        Self { detail: energies(columns, &alternation), columns, cells }
    }

    pub fn difference(&self, other: &Self) -> Energies {
        let differences = Vec::from_iter(self.cells.iter().zip(&other.cells).map(|(own, other)| own - other));
        energies(self.columns, &differences)
    }
}

/// Adds up the luma codes of each cell in one row.
fn sum_across(picture: &Picture<&[u8]>, y: usize, sums: &mut [f32]) {
    let row = picture.row(0, y);
    if picture.format.sample_size() == 1 {
        for (sum, cell) in sums.iter_mut().zip(row.as_chunks::<CELL_WIDTH>().0) {
            *sum = cell.iter().map(|&code| u32::from(code)).sum::<u32>() as f32;
        }
    } else {
        for (sum, cell) in sums.iter_mut().zip(row.as_chunks().0.as_chunks::<CELL_WIDTH>().0) {
            *sum = cell.iter().map(|&code| u32::from(u16::from_le_bytes(code))).sum::<u32>() as f32;
        }
    }
}

fn energies(columns: usize, cells: &[f32]) -> Energies {
    let across = columns.div_ceil(BLOCK);
    let mut blocks = vec![0.0; across * (cells.len() / columns).div_ceil(BLOCK)];
    for (index, row) in cells.chunks(columns).enumerate() {
        for (block, cells) in blocks[index / BLOCK * across..].iter_mut().zip(row.chunks(BLOCK)) {
            *block += cells.iter().map(|cell| cell * cell).sum::<f32>() / (BLOCK * BLOCK) as f32;
        }
    }
    blocks
}
