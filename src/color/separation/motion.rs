//! Motion between fields, to a small fraction of a sample, from the luma below the chroma band.
//!
//! Blocks are matched from coarse to fine against the fields one frame away. Those matches seed the other
//! neighbours, both as video would move and as film would.
//!
//! The thresholds and weights in this file are chosen: none comes from a standard or from a recorded fit.

use super::field::Field;
use super::grid::Grid;
use super::lanes::splat;
use super::matching::{Block, Curvature, MISMATCH_FLOOR, Match, search};
use super::pyramid::{BLOCK_LINES, LEVELS, Pyramid, PyramidLevel};
use super::shift::Shift;
use super::temporal::{DISTANCES, NEIGHBOURS};
use crate::dsp::simd::*;

/// The match of every block of one level.
struct Flow {
    across: usize,
    down: usize,
    matches: Vec<Match>,
}

/// Suggests shifts for the block in a column and a row, the likeliest first.
type Seed<'a> = dyn Fn(usize, usize, &mut Vec<Shift>) + 'a;

#[inline(always)]
fn load_each<S: Simd, const N: usize>(simd: S, planes: &[Vec<f32>; N], at: usize) -> [F32s<S>; N] {
    let mut vectors = [splat(simd, 0.0); N];
    for plane in 0..N {
        vectors[plane] = load(simd, &planes[plane], at);
    }
    vectors
}

fn corner(column: usize, row: usize) -> (i32, i32) {
    ((column * LANES) as i32, (row * BLOCK_LINES) as i32)
}

impl Flow {
    fn shift(&self, column: usize, row: usize) -> Shift {
        self.matches[row.min(self.down - 1) * self.across + column.min(self.across - 1)].shift
    }

    /// Matches each block, starting from what `seed` suggests for it and from the blocks matched before it.
    #[simd]
    fn find<S: Simd>(simd: S, own: &PyramidLevel, other: &PyramidLevel, seed: &Seed) -> Self {
        let (across, down) = own.blocks();
        let mut flow = Self { across, down, matches: Vec::with_capacity(across * down) };
        let mut seeds = Vec::new();
        for row in 0..down {
            for column in 0..across {
                seeds.clear();
                seed(column, row, &mut seeds);
                seeds.extend((column > 0).then(|| flow.shift(column - 1, row)));
                seeds.extend((row > 0).then(|| flow.shift(column + 1, row - 1)));
                flow.matches.push(Block::new(simd, own, other, corner(column, row)).refine(own, &seeds));
            }
        }
        flow
    }

    /// Pools each match with those around it that agree, which stabilises faint blocks and lone straight edges.
    #[simd]
    fn smoothed<S: Simd>(simd: S, mut flow: Self) -> Self {
        // With a border of blocks that have no curvature, and so no pull, sixteen blocks can be done at once.
        let stride = flow.across + 1;
        let inner = stride + 1..(flow.down + 1) * stride;
        let mut planes = [(); 6].map(|()| vec![0.0; inner.end + stride + 1 + LANES]);
        let place = |index: usize| inner.start + index + index / flow.across;
        for (index, &Match { shift, mismatch, curvature: Curvature { xx, xy, yy } }) in flow.matches.iter().enumerate()
        {
            for (plane, value) in planes.iter_mut().zip([shift.x, shift.y, mismatch, xx, xy, yy]) {
                plane[place(index)] = value;
            }
        }
        let mut pooled = [(); 5].map(|()| vec![0.0; inner.end + LANES]);
        for at in inner.clone().step_by(LANES) {
            let [x, y, mismatch, xx, xy, yy] = load_each(simd, &planes, at);
            let mut sums = [splat(simd, 0.0); 5];
            for near in 0..9 {
                let near = load_each(simd, &planes, at + near / 3 * stride + near % 3 - stride - 1);
                let (dx, dy) = (near[0] - x, near[1] - y);
                let penalty =
                    (xx * dx * dx + xy * dx * dy * 2.0 + yy * dy * dy) / mismatch.mul_add(0.1, MISMATCH_FLOOR);
                let weight = splat(simd, 1.0) / ((near[2] + mismatch + MISMATCH_FLOOR) * penalty.mul_add(penalty, 1.0));
                let terms = [near[3], near[4], near[5], near[3] * dx + near[4] * dy, near[4] * dx + near[5] * dy];
                for term in 0..5 {
                    sums[term] = terms[term].mul_add(weight, sums[term]);
                }
            }
            for term in 0..5 {
                store(sums[term], &mut pooled[term], at);
            }
        }
        for (index, found) in flow.matches.iter_mut().enumerate() {
            let [xx, xy, yy, x, y] = pooled.each_ref().map(|plane| plane[place(index)]);
            found.shift = found.shift + Curvature { xx, xy, yy }.solve(Shift { x, y }, 0.1);
        }
        flow
    }

    /// Matches from coarse to fine, starting with a full search.
    fn coarse_to_fine(own: &Pyramid, other: &Pyramid) -> Self {
        let top = LEVELS - 1;
        let search = |column, row, seeds: &mut Vec<Shift>| {
            seeds.extend([Shift::default(), with_simd!(search(&own.0[top], &other.0[top], corner(column, row)))]);
        };
        let mut flow = with_simd!(Flow::find(&own.0[top], &other.0[top], &search));
        for level in (0..top).rev() {
            let inherit = |column: usize, row: usize, seeds: &mut Vec<Shift>| {
                let beside = |index: usize| (index / 2 + index % 2 * 2).saturating_sub(1);
                let parents = [(column / 2, row / 2), (beside(column), row / 2), (column / 2, beside(row))];
                let [parent, across, down] = parents.map(|(column, row)| flow.shift(column, row) * 2.0);
                seeds.extend([parent, Shift::default(), across, down]);
            };
            flow = with_simd!(Flow::find(&own.0[level], &other.0[level], &inherit));
        }
        with_simd!(Flow::smoothed(flow))
    }

