//! Windows, interpolation kernels and shaped edges, for use when planning.

use std::f64::consts::PI;
use std::ops::Range;

/// sin(πx) / πx.
pub fn sinc(x: f64) -> f64 {
    if x.abs() < 1e-9 { 1.0 } else { (PI * x).sin() / (PI * x) }
}

/// Hann's window at `x`, which is 0 outside `span`.
pub fn hann(x: f64, span: &Range<f64>) -> f64 {
    (PI * ((x - span.start) / (span.end - span.start)).clamp(0.0, 1.0)).sin().powi(2)
}

/// Kaiser's window at `x`, which runs from −1 to 1. Sidelobes of a filter fall about 9 dB for each unit of `beta`.
pub fn kaiser(x: f64, beta: f64) -> f64 {
    if x.abs() > 1.0 { 0.0 } else { unscaled_kaiser(x, beta) / bessel_i0(beta) }
}

fn unscaled_kaiser(x: f64, beta: f64) -> f64 {
    bessel_i0(beta * (1.0 - x * x).max(0.0).sqrt())
}

fn bessel_i0(x: f64) -> f64 {
    let (mut sum, mut term, mut k) = (1.0, 1.0, 1.0);
    while term > sum * 1e-8 {
        term *= (x / (2.0 * k)).powi(2);
        sum += term;
        k += 1.0;
    }
    sum
}

/// Weights that read a signal `offset` samples after the first of `taps` samples, low-passed at `cutoff` cycles a
/// sample. They sum to one.
pub fn sinc_weights(taps: usize, offset: f64, cutoff: f64, beta: f64) -> Vec<f32> {
    let weight = |tap: usize| {
        let distance = tap as f64 - offset;
        sinc(2.0 * cutoff * distance) * unscaled_kaiser(2.0 * distance / taps as f64, beta)
    };
    let weights: Vec<f64> = (0..taps).map(weight).collect();
    let sum: f64 = weights.iter().sum();
    weights.iter().map(|weight| (weight / sum) as f32).collect()
}

/// A sine-squared step from 0 to 1, half way at time 0, which takes `rise` from 10 to 90%.
pub fn edge(time: f64, rise: f64) -> f64 {
    const RISE_SHARE: f64 = 0.590_334;
    0.5 + 0.5 * (PI * (time * RISE_SHARE / rise).clamp(-0.5, 0.5)).sin()
}

/// A pulse with [`edge`]s whose half-amplitude points are the ends of `span`.
pub fn gate(time: f64, span: &Range<f64>, rise: f64) -> f64 {
    edge(time - span.start, rise) - edge(time - span.end, rise)
}
