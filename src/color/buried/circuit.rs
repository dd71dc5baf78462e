//! The two players of RCA's patent ES 414890, stage by stage. Numbers in brackets are the parts in its figures.
//!
//! The signal here is sampled in step with its lines, so the disc's timing error is applied to the circuit instead:
//! the periods of its oscillator and its delay line are stretched, which is equivalent.

use num_complex::Complex64;

use super::oscillator::Oscillator;
use super::plane::*;
use crate::composite::Frame;
use crate::dsp::fir::{Fir, combine};
use crate::dsp::interpolate::Interpolator;
use crate::dsp::pool::Pooled;
use crate::dsp::response::skirt;
use crate::dsp::simd::*;

/// The depth to which white modulates the carrier in figure 2 (chosen).
const DEPTH: f32 = 0.2;
/// The oscillator's rest frequency, in cycles a sample.
const CARRIER: f64 = (BURIED_CYCLES + NTSC_CYCLES) / WIDTH as f64;

#[derive(Debug)]
pub(super) struct PlayerCircuit {
    oscillator: Oscillator,
    input_band: Fir,
    output_band: Fir,
    vestigial: Fir,
    quadrature: Fir,
    delay_line: Interpolator,
}

impl PlayerCircuit {
    pub fn new(stabilize: bool) -> Self {
        // The carrier is half way down the slope, whose width is chosen.
        let vestigial = |f: f64| skirt(f, CARRIER - per_sample(0.7e6), CARRIER + per_sample(0.7e6));
        let quadrature = |f: f64| Complex64::I * skirt((f - 0.25).abs(), 0.17, 0.25);
        Self {
            oscillator: Oscillator::new(stabilize),
            input_band: band_pass(BURIED_CYCLES, WHOLE_COLOR),
            output_band: band_pass(NTSC_CYCLES, WHOLE_COLOR),
            vestigial: Fir::from_response(28, 2.0, vestigial),
            quadrature: Fir::from_response(15, 3.0, quadrature).unity_at(CARRIER),
            delay_line: Interpolator::new(16, 0.5),
        }
    }

    /// Figure 1: the combed chroma is mixed back down, and subtracted from the input.
    pub fn baseband(&self, frame: &Frame, signal: &[f32], starts: &[f64]) -> Separated {
        let phases = self.oscillator.run(frame, starts);
        // Band-pass (10) and modulator (20).
        let mixed = by_line(|line, output| {
            let mut band = [0.0; WIDTH];
            filter_line(&self.input_band, signal, line, &mut band);
            modulate(&band, 0.0, 2.0, &phases[line].waves()[1], output);
        });
        let chroma = self.comb(&mixed, starts, 1.0);
        // Modulator (61) and combiner (70). The luma's low-pass, which follows, does the work of (63).
        let luma = by_line(|line, output| {
            let mut returned = [0.0; WIDTH];
            modulate(line_of(&chroma, line), 0.0, 2.0, &phases[line].waves()[1], &mut returned);
            combine([line_of(signal, line), &returned], [1.0, -1.0], output);
        });
        Separated { luma, chroma, mixer: Some(phases) }
    }

    /// Figure 2: the whole signal modulates the oscillator, the combed chroma is subtracted from the lower sideband,
    /// and an envelope detector gives back the luma.
    pub fn envelope(&self, frame: &Frame, signal: &[f32], starts: &[f64]) -> Separated {
        let phases = self.oscillator.run(frame, starts);
        // Modulator (20′) and vestigial-sideband filter (21).
        let mixed =
            by_line(|line, output| modulate(line_of(signal, line), 1.0, DEPTH, &phases[line].waves()[1], output));
        let mut sideband = filtered(&self.vestigial, &mixed);
        let chroma = self.comb(&sideband, starts, 2.0 / DEPTH);
        // Combiner (70′).
        for_each_line(&mut sideband, &|line, samples| {
            samples.iter_mut().zip(line_of(&chroma, line)).for_each(|(sample, chroma)| *sample -= DEPTH / 2.0 * chroma);
        });
        // Detector (72). The carrier's level changes as it moves on the slope, which a clamp would take out.
        let luma = by_line(|line, output| {
            let carrier = self.vestigial.response(phases[line].cycles / WIDTH as f64).re;
            filter_line(&self.quadrature, &sideband, line, output);
            with_simd!(detect(line_of(&sideband, line), carrier as f32, output));
        });
        Separated { luma, chroma, mixer: Some(phases) }
    }

    /// Band-pass (30) and comb (50), whose delay line (51) is one nominal line long whatever the disc is doing.
    fn comb(&self, mixed: &[f32], starts: &[f64], gain: f32) -> Pooled {
        let band = filtered(&self.output_band, mixed);
        by_line(|line, output| {
            let Some(previous) = line.checked_sub(1) else { return };
            let [before, length] = [previous, line].map(|line| starts[line + 1] - starts[line]);
            let mut delayed = [0.0; WIDTH];
            self.delay_line.read(&band, (line as f64 - 1.0 / before) * WIDTH as f64, length / before, &mut delayed);
            combine([line_of(&band, line), &delayed], [gain / 2.0, -gain / 2.0], output);
        })
    }
}

/// Replaces the quadrature of a carrier, whose amplitude is `carrier` at blanking, with its modulation.
#[simd]
fn detect<S: Simd>(_: S, in_phase: &[f32], carrier: f32, samples: &mut [f32]) {
    let gain = 1.0 / (DEPTH * carrier);
    for (sample, in_phase) in samples.iter_mut().zip(in_phase) {
        *sample = ((in_phase * in_phase + *sample * *sample).sqrt() - carrier) * gain;
    }
}
