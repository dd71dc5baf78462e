//! Motion detection between SECAM frames, and the prediction of luma from still neighbours.
//!
//! One line shows only the part of its luma that is in phase with the carrier; the rest looks like colour. The same
//! line of the next frame has the other carrier, so it shows another part of the luma, and the other colour too.
//!
//! The thresholds and weights in this file are chosen: none comes from a standard or from a recorded fit.

use super::analysis::Analysis;
use super::baseband::fill_rows;
use super::row::*;
use crate::dsp::statistics::variance;

/// The squared change between frames at which stillness falls to a quarter.
const MOTION_TOLERANCE: f32 = 3e-4;
/// A change of colour counts for less than one of luma, since it is measured between different rows.
const COLOR_SHARE: f32 = 0.05;
/// How much of the luma found on each of the four rows around is expected on a row.
const SPATIAL_GAIN: f32 = 0.15;
/// The same for a still frame. It exceeds one because each frame by itself finds only part of the luma.
const TEMPORAL_GAIN: f32 = 1.3;
/// The total stillness at which frames and rows count alike.
const SPATIAL_WEIGHT: f32 = 0.3;

/// Frames whose luma differs by more than this share of their summed variances, and by more than `CUT_CHANGE`, are of
/// different shots. Unrelated pictures differ by at least the whole sum.
const CUT_SHARE: f32 = 0.6;
const CUT_CHANGE: f32 = 10.0 * MOTION_TOLERANCE;

/// The frame before or after the one being decoded.
pub(super) struct NeighbourFrame<'a> {
    pub analysis: &'a Analysis,
    /// For each row, from 1 where both frames show the same to 0 where they do not.
    pub stillness: &'a [Row],
}

#[derive(Debug)]
pub(super) struct Motion {
    local_mean: Filter,
    changes: Vec<Row>,
}

impl Motion {
    pub fn new() -> Self {
        Self { local_mean: Filter::smoothing(4), changes: Vec::new() }
    }

    /// Compares two colour frames.
    pub fn compare<'a>(
        &mut self,
        this: &Analysis,
        other: &'a Analysis,
        stillness: &'a mut Vec<Row>,
    ) -> NeighbourFrame<'a> {
        fill_rows(&mut self.changes, |row| {
            let (luma, its_luma, color) = (&this.lines[row].luma, &other.lines[row].luma, &this.rebuilt[row].color);
            // The other frame has this row's colour on the rows around, and the best match among those counts.
            let alike = within(row, 2).filter(|&near| other.color_of(near) == this.color_of(row));
            let color_change = alike
                .map(|near| &other.rebuilt[near].color)
                .fold(Row::splat(1.0), |least, its| row!(|i| least[i].min((color[i] - its[i]).powi(2))));
            self.local_mean.apply(&row!(|i| (luma[i] - its_luma[i]).powi(2) + COLOR_SHARE * color_change[i]))
        });
        fill_rows(stillness, |row| {
            let change = weighted_mean(within(row, 1).map(|near| (1.0, &self.changes[near])));
            row!(|i| (MOTION_TOLERANCE / (MOTION_TOLERANCE + change[i])).powi(2))
        });
        NeighbourFrame { analysis: other, stillness }
    }
}

/// Whether there is a cut between two frames. Across one, places that happen to have the same luma would pass for
/// still, and take the other shot's colour.
pub(super) fn is_cut(this: &Analysis, other: &Analysis) -> bool {
    let [these, others] = [this, other].map(|analysis| {
        let rows = analysis.lines.iter().step_by(13);
        rows.flat_map(|line| line.luma[column(12e-6)..column(61e-6)].iter().step_by(5).copied()).collect::<Vec<_>>()
    });
    let change = these.iter().zip(&others).map(|(a, b)| (a - b).powi(2)).sum::<f32>() / these.len() as f32;
    change > CUT_CHANGE.max(CUT_SHARE * (variance(&these) + variance(&others)))
}

/// The luma to expect in a row's chroma band, from everything but that row.
pub(super) fn predicted_luma(this: &Analysis, neighbours: &[NeighbourFrame], row: usize) -> Envelope {
    let (mut sum, mut total) = (Envelope::default(), Row::splat(SPATIAL_WEIGHT));
    // What the rebuilt carrier leaves of a row's chroma band is its luma.
    let mut add = |analysis: &Analysis, row: usize, gain: f32, weight: &Row| {
        let (band, chroma) = (&analysis.lines[row].band, &analysis.rebuilt[row].chroma);
        update!(sum.re, |i, sum| sum + gain * weight[i] * (band.re[i] - chroma.re[i]));
        update!(sum.im, |i, sum| sum + gain * weight[i] * (band.im[i] - chroma.im[i]));
    };
    around(row, 2).for_each(|near| add(this, near, SPATIAL_GAIN, &total));
    for NeighbourFrame { analysis, stillness } in neighbours {
        let stillness = &stillness[row];
        add(analysis, row, TEMPORAL_GAIN, stillness);
        update!(total, |i, total| total + stillness[i]);
    }
    envelope!(|i| sum.at(i) / total[i])
}
