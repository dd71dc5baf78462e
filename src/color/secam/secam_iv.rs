//! SECAM IV (CCIR 624, annex II).
//!
//! Every line's subcarrier has the colour's saturation, plus a constant, as its amplitude. Odd lines have its hue as
//! their phase, and even lines a fixed phase that is the reference for it. D′B and D′R are the same as U and V.

use std::f32::consts::TAU;
use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use num_complex::Complex32;

use super::baseband::{Baseband, fill_rows, line_of_row, rows_of_strip, write_monochrome};
use super::row::*;
use super::signal::{LINE_SAMPLES, SAMPLE_RATE, band};
use crate::color::method::{Decode, Separation};
use crate::color::quadrature::modulator::Modulator as Quadrature;
use crate::color::writer::Output;
use crate::composite::sync::{LineShapes, line_gate};
use crate::composite::{Frame, Layout};
use crate::dsp::fir::Fir;
use crate::dsp::simd::*;
use crate::dsp::statistics::median;
use crate::standard::Standard;

/// Ep: 10% of the largest signal, taken here to be white.
const PEDESTAL: f32 = 0.1;
/// Indices of the lines that carry each field's six wave trains (§4).
const TRAIN_LINES: [RangeInclusive<usize>; 2] = [5..=10, 318..=323];
/// The trains last 40 µs; their place in the line is chosen.
const TRAIN: Range<f64> = 16e-6..56e-6;
const TRAIN_AMPLITUDE: f32 = 0.3;
/// φ₀ is taken to be 90°, the phase of the trains on the lines that carry it. Odd lines have trains at 180°.
const REFERENCE: Complex32 = Complex32::I;
const ODD_TRAIN: Complex32 = Complex32::new(-1.0, 0.0);

/// Lines with an even number, and so an odd index, carry the reference.
fn is_reference(line: usize) -> bool {
    line % 2 == 1
}

/// Makes SECAM IV chroma.
#[derive(Clone, Debug)]
pub(super) struct Modulator {
    low_pass: Fir,
    window: LineShapes,
    train: Vec<f32>,
    quadrature: Quadrature,
}

impl Modulator {
    pub fn new() -> Self {
        let standard = Standard::SecamIv;
        Self {
            // §1 asks for more than 1.5 MHz.
            low_pass: Fir::low_pass(14, 2.1e6 / SAMPLE_RATE, 4.0),
            window: LineShapes::picture_window(standard),
            train: line_gate(standard, &TRAIN, 0.3e-6),
            quadrature: Quadrature::new(standard),
        }
    }

    /// Adds the chroma of a line to `output`, from whole blanked lines of U and V.
    pub fn add(&self, frame: u64, line: usize, u: &[f32], v: &[f32], output: &mut [f32]) {
        // A cos(ωt + φ) is −A sin φ on the subcarrier's sine, and A cos φ on its cosine.
        let [mut on_sin, mut on_cos, mut band_sin, mut band_cos] = [[0.0; LINE_SAMPLES]; 4];
        if TRAIN_LINES.iter().any(|lines| lines.contains(&line)) {
            let train = TRAIN_AMPLITUDE * if is_reference(line) { REFERENCE } else { ODD_TRAIN };
            for ((sin, cos), gate) in on_sin.iter_mut().zip(&mut on_cos).zip(&self.train) {
                (*sin, *cos) = (-train.im * gate, train.re * gate);
            }
        } else {
            self.low_pass.apply(u, &mut on_sin);
            self.low_pass.apply(v, &mut on_cos);
            with_simd!(raise_pedestal(is_reference(line), self.window.line(line), &mut on_sin, &mut on_cos));
        }
        // The phase jumps wherever the colour passes through grey, so the band is limited again.
        self.low_pass.apply(&on_sin, &mut band_sin);
        self.low_pass.apply(&on_cos, &mut band_cos);
        self.quadrature.add(frame % Standard::SecamIv.spec().sequence_frames, line, &band_sin, &band_cos, output);
    }
}

/// From U and V to the parts on the subcarrier's sine and cosine.
#[simd]
fn raise_pedestal<S: Simd>(_: S, is_reference: bool, window: &[f32], u: &mut [f32], v: &mut [f32]) {
    // Grey has no hue: this gives it that of red, and keeps rounding errors from turning it.
    const BIAS: f32 = 1e-3;
    for ((u, v), window) in u.iter_mut().zip(v).zip(window) {
        let hue = if is_reference { REFERENCE } else { Complex32::new(*v + BIAS, *u) };
        let carrier = hue * (((*u * *u + *v * *v).sqrt() + PEDESTAL * window) / (hue.norm_sqr().sqrt() + 1e-12));
        (*u, *v) = (-carrier.im, carrier.re);
    }
}

/// Multiplies each line by its neighbours (§5).
#[derive(Debug)]
pub(super) struct Decoder {
    /// A simple receiver has no comb, and only the line before to multiply by.
    is_notch: bool,
    baseband: Baseband,
    chroma_band: Filter,
    local_mean: Filter,
    bands: Vec<Envelope>,
    chroma: Vec<Envelope>,
}

