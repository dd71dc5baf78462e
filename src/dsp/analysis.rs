//! What a whole stretch of signal holds: the periods at which it repeats, and its power by frequency.

use realfft::RealFftPlanner;

const PLANNED: &str = "the buffers come from the plan";

/// The correlation of `values` with themselves at each lag below `lags`. It is 1 at lag 0, unless they are all 0.
pub fn autocorrelation(values: &[f32], lags: usize) -> Vec<f32> {
    let (size, mut planner) = ((values.len() + lags).next_power_of_two(), RealFftPlanner::new());
    let (forward, inverse) = (planner.plan_fft_forward(size), planner.plan_fft_inverse(size));
    let (mut sums, mut bins) = (values.to_vec(), forward.make_output_vec());
    sums.resize(size, 0.0);
    forward.process(&mut sums, &mut bins).expect(PLANNED);
    bins.iter_mut().for_each(|bin| *bin = bin.norm_sqr().into());
    inverse.process(&mut bins, &mut sums).expect(PLANNED);
    let energy = sums[0].max(f32::MIN_POSITIVE);
    sums[..lags].iter().map(|sum| sum / energy).collect()
}

/// The power in each bin from 0 to half the rate, unscaled, and summed over every whole block of `window`'s length.
pub fn power_spectrum(samples: impl IntoIterator<Item = f32>, window: &[f32]) -> Vec<f32> {
    let forward = RealFftPlanner::new().plan_fft_forward(window.len());
    let (mut block, mut bins) = (forward.make_input_vec(), forward.make_output_vec());
    let (mut samples, mut powers) = (samples.into_iter(), vec![0.0; bins.len()]);
    loop {
        block.clear();
        block.extend(window.iter().zip(&mut samples).map(|(weight, sample)| weight * sample));
        if block.len() < window.len() {
            return powers;
        }
        forward.process(&mut block, &mut bins).expect(PLANNED);
        powers.iter_mut().zip(&bins).for_each(|(power, bin)| *power += bin.norm_sqr());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tone_shows_its_period_and_its_bin() {
        let tone: Vec<f32> = (0..1000u16).map(|i| (f32::from(i) * std::f32::consts::TAU / 16.0).sin()).collect();
        let likeness = autocorrelation(&tone, 20);
        assert!(likeness[0] == 1.0 && likeness[8] < -0.98 && likeness[16] > 0.98);
        let powers = power_spectrum(tone, &[1.0; 64]);
        assert!((powers[4] / (15.0 * 32.0 * 32.0) - 1.0).abs() < 1e-3 && powers[5] < 1e-3);
    }
}
