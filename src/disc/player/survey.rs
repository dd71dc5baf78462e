//! The strength and tuning of the picture carrier, and how much of it the pickup loses as its frequency rises.
//!
//! The carrier is recorded at constant amplitude, so its envelope traces the pickup's response as the video swings
//! it. Only the swing from sync tip to blanking is used: every line has it, whatever the picture.

use std::collections::VecDeque;

use crate::dsp::statistics::{mean, median, quantile};

/// Seconds over which the carrier is averaged: long against a subcarrier, short against a sync pulse.
const GROUP: f64 = 0.8e-6;
/// Video levels above the sync tip that count.
const SWING: f32 = 0.6;
/// Segments that make an estimate.
const MEMORY: usize = 4;
/// The range of the loss, in dB/MHz. Real players show 1 to 5.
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
    /// The amplitude of the plan's intruder, as a share of the carrier's.
    pub intrusion: f64,
}

/// What one block shows.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Sample {
    envelope: f32,
    tip: f32,
    intruder: f32,
    /// Sums of squares and products about the means, of megahertz and decibels.
    variance: f64,
    covariance: f64,
}

impl Sample {
    /// From a block's video levels and envelope, at `rate` samples a second, and its intruder's amplitude.
    pub fn of(levels: &[f32], envelope: &[f32], intruder: f32, rate: f64, deviation: f64) -> Self {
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
            intruder,
            variance: points.iter().map(|(frequency, _)| (frequency - middle).powi(2)).sum(),
            covariance: points.iter().map(|(frequency, level)| (frequency - middle) * level).sum(),
        }
    }
}

/// The samples of the latest few segments.
#[derive(Default)]
pub(super) struct Survey(VecDeque<Vec<Sample>>);

impl Survey {
    /// Adds a segment's samples, and gives the estimate for it.
    pub fn add(&mut self, samples: Vec<Sample>) -> Pickup {
        if self.0.len() == MEMORY {
            self.0.pop_front();
        }
        self.0.push_back(samples);
        // Silence demodulates to a steady level, which would pass for the sync tip.
        let strongest = self.0.iter().flatten().map(|sample| sample.envelope).fold(0.0, f32::max);
        let all = || self.0.iter().flatten().filter(|sample| sample.envelope >= 0.01 * strongest);
        // A block needs a sync pulse and its porch to show a slope.
        let mut losses: Vec<f32> = all()
            .filter(|sample| sample.variance > 0.05)
            .map(|sample| (-sample.covariance / sample.variance) as f32)
            .collect();
        losses.sort_by(f32::total_cmp);
        let middle = &losses[losses.len() / 4..losses.len() - losses.len() / 4];
        let loss = f64::from(mean(middle));
        let usual = |value: fn(&Sample) -> f32| median(all().map(value));
        let envelope = usual(|sample| sample.envelope);
        Pickup {
            envelope,
            tip: usual(|sample| sample.tip),
            loss: loss.clamp(LOSSES[0], LOSSES[1]),
            intrusion: f64::from(usual(|sample| sample.intruder) / envelope.max(f32::MIN_POSITIVE)),
        }
    }
}