    /// Gives each block the best of what `seed` suggests for it, unrefined.
    #[simd]
    fn pick<S: Simd>(simd: S, own: &PyramidLevel, other: &PyramidLevel, seed: &Seed) -> Self {
        let (across, down) = own.blocks();
        let (mut matches, mut seeds) = (Vec::with_capacity(across * down), Vec::new());
        for row in 0..down {
            for column in 0..across {
                seeds.clear();
                seed(column, row, &mut seeds);
                let shift = Block::new(simd, own, other, corner(column, row)).choose(&seeds);
                matches.push(Match { shift, ..Match::default() });
            }
        }
        Self { across, down, matches }
    }

    /// The shift of each tile, in samples and lines. A tile lies on one block or between two or four.
    #[simd]
    fn of_tiles<S: Simd>(simd: S, flow: &Self, own: &PyramidLevel, other: &PyramidLevel, grid: &Grid) -> Vec<Shift> {
        let mut shifts = Vec::with_capacity(grid.across * grid.down);
        for row in 0..grid.down {
            for column in 0..grid.across {
                let (left, right, upper, lower) = (column / 2, column.div_ceil(2), row.saturating_sub(1) / 2, row / 2);
                let near = [
                    flow.shift(left, upper),
                    flow.shift(right, upper),
                    flow.shift(left, lower),
                    flow.shift(right, lower),
                ];
                let mut shift = (near[0] + near[1] + near[2] + near[3]) * 0.25;
                if !near.iter().all(|near| near.is_near(shift, 0.35)) {
                    let at = ((column * LANES / 2) as i32, (row as i32 - 1) * BLOCK_LINES as i32 / 2);
                    shift = Block::new(simd, own, other, at).choose(&[near[0], near[1], near[2], near[3], shift]);
                }
                shifts.push(Shift { x: 2.0 * shift.x, y: shift.y });
            }
        }
        shifts
    }
}

/// A field beside the one being decoded.
pub struct NeighbourField<'a> {
    pub field: Field<'a>,
    /// Where each tile of the field being decoded is found in it, in samples and lines from the tile's own place.
    pub shifts: Vec<Shift>,
    /// The temporal comb may use it. `denoise` always does.
    pub is_combed: bool,
}

/// Follows the tiles of a field into its neighbours, which are in the order of [`DISTANCES`]. `parity` is 0 for a
/// field that has the top line of the picture.
pub fn track_tiles<'a>(
    own: &Pyramid,
    parity: usize,
    grid: &Grid,
    neighbours: [Option<(Field<'a>, &Pyramid)>; NEIGHBOURS],
) -> [Option<NeighbourField<'a>>; NEIGHBOURS] {
    let at_distance = |distance| neighbours[DISTANCES.iter().position(|&d| d == distance)?];
    let one_frame = [-2, 2].map(|distance| at_distance(distance).map(|(_, other)| Flow::coarse_to_fine(own, other)));
    // The motion in one frame towards a side, as seen on that side and on the far one.
    let velocities = |side: usize, column, row| {
        let velocity = |side: usize, sign: f32| one_frame[side].as_ref().map(|flow| flow.shift(column, row) * sign);
        let (near, far) = (velocity(side, 1.0), velocity(1 - side, -1.0));
        (near.or(far).unwrap_or_default(), far.or(near).unwrap_or_default())
    };
    let (own_pyramid, own) = (own, &own.0[0]);
    let two_frames = [0, 1].map(|side| {
        let (_, other) = at_distance([-4, 4][side])?;
        let seed = |column, row, seeds: &mut Vec<Shift>| {
            // In 3:2 pulldown one of the two frames may repeat a field.
            let (near, far) = velocities(side, column, row);
            seeds.extend([near * 2.0, near, far, Shift::default()]);
        };
        Some(with_simd!(Flow::smoothed(with_simd!(Flow::find(own, &other.0[0], &seed)))))
    });
    std::array::from_fn(|index| {
        let ((field, other), distance) = (neighbours[index]?, DISTANCES[index]);
        let (other_pyramid, other, side) = (other, &other.0[0], usize::from(distance > 0));
        // Aliasing misleads a match between fields of opposite parity, so their motion is inferred: video is part of
        // the way to the next field of the same parity, and film is at one end or the other.
        let seed = |column, row, seeds: &mut Vec<Shift>| {
            let (near, far) = velocities(side, column, row);
            let moves = [near * 0.375 + far * 0.125, Shift::default(), near, near * 0.5, far * 0.5];
            seeds.extend(moves.map(|moved| Shift { y: moved.y + parity as f32 - 0.5, ..moved }));
        };
        let flow = match distance.abs() {
            2 => one_frame[side].as_ref()?,
            4 => two_frames[side].as_ref()?,
            _ if one_frame.iter().all(Option::is_none) => &Flow::coarse_to_fine(own_pyramid, other_pyramid),
            _ => &with_simd!(Flow::pick(own, other, &seed)),
        };
        Some(NeighbourField { field, shifts: with_simd!(Flow::of_tiles(flow, own, other, grid)), is_combed: true })
    })
}
