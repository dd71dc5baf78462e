//! Suppressed-carrier quadrature modulation, with the burst (CCIR 624, items 2.9 and 2.14 to 2.17).

use num_complex::Complex32;

use super::subcarrier::Subcarrier;
use crate::composite::sync::line_gate;
use crate::dsp::simd::*;
use crate::dsp::trig::phasor;
use crate::standard::{ColorSystem, Standard};

/// Rise time of the burst's envelope (chosen).
const BURST_RISE: f64 = 0.3e-6;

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
