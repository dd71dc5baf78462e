//! Suppressed-carrier quadrature modulation, with the burst (CCIR 624, items 2.9 and 2.14 to 2.17).

use num_complex::Complex32;

use super::burst::LineCarrier;
use crate::composite::sync::line_gate;
use crate::dsp::rows::Rows;
use crate::dsp::simd::*;
use crate::dsp::trig::{oscillate, phasor};
use crate::standard::{ColorSystem, Standard};

const BURST_RISE: f64 = 0.3e-6;

/// A standard's subcarrier at evenly spaced samples of a line.
#[derive(Clone, Debug)]
pub(crate) struct Subcarrier {
    /// Sine and cosine, from phase 0 at the sync edge.
    table: Rows,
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

/// U + jV of the burst, before the V switch, at unit amplitude (item 2.16).
pub(crate) fn burst_direction(standard: Standard) -> Complex32 {
    Complex32::cis(if standard.color_system() == ColorSystem::Pal { 135f32 } else { 180f32 }.to_radians())
}

/// Puts U and V, and the burst if the standard has one, on the subcarrier.
#[derive(Clone, Debug)]
pub(crate) struct Modulator {
    standard: Standard,
    subcarrier: Subcarrier,
    burst_envelope: Vec<f32>,
}

impl Modulator {
    pub fn new(standard: Standard) -> Self {
        let span = standard.spec().burst.as_ref().map_or(0.0..0.0, |burst| burst.start..burst.start + burst.duration);
        Self { standard, subcarrier: Subcarrier::new(standard), burst_envelope: line_gate(standard, &span, BURST_RISE) }
    }

    /// Adds the chroma of a line to `output`. `frame` counts from field 1 of the colour sequence; `u` and `v` are whole
    /// lines, already band-limited and blanked.
    pub fn add(&self, frame: u64, line: usize, u: &[f32], v: &[f32], output: &mut [f32]) {
        let burst = self.standard.spec().burst.as_ref().filter(|burst| burst.is_on_line(frame, line));
        let burst = burst_direction(self.standard) * burst.map_or(0.0, |burst| burst.amplitude);
        let turn = phasor(self.standard.subcarrier_phase(frame, line) as f32);
        with_simd!(modulate(self, turn, self.standard.v_sign(frame, line), burst, [u, v], output));
    }
}

#[simd]
fn modulate<S: Simd>(
    _: S,
    plan: &Modulator,
    turn: Complex32,
    v_sign: f32,
    burst: Complex32,
    uv: [&[f32]; 2],
    output: &mut [f32],
) {
    let table = &plan.subcarrier.table;
    let [u, v, sin, cos, envelope] =
        [uv[0], uv[1], table.row(0), table.row(1), &plan.burst_envelope].map(|row| &row[..output.len()]);
    for (i, output) in output.iter_mut().enumerate() {
        let color = Complex32::new(u[i] + burst.re * envelope[i], v_sign * (v[i] + burst.im * envelope[i])) * turn;
        *output += color.re * sin[i] + color.im * cos[i];
    }
}