impl Decoder {
    pub fn new(separation: Separation) -> Self {
        let is_notch = separation == Separation::Notch;
        let width = if is_notch { 1.2e6 } else { 1.7e6 };
        Self {
            is_notch,
            baseband: Baseband::new(),
            chroma_band: Filter::new((8, 8), |hertz| band(hertz, width)).with_unit_gain(),
            local_mean: Filter::smoothing(2),
            bands: Vec::new(),
            chroma: Vec::new(),
        }
    }

    /// Whether a field's references are on the lines that the annex names. Its trains step a quarter turn forward
    /// after a reference line, and back after the next. Without trains, the annex's order is assumed.
    fn is_in_order(&self, frame: &Frame, field: usize) -> bool {
        let columns = column(24e-6)..column(48e-6);
        let train = |line: usize| {
            let band = self.baseband.chroma(frame, line);
            columns.clone().map(|i| band.at(i)).sum::<Complex32>() / columns.len() as f32
        };
        let trains: Vec<Complex32> = TRAIN_LINES[field].clone().map(train).collect();
        let step = |(pair, line): (&[Complex32], usize)| {
            (pair[1] * (pair[0] * line_advance()).conj()).im * if is_reference(line) { 1.0 } else { -1.0 }
        };
        trains.windows(2).zip(TRAIN_LINES[field].clone()).map(step).sum::<f32>() > -(0.25 * TRAIN_AMPLITUDE).powi(2)
    }

    /// Two lines on, chroma has the opposite phase and luma the same. The comb acts where those lines agree.
    fn combed(&self, row: usize) -> Envelope {
        let this = &self.bands[row];
        let (Some(above), Some(below)) = (self.bands.get(row.wrapping_sub(4)), self.bands.get(row + 4)) else {
            return *this;
        };
        let luma = envelope!(|i| this.at(i) * 0.5 + (above.at(i) + below.at(i)) * 0.25);
        let found = self.local_mean.apply(&row!(|i| luma.at(i).norm_sqr()));
        let mismatch = self.local_mean.apply(&row!(|i| (above.at(i) - below.at(i)).norm_sqr()));
        envelope!(|i| this.at(i) - luma.at(i) * (found[i] / (found[i] + 0.25 * mismatch[i] + 1e-9)))
    }

    fn color(&self, row: usize, holds_reference: bool) -> [Row; 2] {
        let above = self.chroma.get(row.wrapping_sub(2));
        let below = self.chroma.get(row + 2).filter(|_| !self.is_notch || above.is_none());
        let turned = [(above, line_advance()), (below, line_advance().conj())];
        let others = turned.into_iter().filter_map(|(other, turn)| Some((other?, turn)));
        let others =
            others.fold(Envelope::default(), |sum, (other, turn)| envelope!(|i| sum.at(i) + other.at(i) * turn));
        let this = &self.chroma[row];
        let (signal, reference) = if holds_reference { (&others, this) } else { (this, &others) };
        let hue = envelope!(|i| signal.at(i) * reference.at(i).conj() * REFERENCE);
        let scale =
            row!(|i| { (this.at(i).norm_sqr().sqrt() - PEDESTAL).max(0.0) / (hue.at(i).norm_sqr().sqrt() + 1e-9) });
        [row!(|i| hue.im[i] * scale[i]), row!(|i| hue.re[i] * scale[i])]
    }
}

/// The subcarrier's turn from one line to the next.
fn line_advance() -> Complex32 {
    Complex32::cis(TAU * Standard::SecamIv.subcarrier_phase(0, 1) as f32)
}

impl Decode for Decoder {
    fn decode(&mut self, frames: &[Arc<Frame>], current: usize, output: Output) {
        let frame = &frames[current];
        let mut rows = std::mem::take(&mut self.bands);
        fill_rows(&mut rows, |row| self.chroma_band.apply_to_envelope(&self.baseband.chroma(frame, line_of_row(row))));
        self.bands = rows;
        // Even grey has the pedestal.
        let grid = (0..ROWS).step_by(7).flat_map(|row| (32..WIDTH - 8).step_by(13).map(move |i| (row, i)));
        if median(grid.map(|(row, i)| self.bands[row].at(i).norm())) < PEDESTAL / 2.0 {
            return output.write(&|strip| write_monochrome(frame, strip));
        }
        let has_comb = !self.is_notch && frame.format().layout == Layout::Composite;
        let mut rows = std::mem::take(&mut self.chroma);
        fill_rows(&mut rows, |row| if has_comb { self.combed(row) } else { self.bands[row] });
        self.chroma = rows;
        let in_order = [0, 1].map(|field| self.is_in_order(frame, field));
        output.write(&|strip| {
            for (row, line) in rows_of_strip(strip) {
                let color = self.color(row, is_reference(line) == in_order[row % 2]);
                self.baseband.write(frame, line, &self.chroma[row], color.each_ref(), strip);
            }
        });
    }
}
