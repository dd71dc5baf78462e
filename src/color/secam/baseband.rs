//! Between a frame's lines and rows at a quarter of their rate.
//!
//! The chroma band lies around a quarter of the sampling rate, where the oscillator that moves it is just 1, j, −1, −j.
//! So each of a line's four phases is filtered alone, and no mixing is needed.

use std::ops::Range;

use rayon::prelude::*;

use super::row::*;
use crate::color::strip::{STRIP_LINES, Strip};
use crate::composite::{Frame, Layout};
use crate::dsp::simd::*;
use crate::dsp::window::sinc_weights;
use crate::standard::LINES_625;

/// The samples of a line that a row covers.
const COVERED: Range<usize> = FIRST_SAMPLE..FIRST_SAMPLE + 4 * WIDTH;

/// The index of the line that gives a row of the picture.
pub(super) fn line_of_row(row: usize) -> usize {
    LINES_625.first_row_line[row % 2] + row / 2
}

/// The picture row of each line of a strip, with that line.
pub(super) fn rows_of_strip(strip: &Strip) -> impl Iterator<Item = (usize, usize)> + use<> {
    let field = LINES_625.field_of(strip.lines.start);
    strip.lines.clone().map(move |line| (2 * (line - LINES_625.first_row_line[field]) + field, line))
}

/// Makes `value` of every row of the picture, in parallel and in the memory that `rows` already has.
pub(super) fn fill_rows<T: Send>(rows: &mut Vec<T>, value: impl Fn(usize) -> T + Sync + Send) {
    (0..ROWS).into_par_iter().with_min_len(STRIP_LINES).map(value).collect_into_vec(rows);
}

/// A low-pass at the frame's rate, as a filter for each phase.
#[derive(Clone, Debug)]
struct Polyphase([Filter; 4]);

impl Polyphase {
    /// Phase `p` is read `direction × p` quarters of a row's sample late.
    fn new(reach: usize, cutoff: f64, beta: f64, direction: f64) -> Self {
        let weights =
            |phase: usize| sinc_weights(2 * reach + 1, reach as f64 + direction * phase as f64 / 4.0, cutoff, beta);
        Self(std::array::from_fn(|phase| Filter::from_taps(weights(phase), reach)))
    }

    /// Adds a line's phases, each filtered and scaled, to the `sums` that `targets` name.
    fn gather(&self, phases: &[Row; 4], targets: [(usize, f32); 4], sums: &mut [&mut Row]) {
        for ((filter, phase), (target, gain)) in self.0.iter().zip(phases).zip(targets) {
            filter.add_to(sums[target], gain, phase);
        }
    }

    /// Makes each phase of a line from a row and a gain, and adds them to `line`.
    fn scatter(&self, sources: [(&Row, f32); 4], line: &mut [f32]) {
        let mut phases = [Row::ZERO; 4];
        for ((filter, phase), (source, gain)) in self.0.iter().zip(&mut phases).zip(sources) {
            filter.add_to(phase, gain, source);
        }
        with_simd!(add_phases(&phases, &mut line[COVERED]));
    }
}

/// Takes lines down to rows, and rows back up.
#[derive(Clone, Debug)]
pub(super) struct Baseband {
    chroma_down: Polyphase,
    luma_down: Polyphase,
    chroma_up: Polyphase,
    color_up: Polyphase,
}

impl Baseband {
    pub fn new() -> Self {
        Self {
            chroma_down: Polyphase::new(7, 0.5, 6.0, -1.0),
            luma_down: Polyphase::new(2, 1.3e6 / RATE, 3.0, -1.0),
            chroma_up: Polyphase::new(7, 0.5, 5.0, 1.0),
            color_up: Polyphase::new(3, 0.5, 4.0, 1.0),
        }
    }

    /// The chroma band of a line, luma and all.
    pub fn chroma(&self, frame: &Frame, line: usize) -> Envelope {
        let (mut phases, mut band) = ([Row::ZERO; 4], Envelope::default());
        with_simd!(split_phases(&frame.chroma_line(line)[COVERED], &mut phases));
        self.chroma_down.gather(&phases, [(0, 0.5), (1, -0.5), (0, -0.5), (1, 0.5)], &mut [&mut band.re, &mut band.im]);
        band
    }

    /// A line's luma, up to the bandwidth of colour.
    pub fn luma(&self, frame: &Frame, line: usize) -> Row {
        let (mut phases, mut luma) = ([Row::ZERO; 4], Row::ZERO);
        with_simd!(split_phases(&frame.line(line)[COVERED], &mut phases));
        self.luma_down.gather(&phases, [(0, 0.25); 4], &mut [&mut luma]);
        luma
    }

    /// Writes a line of a strip: luma with `chroma` taken out, unless it came apart, and U and V from `color`.
    pub fn write(&self, frame: &Frame, line: usize, chroma: &Envelope, color: [&Row; 2], strip: &mut Strip) {
        let [luma, u, v] = strip.line_mut(line);
        luma.copy_from_slice(frame.line(line));
        if frame.format().layout == Layout::Composite {
            self.chroma_up
                .scatter([(&chroma.re, -1.0), (&chroma.im, 1.0), (&chroma.re, 1.0), (&chroma.im, -1.0)], luma);
        }
        for (color, output) in color.into_iter().zip([u, v]) {
            output.fill(0.0);
            self.color_up.scatter([(color, 1.0); 4], output);
        }
    }
}

/// Writes a strip of a frame that has no colour, with all of its luma.
pub(super) fn write_monochrome(frame: &Frame, strip: &mut Strip) {
    for line in strip.lines.clone() {
        let [luma, u, v] = strip.line_mut(line);
        luma.copy_from_slice(frame.line(line));
        u.fill(0.0);
        v.fill(0.0);
    }
}

#[simd]
fn split_phases<S: Simd>(simd: S, samples: &[f32], phases: &mut [Row; 4]) {
    for at in (0..WIDTH).step_by(LANES) {
        let vector = |k: usize| load(simd, samples, 4 * at + k * LANES);
        let ((even_low, odd_low), (even_high, odd_high)) =
            (vector(0).deinterleave(vector(1)), vector(2).deinterleave(vector(3)));
        let ((first, third), (second, fourth)) = (even_low.deinterleave(even_high), odd_low.deinterleave(odd_high));
        for (phase, vector) in [first, second, third, fourth].iter().enumerate() {
            store(*vector, &mut phases[phase][..], at);
        }
    }
}

#[simd]
fn add_phases<S: Simd>(simd: S, phases: &[Row; 4], samples: &mut [f32]) {
    for at in (0..WIDTH).step_by(LANES) {
        let phase = |k: usize| load(simd, &phases[k][..], at);
        let ((even_low, even_high), (odd_low, odd_high)) =
            (phase(0).interleave(phase(2)), phase(1).interleave(phase(3)));
        let ((first, second), (third, fourth)) = (even_low.interleave(odd_low), even_high.interleave(odd_high));
        for (k, vector) in [first, second, third, fourth].iter().enumerate() {
            store(load(simd, samples, 4 * at + k * LANES) + *vector, samples, 4 * at + k * LANES);
        }
    }
}
