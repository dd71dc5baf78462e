//! Work on a frame's whole plane, which is one evenly sampled signal.

use rayon::prelude::*;

use crate::dsp::fir::Fir;
use crate::dsp::pool::Pooled;
use crate::dsp::response::{emphasis, skirt};
use crate::dsp::simd::*;
use crate::dsp::trig::oscillate;
use crate::standard::Standard;

/// Samples in a line, and lines in a frame, of the buried subcarrier and of NTSC alike.
pub(super) const WIDTH: usize = 910;
pub(super) const LINES: usize = 525;
/// Cycles in a line of the buried subcarrier, and of NTSC's.
pub(super) const BURIED_CYCLES: f64 = 97.5;
pub(super) const NTSC_CYCLES: f64 = 227.5;

/// The half-width of a [`band_pass`] that leaves the colour's 500 kHz untouched.
pub(super) const WHOLE_COLOR: f64 = 0.8e6;

/// A frequency in cycles a sample.
pub(super) fn per_sample(hertz: f64) -> f64 {
    hertz / Standard::Buried.sample_rate()
}

/// Passes the shared band around a subcarrier of so many cycles a line, 6 dB down at `half_width` hertz to each side.
pub(super) fn band_pass(cycles: f64, half_width: f64) -> Fir {
    let centre = cycles / WIDTH as f64;
    Fir::from_response(42, 5.5, |f| f64::from((f - centre).abs() < per_sample(half_width))).unity_at(centre)
}

/// Passes luma up to 3 MHz, times (1 + jωτ) for the first of two time constants and divided by it for the second.
pub(super) fn luma_low_pass([zero, pole]: [f64; 2]) -> Fir {
    let response = |f: f64| skirt(f, per_sample(2.75e6), per_sample(3.7e6)) * emphasis(zero, pole, f / per_sample(1.0));
    Fir::from_response(24, 0.0, response).unity_at(0.0)
}

/// The line with this index.
pub(super) fn line_of(plane: &[f32], line: usize) -> &[f32] {
    &plane[line * WIDTH..][..WIDTH]
}

/// A plane whose lines `fill` writes, in parallel.
pub(super) fn by_line(fill: impl Fn(usize, &mut [f32]) + Sync) -> Pooled {
    let mut plane = Pooled::zeroed(LINES * WIDTH);
    for_each_line(&mut plane, &fill);
    plane
}

pub(super) fn for_each_line(plane: &mut [f32], work: &(dyn Fn(usize, &mut [f32]) + Sync)) {
    plane.par_chunks_mut(WIDTH).enumerate().with_min_len(16).for_each(|(line, samples)| work(line, samples));
}

/// Filters one line of a plane, reading on into its neighbours.
pub(super) fn filter_line(filter: &Fir, plane: &[f32], line: usize, output: &mut [f32]) {
    if line == 0 || line == LINES - 1 {
        filter.apply(line_of(plane, line), output);
    } else {
        filter.apply_padded(&plane[line * WIDTH - filter.reach()..], output);
    }
}

pub(super) fn filtered(filter: &Fir, plane: &[f32]) -> Pooled {
    by_line(|line, output| filter_line(filter, plane, line, output))
}

/// The phase of an oscillator along one line, in turns.
#[derive(Clone, Copy, Debug)]
pub(super) struct LinePhase {
    /// At the sync edge.
    pub start: f64,
    /// Gained by the next sync edge.
    pub cycles: f64,
}

impl LinePhase {
    /// Its sine and cosine.
    pub fn waves(self) -> [[f32; WIDTH]; 2] {
        let [mut sin, mut cos] = [[0.0; WIDTH]; 2];
        oscillate(self.start.fract(), self.cycles / WIDTH as f64, &mut sin, &mut cos);
        [sin, cos]
    }
}

/// Whole planes of luma, not yet low-passed, and of modulated chroma.
pub(super) struct Separated {
    pub luma: Pooled,
    pub chroma: Pooled,
    /// On each line, the oscillator that has mixed the chroma up, if one has.
    pub mixer: Option<Vec<LinePhase>>,
}

/// `output = (offset + gain × signal) × carrier`: a modulator, balanced when `offset` is 0.
pub(super) fn modulate(signal: &[f32], offset: f32, gain: f32, carrier: &[f32], output: &mut [f32]) {
    with_simd!(multiply(signal, offset, gain, carrier, output));
}

#[simd]
fn multiply<S: Simd>(_: S, signal: &[f32], offset: f32, gain: f32, carrier: &[f32], output: &mut [f32]) {
    for ((output, signal), carrier) in output.iter_mut().zip(signal).zip(carrier) {
        *output = (offset + gain * signal) * carrier;
    }
}
