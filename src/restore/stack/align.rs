//! Laying one copy of a field exactly over another.

use rayon::prelude::*;

use super::response::{Equalizer, REACH};
use crate::composite::Frame;
use crate::dsp::fir::correlate;
use crate::dsp::interpolate::Interpolator;
use crate::dsp::simd::*;

/// Samples made on each side of a line, for it to be moved within.
const MARGIN: usize = 16;
/// A line that is off by fewer samples than this stays where it is. So small an error softens the mean by under 0.1 dB
/// at the subcarrier, and it is the jitter of both copies, which averaging lessens and moving would not.
const LEAST_SHIFT: f32 = 0.15;
/// Beyond this, a shift could be taken for one of a whole subcarrier cycle.
const MOST_SHIFT: f32 = 1.5;

pub(super) struct Aligner(Interpolator);

impl Aligner {
    pub fn new() -> Self {
        Self(Interpolator::new(16, 0.5))
    }

    /// Writes a field of `copy`, equalized, to `aligned`. Each line is then moved to match any `reference`.
    pub fn align(
        &self,
        copy: &Frame,
        field: usize,
        equalizer: &Equalizer,
        reference: Option<&Frame>,
        aligned: &mut Frame,
    ) {
        let (lines, width) = (copy.standard().scanning().field_lines(field), copy.standard().samples_per_line());
        let rows = aligned.samples_mut()[lines.start * width..lines.end * width].par_chunks_mut(width).zip(lines);
        rows.with_min_len(16).for_each_init(
            || vec![0.0; width + 2 * MARGIN],
            |padded, (row, line)| {
                equalize(copy.samples(), (line * width) as isize - MARGIN as isize, equalizer, padded);
                row.copy_from_slice(&padded[MARGIN..][..width]);
                if let Some(reference) = reference {
                    self.follow(reference.line(line), padded, row);
                }
            },
        );
    }

    /// Reads `row` from `padded` again at another time, if it then matches `reference` plainly better.
    fn follow(&self, reference: &[f32], padded: &[f32], row: &mut [f32]) {
        let (mut shift, unmoved) = with_simd!(timing_error(reference, row));
        if shift.abs() < LEAST_SHIFT {
            return;
        }
        let mut mismatch = unmoved;
        for _ in 0..3 {
            self.0.read(padded, MARGIN as f64 + f64::from(shift.clamp(-MOST_SHIFT, MOST_SHIFT)), 1.0, row);
            let error;
            (error, mismatch) = with_simd!(timing_error(reference, row));
            shift += error;
        }
        if mismatch > 0.85 * unmoved {
            row.copy_from_slice(&padded[MARGIN..][..row.len()]);
        }
    }
}

/// Fills `output` from the sample `first` of a plane on.
fn equalize(plane: &[f32], first: isize, equalizer: &Equalizer, output: &mut [f32]) {
    let (start, length) = (first + equalizer.lag - REACH as isize, output.len() + 2 * REACH);
    match usize::try_from(start).ok().and_then(|start| plane.get(start..start + length)) {
        Some(input) => correlate(&equalizer.taps, input, output),
        None => {
            let clamped = (start..).take(length).map(|at| plane[at.clamp(0, plane.len() as isize - 1) as usize]);
            correlate(&equalizer.taps, &clamped.collect::<Vec<_>>(), output);
        }
    }
    output.iter_mut().for_each(|sample| *sample += equalizer.offset);
}

/// The samples by which `row` is later than `reference`, by least squares on their slope, and their squared difference.
#[simd]
fn timing_error<S: Simd>(simd: S, reference: &[f32], row: &[f32]) -> (f32, f32) {
    // The sync tip is left out, since decoders differ over PAL's pilot.
    let first = row.len() / 16;
    let [mut product, mut steepness, mut mismatch] = [F32s::splat(simd, 0.0); 3];
    for at in vectors(row.len() - first - 2).map(|at| at + first) {
        let sum = |at: usize| load(simd, reference, at) + load(simd, row, at);
        // Half the sum's derivative, by weights that are right at low frequencies and at the subcarrier.
        let slope = (sum(at + 1) - sum(at - 1)) * 0.393 - (sum(at + 2) - sum(at - 2)) * 0.071;
        let difference = load(simd, reference, at) - load(simd, row, at);
        product = difference.mul_add(slope, product);
        steepness = slope.mul_add(slope, steepness);
        mismatch = difference.mul_add(difference, mismatch);
    }
    let total = |sums: F32s<S>| sums.as_slice().iter().sum::<f32>();
    (total(product) / (total(steepness) + 1e-6), total(mismatch))
}
