//! Measuring a short stretch of a tone of known frequency.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use num_complex::{Complex32, Complex64};

use super::window::hann;

/// A least-squares fit of a tone and a constant to fixed samples. It is exact for any number of cycles.
#[derive(Clone, Debug)]
pub struct ToneMeter {
    gate: Range<usize>,
    weights: Vec<Complex32>,
}

impl ToneMeter {
    /// Measures the samples in `gate`, at `frequency` cycles a sample, with phase counted from sample 0.
    pub fn new(gate: Range<usize>, frequency: f64) -> Self {
        // Samples near the ends count for less, in case the tone starts late or stops early.
        let taper = |i: usize| (PI * ((i - gate.start) as f64 + 0.5) / gate.len() as f64).sin().sqrt();
        Self::tapered(gate.clone(), frequency, taper)
    }

    /// The same through Hann's window, whose ends may lie between samples. It rejects other frequencies better.
    pub fn hann(span: &Range<f64>, frequency: f64) -> Self {
        Self::tapered(span.start.ceil() as usize..span.end.ceil() as usize, frequency, |i| hann(i as f64, span))
    }

    fn tapered(gate: Range<usize>, frequency: f64, taper: impl Fn(usize) -> f64) -> Self {
        let basis = |i: usize| Complex64::I * Complex64::cis(-TAU * frequency * i as f64);
        let terms: Vec<(f64, Complex64)> = gate.clone().map(|i| (taper(i), basis(i))).collect();
        let total: f64 = terms.iter().map(|(taper, _)| taper).sum();
        let mean = terms.iter().map(|(taper, basis)| taper * basis).sum::<Complex64>() / total;
        let centred = || terms.iter().map(|&(taper, basis)| (taper, basis - mean));
        let power: f64 = centred().map(|(taper, basis)| taper * basis.norm_sqr()).sum();
        let image: Complex64 = centred().map(|(taper, basis)| taper * basis * basis).sum();
        let weight = |(taper, basis): (f64, Complex64)| {
            let weight = 2.0 * taper * (power * basis - image * basis.conj()) / (power * power - image.norm_sqr());
            Complex32::new(weight.re as f32, weight.im as f32)
        };
        Self { weights: centred().map(weight).collect(), gate }
    }

    /// `a + jb`, where the samples are nearest to `a sin θ + b cos θ` and a constant.
    pub fn measure(&self, samples: &[f32]) -> Complex32 {
        self.weights.iter().zip(&samples[self.gate.clone()]).map(|(weight, sample)| weight * sample).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_few_cycles_on_a_pedestal_are_measured_exactly() {
        let angle = |i: i32| TAU * 0.107 * f64::from(i);
        let samples: Vec<f32> = (0..60).map(|i| (0.7 + 0.2 * angle(i).sin() - 0.1 * angle(i).cos()) as f32).collect();
        for meter in [ToneMeter::new(21..44, 0.107), ToneMeter::hann(&(20.3..44.8), 0.107)] {
            assert!((meter.measure(&samples) - Complex32::new(0.2, -0.1)).norm() < 1e-5);
        }
    }
}
