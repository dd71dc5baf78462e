//! The subcarrier of a line: its phase and frequency, and its waveform.

use num_complex::Complex32;

use crate::dsp::rows::Rows;
use crate::dsp::simd::*;
use crate::dsp::trig::{oscillate, phasor};
use crate::standard::Standard;

/// The subcarrier of one line. Chroma is `(U sin θ + v_sign × V cos θ) / gain`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct LineCarrier {
    /// θ at the sync edge, in turns.
    pub phase: f32,
    /// Turns that θ gains over the line beyond the standard's.
    pub slip: f32,
    pub v_sign: f32,
    /// Restores the burst to its nominal size; 0 where there is no burst and the line is monochrome.
    pub gain: f32,
}

/// A standard's subcarrier at evenly spaced samples of a line.
#[derive(Clone, Debug)]
pub(crate) struct Subcarrier {
    /// Sine and cosine, from phase 0 at the sync edge.
    pub(super) table: Rows,
    cycles_per_line: f64,
    /// The first sample and the spacing, in lines.
    first: f64,
    spacing: f64,
}

impl Subcarrier {
    /// At every sample.
    pub fn new(standard: Standard) -> Self {
        Self::sampled(standard, 0, 1, standard.samples_per_line())
    }

    /// At `count` samples, `spacing` apart, from sample `first`.
    pub fn sampled(standard: Standard, first: usize, spacing: usize, count: usize) -> Self {
        let [first, spacing] = [first, spacing].map(|samples| samples as f64 / standard.samples_per_line() as f64);
        let cycles_per_line = standard.cycles_per_line();
        let mut table = Rows::new(2, count);
        let [sin, cos] = table.first_mut();
        oscillate(first * cycles_per_line, spacing * cycles_per_line, sin, cos);
        Self { table, cycles_per_line, first, spacing }
    }

    /// Fills `sin` and `cos` with the subcarrier of one line.
    pub fn fill(&self, carrier: &LineCarrier, sin: &mut [f32], cos: &mut [f32]) {
        if carrier.slip == 0.0 {
            return with_simd!(turn_table(&self.table, phasor(carrier.phase), sin, cos));
        }
        let cycles = self.cycles_per_line + f64::from(carrier.slip);
        oscillate(f64::from(carrier.phase) + self.first * cycles, self.spacing * cycles, sin, cos);
    }
}

#[simd]
fn turn_table<S: Simd>(_: S, table: &Rows, turn: Complex32, sin: &mut [f32], cos: &mut [f32]) {
    for (((sin, cos), table_sin), table_cos) in sin.iter_mut().zip(cos).zip(table.row(0)).zip(table.row(1)) {
        *sin = table_sin * turn.re + table_cos * turn.im;
        *cos = table_cos * turn.re - table_sin * turn.im;
    }
}
