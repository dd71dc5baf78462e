//! Cancels the limiter's products in the colour bands, which the patent's player leaves in.
//!
//! Adding a to the luma carrier before the limiter leaves the carrier scaled by 1 − a²/2. That puts sidebands at Fy
//! less any two of the lower carriers, and they land among those same carriers, 26 dB down. All three signals can be
//! read from the disc, so the product can be made again and taken away.

use std::sync::{Arc, OnceLock};

use num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use super::plan::{COLOR_CARRIERS, COLOR_LEVEL};
use crate::dsp::pool::Scratch;
use crate::dsp::response::plateau;

/// Products range from −3 to 9.4 MHz. Worked out at this rate or more, none of them folds into the lower band.
const LEAST_RATE: f64 = 8.5e6;

/// Works on the spectra of a player's blocks.
pub(super) struct ProductCanceller {
    rate: f64,
    plan: OnceLock<ProductFilters>,
    work: Scratch<[Vec<Complex32>; 3]>,
}

struct ProductFilters {
    inverse: Arc<dyn Fft<f32>>,
    forward: Arc<dyn Fft<f32>>,
    /// The gain at each bin of the lower carriers' band, and of the luma's.
    lower: Vec<f32>,
    luma: Vec<f32>,
    /// The first bin of each.
    starts: [usize; 2],
    /// The first bin above the sound.
    color_start: usize,
}

impl ProductFilters {
    fn new(hertz_a_bin: f64) -> Self {
        let bin = |frequency: f64| (frequency / hertz_a_bin) as usize;
        let gains = |edges @ [lowest, .., highest]: [f64; 4]| {
            let frequencies = (bin(lowest)..bin(highest)).map(|bin| bin as f64 * hertz_a_bin);
            (bin(lowest), frequencies.map(|f| plateau(f, edges) as f32).collect())
        };
        let ((lower_start, lower), (luma_start, luma)) =
            (gains([0.1e6, 0.3e6, 3.8e6, 4.2e6]), gains([4.6e6, 5.2e6, 10e6, 10.6e6]));
        let (size, mut planner) = (bin(LEAST_RATE).next_power_of_two(), FftPlanner::new());
        let (inverse, forward) = (planner.plan_fft_inverse(size), planner.plan_fft_forward(size));
        Self {
            inverse,
            forward,
            lower,
            luma,
            starts: [lower_start, luma_start],
            color_start: bin(COLOR_CARRIERS[0] / 2.0),
        }
    }
}

impl ProductCanceller {
    pub fn new(rate: f64) -> Self {
        Self { rate, plan: OnceLock::new(), work: Scratch::default() }
    }

    /// Corrects the bins from 0 to half the sampling rate.
    pub fn cancel(&self, bins: &mut [Complex32]) {
        let plan = self.plan.get_or_init(|| ProductFilters::new(self.rate / (2 * (bins.len() - 1)) as f64));
        let size = plan.forward.len();
        let new_work = || {
            [size, size, plan.forward.get_inplace_scratch_len().max(plan.inverse.get_inplace_scratch_len())]
                .map(|size| vec![Complex32::ZERO; size])
        };
        self.work.with(new_work, |[lower, luma, scratch]| {
            // Each band is moved down to bin 0, and the product is moved back afterwards.
            for ((band, gains), start) in
                [(&mut *lower, &plan.lower), (&mut *luma, &plan.luma)].into_iter().zip(plan.starts)
            {
                band[gains.len()..].fill(Complex32::ZERO);
                band.iter_mut()
                    .zip(gains.iter().zip(&bins[start..]))
                    .for_each(|(band, (gain, bin))| *band = bin * gain);
            }
            // The colour carriers' level is known, so the pickup's loss at high frequencies does not matter.
            let color = amplitude(&lower[plan.color_start - plan.starts[0]..plan.lower.len()]);
            let nominal = COLOR_LEVEL / std::f32::consts::SQRT_2;
            let gain = nominal / (2.0 * color * amplitude(&luma[..plan.luma.len()]) * size as f32);
            if !gain.is_finite() {
                return;
            }
            plan.inverse.process_with_scratch(lower, scratch);
            plan.inverse.process_with_scratch(luma, scratch);
            luma.iter_mut().zip(&*lower).for_each(|(luma, lower)| *luma *= (lower * lower).conj() * gain);
            plan.forward.process_with_scratch(luma, scratch);
            luma.rotate_right((plan.starts[1] - 3 * plan.starts[0]) % size);
            for ((bin, product), gain) in bins[plan.starts[0]..].iter_mut().zip(&*luma).zip(&plan.lower) {
                *bin += product * gain;
            }
        });
    }
}

fn amplitude(bins: &[Complex32]) -> f32 {
    bins.iter().map(Complex32::norm_sqr).sum::<f32>().sqrt()
}
