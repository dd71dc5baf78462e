//! Finding one block of a field in another field.
//!
//! The thresholds and weights in this file are chosen: none comes from a standard or from a recorded fit.

use super::pyramid::{BLOCK_LINES, PyramidLevel};
use super::shift::Shift;
use crate::dsp::simd::*;

/// The full search reaches this far at the coarsest level: 80 samples and 20 lines a frame.
const SEARCH: (i32, i32) = (10, 5);
/// The mismatch of a block in which nothing can be seen.
pub const MISMATCH_FLOOR: f32 = 2e-5;

/// How the mismatch of a block grows as it is moved: the sums of the products of its gradients.
#[derive(Clone, Copy, Default)]
pub struct Curvature {
    pub xx: f32,
    pub xy: f32,
    pub yy: f32,
}

impl Curvature {
    /// The shift that has this `slope`, kept short where the curvature is less than `damping`.
    pub fn solve(&self, slope: Shift, damping: f32) -> Shift {
        let damping = damping + 1e-3 * (self.xx + self.yy);
        let (xx, yy) = (self.xx + damping, self.yy + damping);
        Shift { x: yy * slope.x - self.xy * slope.y, y: xx * slope.y - self.xy * slope.x }
            * (1.0 / (xx * yy - self.xy * self.xy))
    }
}

#[derive(Clone, Copy, Default)]
pub struct Match {
    pub shift: Shift,
    pub mismatch: f32,
    pub curvature: Curvature,
}

type Rows<S> = [F32s<S>; BLOCK_LINES];

/// One block of the field being decoded, set against another field.
pub struct Block<'a, S: Simd> {
    rows: Rows<S>,
    at: (i32, i32),
    other: &'a PyramidLevel,
}

impl<'a, S: Simd> Block<'a, S> {
    #[inline(always)]
    pub fn new(simd: S, own: &PyramidLevel, other: &'a PyramidLevel, at: (i32, i32)) -> Self {
        Self { rows: own.block(simd, at), at, other }
    }

    #[inline(always)]
    fn difference(&self, shift: Shift) -> Rows<S> {
        let rows = self.other.block_between(self.rows[0].simd, self.at, shift);
        eight!(|line| rows[line] - self.rows[line])
    }

    #[inline(always)]
    fn mismatch(&self, shift: Shift) -> f32 {
        spread(&self.difference(shift))
    }

    /// The best of `seeds`. Later ones have to be clearly better.
    #[inline(always)]
    pub fn choose(&self, seeds: &[Shift]) -> Shift {
        let (mut best, mut least) = (seeds[0], None);
        for (index, &seed) in seeds.iter().enumerate().skip(1) {
            if seeds[..index].iter().any(|tried| tried.is_near(seed, 0.35)) {
                continue;
            }
            if least.is_none() {
                least = Some(self.mismatch(best));
            }
            let mismatch = self.mismatch(seed);
            if least.is_some_and(|least| mismatch + MISMATCH_FLOOR < 0.85 * least) {
                (best, least) = (seed, Some(mismatch));
            }
        }
        best
    }

    /// Gauss-Newton steps (Lucas and Kanade's method) from the best of `seeds`.
    #[inline(always)]
    pub fn refine(&self, own: &PyramidLevel, seeds: &[Shift]) -> Match {
        let mut shift = self.choose(seeds);
        let [across, down] = own.gradients(self.rows[0].simd, self.at);
        let curvature = Curvature { xx: inner(&across, &across), xy: inner(&across, &down), yy: inner(&down, &down) };
        let mut difference = self.difference(shift);
        let mut mismatch = spread(&difference);
        for _ in 0..3 {
            let slope = Shift { x: inner(&across, &difference), y: inner(&down, &difference) };
            let step = curvature.solve(slope, MISMATCH_FLOOR + 0.2 * mismatch);
            let next = shift - Shift { x: step.x.clamp(-1.0, 1.0), y: step.y.clamp(-1.0, 1.0) };
            if next.is_near(shift, 0.08) {
                shift = next;
                break;
            }
            difference = self.difference(next);
            let left = spread(&difference);
            if left > mismatch {
                break;
            }
            (shift, mismatch) = (next, left);
        }
        Match { shift, mismatch, curvature }
    }
}

#[inline(always)]
fn inner<S: Simd>(a: &Rows<S>, b: &Rows<S>) -> f32 {
    // Sums in pairs, so that the search waits for a short chain of additions.
    let pairs = sixteen!(line, a[line].mul_add(b[line], a[line + 1] * b[line + 1]), 0 2 4 6);
    ((pairs[0] + pairs[1]) + (pairs[2] + pairs[3])).reduce_sum()
}

/// The sum of squares, with most of the mean taken out so that a fade is still followed.
#[inline(always)]
fn spread<S: Simd>(rows: &Rows<S>) -> f32 {
    let [a, b, c, d, e, f, g, h] = *rows;
    let sum = ((a + b) + (c + d)) + ((e + f) + (g + h));
    inner(rows, rows) - sum.reduce_sum().powi(2) * (0.9 / (LANES * BLOCK_LINES) as f32)
}

/// The rough shift at which a block fits best, with a slight preference for short ones.
#[simd]
pub fn search<S: Simd>(simd: S, own: &PyramidLevel, other: &PyramidLevel, at: (i32, i32)) -> Shift {
    let (own, mut best) = (own.block(simd, at), (Shift::default(), f32::MAX));
    for y in -SEARCH.1..=SEARCH.1 {
        for x in (-SEARCH.0..=SEARCH.0).step_by(2) {
            let rows = other.block(simd, (at.0 + x, at.1 + y));
            let rows = eight!(|line| rows[line] - own[line]);
            let cost = (inner(&rows, &rows) + MISMATCH_FLOOR) * (1.0 + 0.02 * (x.abs() + y.abs()) as f32);
            if cost < best.1 {
                best = (Shift { x: x as f32, y: y as f32 }, cost);
            }
        }
    }
    best.0
}
