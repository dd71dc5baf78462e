//! Changing the sampling rate of a stream by a fixed ratio.

use super::interpolate::Interpolator;

/// Outputs are made in runs of this length on a fixed grid, so that they do not depend on how the input was cut.
const RUN: usize = 32;

/// A resampler without delay: output `n` is the input at `n × step`.
#[derive(Clone, Debug)]
pub struct Resampler {
    kernel: Interpolator,
    step: f64,
    held: Vec<f32>,
    /// Input samples that came before `held`.
    dropped: u64,
    made: u64,
}

impl Resampler {
    /// A resampler between two rates.
    pub fn new(from: f64, to: f64) -> Self {
        let step = from / to;
        Self { kernel: Interpolator::for_step(step), step, held: Vec::new(), dropped: 0, made: 0 }
    }

    /// Takes more input, and appends the output that it completes.
    pub fn push(&mut self, input: impl IntoIterator<Item = f32>, output: &mut Vec<f32>) {
        self.held.extend(input);
        let reach = self.kernel.reach() as f64 + 2.0;
        let index = |made: u64| made as f64 * self.step - self.dropped as f64;
        while index(self.made + RUN as u64) + reach < self.held.len() as f64 {
            let mut run = [0.0; RUN];
            self.kernel.read(&self.held, index(self.made), self.step, &mut run);
            output.extend(run);
            self.made += RUN as u64;
        }
        let spent = (index(self.made) - reach).max(0.0) as usize;
        self.held.drain(..spent);
        self.dropped += spent as u64;
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    #[test]
    fn a_tone_keeps_its_time_and_level_however_it_is_cut() {
        for (from, piece) in [(8_000.0, 7), (48_000.0, 1000), (192_000.0, 333)] {
            let tone = |time: f64| (TAU * 3000.0 * time).sin() as f32;
            let input: Vec<f32> = (0..6000).map(|i| tone(f64::from(i) / from)).collect();
            let (mut resampler, mut output) = (Resampler::new(from, 44_100.0), Vec::new());
            input.chunks(piece).for_each(|piece| resampler.push(piece.iter().copied(), &mut output));
            assert!(output.len() as f64 > 5700.0 * 44_100.0 / from);
            for (i, got) in output.iter().enumerate().skip(200) {
                assert!((got - tone(i as f64 / 44_100.0)).abs() < 1e-3);
            }
        }
    }
}
