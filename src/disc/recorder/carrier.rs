//! One carrier, frequency-modulated by the planes of successive frames.

use std::ops::Range;

use num_complex::Complex64;

use crate::dsp::fir::Fir;
use crate::dsp::modulator::{BLOCK, Modulator};
use crate::dsp::response::{emphasis, group_delay, skirt};
use crate::dsp::simd::*;
use crate::dsp::trig::sin_turns;
use crate::dsp::window::sinc;
use crate::signal::FrameTrack;
use crate::standard::Standard;

/// Frequencies are in hertz and times in seconds.
#[derive(Clone, Debug)]
pub(crate) struct CarrierPlan {
    /// The frequency for 0, which in video is blanking.
    pub rest: f64,
    /// The change in frequency for 1, which in video is white.
    pub deviation: f64,
    /// The modulation is flat up to the start of this band, and gone at its end.
    pub roll_off: Range<f64>,
    /// t₁ and t₂ of the pre-emphasis (1 + jωt₁) / (1 + jωt₂).
    pub emphasis: Option<(f64, f64)>,
    /// Group delay to record in, at rising frequencies.
    pub group_delay: &'static [(f64, f64)],
}

impl CarrierPlan {
    /// A carrier with neither emphasis nor group delay.
    pub const fn flat(rest: f64, deviation: f64, roll_off: Range<f64>) -> Self {
        Self { rest, deviation, roll_off, emphasis: None, group_delay: &[] }
    }

    fn response(&self, frequency: f64) -> Complex64 {
        let emphasis = self.emphasis.map_or(Complex64::ONE, |(zero, pole)| emphasis(zero, pole, frequency));
        skirt(frequency, self.roll_off.start, self.roll_off.end) * emphasis * group_delay(self.group_delay, frequency)
    }
}

#[derive(Debug)]
pub(crate) struct FmCarrier {
    track: FrameTrack,
    modulator: Modulator,
    /// In cycles a sample.
    rest: f64,
    /// The first sample of the present run.
    start: u64,
}

impl FmCarrier {
    pub fn new(plan: &CarrierPlan, standard: Standard, rate: u32) -> Self {
        let (grid, hertz) = (standard.sample_rate(), f64::from(rate));
        let ringing = 2.0 / (plan.roll_off.end - plan.roll_off.start);
        let settling = plan.emphasis.map_or(0.0, |(_, pole)| 8.0 * pole);
        let reach = ((ringing.max(settling) * grid) as usize).clamp(16, 400);
        // Summing samples overstates high frequencies against a true integral, by the inverse of this sinc.
        let response = |f: f64| plan.response(f * grid) * sinc(f * grid / hertz);
        let error = Fir::from_response(reach, 0.0, response).response(0.0).re;
        let filter = Fir::from_response(reach, 0.0, |f| response(f) * plan.deviation / (hertz * error));
        let track = FrameTrack::narrow(standard, rate, filter, plan.roll_off.end);
        Self { track, modulator: Modulator::default(), rest: plan.rest / hertz, start: 0 }
    }

    /// Takes the next plane, or `None` at the end, and modulates the run of `samples` that it allows.
    pub fn advance(&mut self, plane: Option<&[f32]>, samples: &Range<u64>) {
        self.track.push(plane);
        self.start = samples.start;
        // The phase gained between two samples is the frequency half way between them.
        let deviation =
            |offset, block: &mut [f32]| self.track.read((samples.start + offset as u64) as f64 + 0.5, block);
        self.modulator.advance((samples.end - samples.start) as usize, self.rest, &deviation);
    }

    /// The phase, in turns, during one of the recorder's blocks.
    pub fn turns(&self, start: u64, block: &mut [f32]) {
        self.modulator.turns((start - self.start) as usize, block);
    }

    /// Adds the carrier to one of the recorder's blocks.
    pub fn add(&self, start: u64, amplitude: f32, block: &mut [f32]) {
        let turns = &mut [0.0; BLOCK][..block.len()];
        self.turns(start, turns);
        with_simd!(add_sine(amplitude, turns, block));
    }
}

#[simd]
fn add_sine<S: Simd>(_: S, amplitude: f32, turns: &[f32], block: &mut [f32]) {
    for (sample, &turns) in block.iter_mut().zip(turns) {
        *sample += amplitude * sin_turns(turns);
    }
}
