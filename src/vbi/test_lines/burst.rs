//! The burst, against which the subcarrier of a test line is written and read.

use std::f64::consts::TAU;

use num_complex::Complex32;

use crate::dsp::tone::ToneMeter;
use crate::standard::Standard;

/// Seconds on each side of the burst's middle that are measured: the same as in the colour decoders.
const HALF_GATE: f64 = 0.9e-6;

pub(super) struct BurstMeter {
    standard: Standard,
    meter: ToneMeter,
    nominal: f32,
    /// Samples in the gate.
    pub length: usize,
}

impl BurstMeter {
    /// For a standard that has a burst.
    pub fn new(standard: Standard) -> Self {
        let burst = standard.spec().burst.as_ref().expect("discs are PAL or NTSC");
        let at =
            |offset: f64| ((burst.start + burst.duration / 2.0 + offset) * standard.sample_rate()).round() as usize;
        let gate = at(-HALF_GATE)..at(HALF_GATE);
        let (length, meter) = (gate.len(), ToneMeter::new(gate, standard.cycles_per_sample()));
        Self { standard, meter, nominal: burst.amplitude, length }
    }

    /// The amplitude of the standard's burst.
    pub fn nominal(&self) -> f32 {
        self.nominal
    }

    /// The burst of the line `from`, as a share of the standard's, with its phase carried on to the line `to`.
    pub fn measure(&self, plane: &[f32], from: usize, to: usize) -> Complex32 {
        let turns = ((to as f64 - from as f64) * self.standard.cycles_per_line()).fract();
        let burst = self.meter.measure(&plane[from * self.standard.samples_per_line()..]);
        burst * Complex32::cis((TAU * turns) as f32) / self.nominal
    }
}
