//! The strength and tuning of the picture carrier, and how much of it the pickup loses as its frequency rises.
//!
//! The carrier is recorded at constant amplitude, so its envelope traces the pickup's response as the video swings
//! it. Only the swing from sync tip to blanking is used: every line has it, whatever the picture.

use std::collections::VecDeque;

use crate::dsp::statistics::{mean, median, quantile};

/// Seconds over which the carrier is averaged: long against a subcarrier, short against a sync pulse.
const GROUP: f64 = 0.8e-6;
/// Only video up to this far above the sync tip is used, which takes in blanking and little of the picture.
const SWING: f32 = 0.6;
/// Segments that make an estimate. Chosen.
const MEMORY: usize = 4;
/// The range of the loss, in dB/MHz. Chosen: the real test captures show 1.5 to 4.
const LOSSES: [f64; 2] = [-2.0, 7.0];

/// The state of the pickup.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pickup {
    /// The carrier's usual amplitude.
    pub envelope: f32,
    /// The video level of the sync tip.
    pub tip: f32,
    /// Decibels lost for each megahertz.
    pub loss: f64,
    /// The amplitude in the EFM probe band, as a share of the carrier's.
    pub efm_level: f64,
}

/// What one block shows.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct BlockMeasurement {
    envelope: f32,
    tip: f32,
    efm: f32,
    /// Sums for a straight-line fit of the envelope (dB) against the frequency (MHz).
    variance: f64,
    covariance: f64,
}

impl BlockMeasurement {
    /// From a block's video levels and envelope, at `rate` samples a second, and its amplitude in the EFM probe band.
    pub fn of(levels: &[f32], envelope: &[f32], efm: f32, rate: f64, deviation: f64) -> Self {
        let group = ((GROUP * rate) as usize).max(1);
        let means = |values: &[f32]| values.chunks_exact(group).map(mean).collect::<Vec<f32>>();
        let (levels, envelopes) = (means(levels), means(envelope));
        let (tip, usual) = (quantile(&mut levels.clone(), 0.03), median(envelopes.iter().copied()));
        // Steady stretches only: an edge has sidebands of its own.
        let is_steady = |run: &[f32]| run.iter().all(|level| (level - run[1]).abs() < 0.15);
        let points: Vec<(f64, f64)> = (levels.windows(3).zip(&envelopes[1..]))
            .filter(|&(run, &envelope)| is_steady(run) && run[1] < tip + SWING && envelope > 0.5 * usual)
            .map(|(run, envelope)| (f64::from(run[1]) * deviation / 1e6, f64::from(20.0 * envelope.log10())))
            .collect();
        let middle = points.iter().map(|(frequency, _)| frequency).sum::<f64>() / points.len() as f64;
        Self {
            envelope: usual,
            tip,
            efm,
            variance: points.iter().map(|(frequency, _)| (frequency - middle).powi(2)).sum(),
            covariance: points.iter().map(|(frequency, level)| (frequency - middle) * level).sum(),
        }
    }
}

/// Estimates the pickup from the blocks of the latest few segments.
#[derive(Default)]
pub(super) struct PickupEstimator(VecDeque<Vec<BlockMeasurement>>);

impl PickupEstimator {
    /// Adds a segment's measurements, and gives the estimate for it.
    pub fn add(&mut self, blocks: Vec<BlockMeasurement>) -> Pickup {
        if self.0.len() == MEMORY {
            self.0.pop_front();
        }
        self.0.push_back(blocks);
        // Silence demodulates to a steady level, which would pass for the sync tip.
        let strongest = self.0.iter().flatten().map(|block| block.envelope).fold(0.0, f32::max);
        let all = || self.0.iter().flatten().filter(|block| block.envelope >= 0.01 * strongest);
        // A block needs a sync pulse and its porch to show a slope.
        let mut losses: Vec<f32> = all()
            .filter(|block| block.variance > 0.05)
            .map(|block| (-block.covariance / block.variance) as f32)
            .collect();
        losses.sort_by(f32::total_cmp);
        let middle = &losses[losses.len() / 4..losses.len() - losses.len() / 4];
        let loss = f64::from(mean(middle));
        let usual = |value: fn(&BlockMeasurement) -> f32| median(all().map(value));
        let envelope = usual(|block| block.envelope);
        Pickup {
            envelope,
            tip: usual(|block| block.tip),
            loss: loss.clamp(LOSSES[0], LOSSES[1]),
            efm_level: f64::from(usual(|block| block.efm) / envelope.max(f32::MIN_POSITIVE)),
        }
    }
}
