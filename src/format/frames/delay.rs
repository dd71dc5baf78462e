//! Moving each field of a frame along its lines by a few samples and a fraction.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;
use rayon::prelude::*;

use crate::composite::Dropout;
use crate::dsp::fir::correlate;

/// The longest delay, either way, in samples.
pub const MAX_DELAY: f32 = 8.0;

/// Samples that one thread filters at a time.
const PIECE: usize = 1 << 15;
/// Samples that the filter reads on each side.
const REACH: usize = 32;
/// The width, in cycles a sample, of the band below half the sampling rate in which the delay gives way to a whole
/// number of samples. With this reach it gives the least error, 0.2%, up to 35% of the rate, which is 5 MHz in NTSC.
const TRANSITION: f64 = 0.04;

/// The taps that delay by up to half a sample either way.
///
/// This is an all-pass filter rather than a windowed sinc, so that the opposite delay gives back every frequency.
fn fraction_filter(delay: f64) -> [f32; 2 * REACH + 1] {
    const POINTS: usize = 2 * REACH;
    let mut taps = [0.0; 2 * REACH + 1];
    for frequency in (0..POINTS).map(|point| (point as f64 + 0.5) / (2 * POINTS) as f64) {
        let lag = delay * (TAU * frequency - PI * (1.0 + ((frequency - 0.5) / TRANSITION).tanh()));
        let (mut term, step) = (Complex64::cis(TAU * frequency * REACH as f64 - lag), Complex64::cis(-TAU * frequency));
        for tap in &mut taps {
            *tap += term.re / POINTS as f64;
            term *= step;
        }
    }
    let gain: f64 = taps.iter().sum();
    taps.map(|tap| (tap / gain) as f32)
}

/// Delays the first field of a plane, which has `split` samples, and then the second. The plane is taken to repeat,
/// since both of its ends lie in field blanking.
pub fn delay_fields(plane: &[f32], split: usize, delays: [f32; 2], output: &mut [f32]) {
    let margin = REACH + MAX_DELAY as usize;
    for (span, delay) in [0..split, split..plane.len()].into_iter().zip(delays) {
        if delay == 0.0 {
            output[span.clone()].copy_from_slice(&plane[span]);
            continue;
        }
        let weights = fraction_filter((delay - delay.round()).into());
        // The first tap of the first sample, one plane later so that it is not negative.
        let first = (plane.len() - REACH).saturating_add_signed(-delay.round() as isize);
        let inner = span.start + margin..span.end - margin;
        let (input, pieces) =
            (&plane[first + inner.start - plane.len()..], output[inner.clone()].par_chunks_mut(PIECE));
        pieces.enumerate().for_each(|(piece, output)| correlate(&weights, &input[piece * PIECE..], output));
        for at in (span.start..inner.start).chain(inner.end..span.end) {
            output[at] = (first + at..).zip(&weights).map(|(index, weight)| weight * plane[index % plane.len()]).sum();
        }
    }
}

/// A dropout on a line of `width` samples, moved with its samples. An end at the end of the line stays there.
pub fn delay_dropout(dropout: &Dropout, delay: f32, width: usize) -> Dropout {
    let moved = |x: usize| if x == 0 || x >= width { x } else { x.saturating_add_signed(delay.round() as isize) };
    let start = moved(dropout.samples.start).min(width - 1);
    Dropout { line: dropout.line, samples: start..moved(dropout.samples.end).clamp(start + 1, width) }
}
