//! A first look at a signal: which plan it has, and whether it has two levels.

use num_complex::Complex32;

use super::Plan;
use crate::dsp::response::plateau;
use crate::dsp::spectral::{BandScratch, Blocks, Spectrum};
use crate::dsp::statistics::{median, quantile};
use crate::dsp::trig;

/// Seconds of signal that one scan takes.
pub(super) const LENGTH: f64 = 6e-3;

/// Seconds over which the carrier's frequency is averaged: several fit in a sync pulse.
const GROUP: f64 = 1.2e-6;
/// The least power above the luma band, against that in it, that shows a square wave's harmonics. Chosen.
const HARMONICS: f32 = 2.5e-4;

#[derive(Clone, Copy, Debug)]
pub(super) struct CarrierScan {
    /// The lowest frequency that the strongest carrier rests at, in hertz.
    pub sync_tip: f64,
    /// Seen only in the spectrum above the luma band. Where noise or the sampling rate hides that, two levels are
    /// assumed, which does a linear recording no harm.
    pub has_two_levels: bool,
}

impl CarrierScan {
    /// `None` if no carrier of steady amplitude swings as video does.
    pub fn of(samples: &[f32], rate: f64) -> Option<Self> {
        let blocks = Blocks::new(8192, 512);
        let band = |low: f64, high: f64| {
            let (low, high) = (low / rate, (high / rate).min(0.49));
            blocks.band(0.25, 0.5, |f| plateau(f, [low, low + 0.01, high - 0.01, high]).into())
        };
        let (mut spectrum, mut scratch) = (Spectrum::default(), BandScratch::default());
        let mut filtered = |low: f64, high: f64| {
            let (band, mut output) = (band(low, high), Vec::new());
            for block in (1..).take_while(|&block| blocks.span(block).end as usize <= samples.len()) {
                let span = blocks.span(block);
                blocks.transform_real(block, &mut spectrum, |input| {
                    input.copy_from_slice(&samples[span.start as usize..span.end as usize])
                });
                output.extend_from_slice(band.extract(&spectrum, &mut scratch));
            }
            output
        };

        let carrier = filtered(2.0e6, 10e6);
        let group = ((GROUP * rate / 2.0) as usize).max(1);
        let frequency = |run: &[Complex32]| {
            let turns: f32 = run.windows(2).map(|pair| trig::turns(pair[1] * pair[0].conj())).sum();
            (0.25 + 0.5 * turns / group as f32) * rate as f32
        };
        let mut frequencies: Vec<f32> = carrier.windows(group + 1).step_by(group).map(frequency).collect();
        let [lowest, tip, highest] = [0.01, 0.03, 0.97].map(|share| quantile(&mut frequencies, share));
        if tip - lowest > 0.15e6 || !(0.15e6..2.5e6).contains(&(highest - tip)) {
            return None;
        }

        let mut power =
            |low, high| median(filtered(low, high).chunks(1024).map(|run| run.iter().map(|z| z.norm_sqr()).sum()));
        let (sync_tip, top) = (f64::from(tip), Plan::nearest(tip.into()).luma_band().end + 0.3e6);
        let is_hidden = rate < 2.0 * (2.0 * sync_tip + 2e6);
        let has_two_levels = is_hidden || power(top, 4.0 * sync_tip) > HARMONICS * power(2.0e6, top);
        Some(Self { sync_tip, has_two_levels })
    }
}

impl Plan {
    /// The plan whose sync tip is nearest this frequency.
    pub(super) fn nearest(sync_tip: f64) -> Self {
        let distance = |plan: &Self| (plan.sync_tip() - sync_tip).abs();
        Self::ALL.into_iter().min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or_default()
    }
}
