//! Measuring a tone in a part of a line, and how well it fits.

use std::f64::consts::TAU;
use std::ops::Range;

use num_complex::Complex32;

use crate::dsp::tone::ToneMeter;
use crate::dsp::window::hann;

/// A disc's noise is not white: near the subcarrier its density is about this many times its mean up to half the
/// sampling rate. Chosen to match the scatter of the readings from field to field in the real test captures.
pub(super) const NOISE_COLOR: f64 = 3.0;
/// The least noise power that is believed (50 dB under white), so that no clean reading outweighs all the others.
pub(super) const LEAST_NOISE: f64 = 1e-5;

/// A tone as measured.
#[derive(Clone, Copy)]
pub(super) struct Tone {
    pub phasor: Complex32,
    /// The power of what is left after the tone and a constant are taken away.
    pub noise: f64,
    /// The variance of its phase, and of the logarithm of its amplitude.
    pub variance: f64,
}

pub(super) struct ToneGate {
    /// In cycles a sample.
    pub frequency: f64,
    meter: ToneMeter,
    first: usize,
    /// For each sample, its weight (they sum to 1) and the tone's cosine and sine.
    terms: Vec<(f32, Complex32)>,
}

impl ToneGate {
    /// A Hann window over `span`, in samples.
    pub fn new(span: &Range<f64>, frequency: f64) -> Self {
        let samples = span.start.ceil() as usize..span.end.ceil() as usize;
        let total: f64 = samples.clone().map(|i| hann(i as f64, span)).sum();
        let term = |i: usize| {
            ((hann(i as f64, span) / total) as f32, Complex32::cis((TAU * (frequency * i as f64).fract()) as f32))
        };
        Self {
            frequency,
            meter: ToneMeter::hann(span, frequency),
            first: samples.start,
            terms: samples.map(term).collect(),
        }
    }

    pub fn measure(&self, line: &[f32]) -> Tone {
        let phasor = self.meter.measure(line);
        let rest =
            || self.terms.iter().zip(&line[self.first..]).map(|(&(weight, wave), x)| (weight, x - (phasor * wave).im));
        let level: f32 = rest().map(|(weight, rest)| weight * rest).sum();
        let noise = f64::from(rest().map(|(weight, rest)| weight * (rest - level).powi(2)).sum::<f32>()) + LEAST_NOISE;
        // A Hann window averages as well as a plain one of two thirds its length.
        let variance = 3.0 * NOISE_COLOR * noise / (self.terms.len() as f64 * f64::from(phasor.norm_sqr()));
        Tone { phasor, noise, variance }
    }
}
