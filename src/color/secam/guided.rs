//! Filling in the colour that a line does not carry, with luma as a guide.
//!
//! The result is a weighted mean of the nearby rows that have the colour, each corrected by the local slope of colour
//! against luma. A row weighs more the closer its luma is to this one's, so colour follows edges and does not cross
//! motion. The same mean reduces the noise of a row's own colour.
//!
//! The thresholds and weights in this file are chosen: none comes from a standard or from a recorded fit.

use super::analysis::Analysis;
use super::carrier::Rebuilt;
use super::row::*;
use super::signal::Color;
use super::temporal::NeighbourFrame;

/// The weight of a row 1, 2, 3 or 4 rows away, where its luma is the same.
const NEARNESS: [f32; 4] = [1.2, 1.0, 0.1, 0.3];
/// The same for the very row in the frame before or after, which carries the other colour.
const SAME_ROW: f32 = 8.0;
/// The squared difference of luma at which a weight is halved.
const LUMA_TOLERANCE: f32 = 2e-3;
/// The noise on a row at which its weight is halved.
const NOISE_TOLERANCE: f32 = 0.1;
/// A row's own colour weighs the inverse of this times its noise.
const NOISE_PENALTY: f32 = 150.0;
/// Rows on each side over which the slope is fitted.
const SLOPE_REACH: usize = 7;
/// These two shrink the slope where luma changes little, absolutely or relative to the colour.
const SLOPE_FLOOR: f32 = 1e-3;
const SLOPE_DAMPING: f32 = 2.0;

/// The sums from which the slope of a row's colour against its luma is fitted.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct SlopeTerms {
    product: Row,
    spread: Row,
}

/// What the interpolation reads: the frame and its neighbours.
pub(super) struct GuideInputs<'a> {
    pub this: &'a Analysis,
    pub rebuilt: &'a [Rebuilt],
    pub slope_terms: &'a [SlopeTerms],
    pub neighbours: &'a [NeighbourFrame<'a>],
}

#[derive(Debug)]
pub(super) struct Guide {
    gradient: Filter,
    wide_mean: Filter,
    patch_mean: Filter,
}

impl Guide {
    pub fn new() -> Self {
        Self {
            gradient: Filter::from_taps(vec![-1.0, 0.0, 1.0], 1),
            wide_mean: Filter::smoothing(6),
            patch_mean: Filter::smoothing(1),
        }
    }

    pub fn slope_terms(&self, luma: &Row, color: &Row) -> SlopeTerms {
        let (luma, color) = (self.gradient.apply(luma), self.gradient.apply(color));
        SlopeTerms {
            product: self.wide_mean.apply(&row!(|i| luma[i] * color[i])),
            spread: self.wide_mean.apply(&row!(|i| luma[i] * luma[i] + SLOPE_DAMPING * color[i] * color[i])),
        }
    }

    /// U or V of a row.
    pub fn color(&self, inputs: &GuideInputs, row: usize, color: Color) -> Row {
        let GuideInputs { this, rebuilt, slope_terms: terms, neighbours } = inputs;
        let has_color = |near: &usize| this.color_of(*near) == Some(color);
        let fitted = |part: fn(&SlopeTerms) -> &Row| {
            let rows = within(row, SLOPE_REACH).filter(has_color);
            weighted_mean(rows.map(|near| ((SLOPE_REACH + 2 - near.abs_diff(row)) as f32, part(&terms[near]))))
        };
        let (product, spread) = (fitted(|terms| &terms.product), fitted(|terms| &terms.spread));
        let slope = row!(|i| product[i] / (spread[i] + SLOPE_FLOOR));

        let (luma, mut sum, mut total, mut weight) = (&this.lines[row].luma, Row::ZERO, Row::ZERO, Row::ZERO);
        let mut add_candidate = |weight: &Row, its: &Rebuilt, its_luma: &Row| {
            update!(sum, |i, sum| sum + weight[i] * (its.color[i] + slope[i] * (luma[i] - its_luma[i])));
            update!(total, |i, total| total + weight[i]);
        };
        for near in around(row, NEARNESS.len()).filter(has_color) {
            let (its_luma, its, nearness) = (&this.lines[near].luma, &rebuilt[near], NEARNESS[near.abs_diff(row) - 1]);
            let mut mismatch = row!(|i| 1.0 + its.noise[i] * (1.0 / NOISE_TOLERANCE));
            update!(weight, |i, _| (luma[i] - its_luma[i]).powi(2));
            self.patch_mean.add_to(&mut mismatch, 1.0 / LUMA_TOLERANCE, &weight);
            update!(weight, |i, _| nearness / mismatch[i]);
            add_candidate(&weight, its, its_luma);
        }
        for other in neighbours.iter().filter(|other| other.analysis.color_of(row) == Some(color)) {
            let (stillness, its) = (&other.stillness[row], &other.analysis.rebuilt[row]);
            update!(weight, |i, _| SAME_ROW * stillness[i] / (1.0 + NOISE_PENALTY * its.noise[i]));
            add_candidate(&weight, its, luma);
        }
        if has_color(&row) {
            let own = &rebuilt[row];
            update!(weight, |i, _| 1.0 / (NOISE_PENALTY * own.noise[i] + 1e-3));
            add_candidate(&weight, own, luma);
        }
        row!(|i| sum[i] / (total[i] + 1e-12))
    }
}
