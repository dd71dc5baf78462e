//! Sound to carriers.

use std::collections::VecDeque;
use std::ops::Range;

use super::{Carrier, RATE};
use crate::dsp::interpolate::Interpolator;
use crate::dsp::simd::*;
use crate::dsp::trig::sin_turns;

/// The modulation is worked out at knots, this many to a sample of sound, and runs straight between them.
const KNOTS_A_SAMPLE: u64 = 8;
const KNOT_RATE: f64 = (RATE as u64 * KNOTS_A_SAMPLE) as f64;
/// Samples of sound whose knots are made together.
const RUN: usize = 16;
/// Samples of sound on each side that a run's knots depend on.
const REACH: usize = 34;

/// Makes the sound carriers of a signal whose sample 0 is at the time of the sound's.
pub(crate) struct SoundRecorder {
    /// Signal samples from knot to knot.
    spacing: f64,
    /// The samples still needed, and the index of the first.
    sound: VecDeque<[f32; 2]>,
    first_sample: u64,
    kernel: Interpolator,
    waves: Vec<ModulatedCarrier>,
    knots: Range<u64>,
}

/// A carrier and its modulation.
struct ModulatedCarrier {
    carrier: Carrier,
    /// In cycles a signal sample.
    rest: f64,
    deviation: f32,
    knots: Vec<Knot>,
}

#[derive(Clone, Copy, Default)]
struct Knot {
    /// The emphasised sound.
    value: f32,
    /// The phase that the modulation has added so far.
    turns: f64,
}

impl SoundRecorder {
    /// A recorder of these carriers, at `rate` samples a second.
    pub fn new(carriers: &[Carrier], rate: f64) -> Self {
        let wave = |&carrier: &Carrier| {
            let (rest, deviation) = (carrier.frequency / rate, (carrier.deviation / rate) as f32);
            ModulatedCarrier { carrier, rest, deviation, knots: Vec::new() }
        };
        Self {
            spacing: rate / KNOT_RATE,
            sound: VecDeque::new(),
            first_sample: 0,
            kernel: Interpolator::new(64, 0.48),
            waves: carriers.iter().map(wave).collect(),
            knots: 0..0,
        }
    }

    /// Takes more sound, and gets ready to add to the next samples of the signal. Sound that is missing is silence.
    pub fn advance(&mut self, sound: &[[f32; 2]], samples: Range<u64>) {
        self.sound.extend(sound);
        let sound = |index: u64| {
            let held = index.checked_sub(self.first_sample).and_then(|offset| self.sound.get(offset as usize));
            held.copied().unwrap_or_default()
        };
        while (self.knots.end as f64 - 2.0) * self.spacing < samples.end as f64 {
            let first = (self.knots.end / KNOTS_A_SAMPLE).wrapping_sub(REACH as u64);
            let around: [_; RUN + 2 * REACH] = std::array::from_fn(|i| sound(first.wrapping_add(i as u64)));
            for wave in &mut self.waves {
                wave.extend(&self.kernel, &around.map(|sample| wave.carrier.source.of(sample)));
            }
            self.knots.end += RUN as u64 * KNOTS_A_SAMPLE;
        }

        let first_knot = ((samples.start as f64 / self.spacing) as u64).saturating_sub(1).max(self.knots.start);
        self.waves.iter_mut().for_each(|wave| drop(wave.knots.drain(..(first_knot - self.knots.start) as usize)));
        self.knots.start = first_knot;
        let spent = (first_knot / KNOTS_A_SAMPLE).saturating_sub(self.first_sample + REACH as u64);
        self.first_sample += self.sound.drain(..self.sound.len().min(spent as usize)).len() as u64;
    }

    /// Adds the carriers to any part of those samples, from the sample `first` on. They are sines advanced by so many
    /// `turns`: a quarter gives the real part of a complex signal.
    pub fn add(&self, first: u64, turns: f64, signal: &mut [f32]) {
        for wave in &self.waves {
            with_simd!(add_wave(self, wave, first, turns, signal));
        }
    }
}

impl ModulatedCarrier {
    /// Adds the knots of a run, given its sound with [`REACH`] more on each side.
    fn extend(&mut self, kernel: &Interpolator, sound: &[f32]) {
        let mut fine = [0.0; RUN * KNOTS_A_SAMPLE as usize + 2];
        let step = 1.0 / KNOTS_A_SAMPLE as f64;
        kernel.read(sound, REACH as f64 - step, step, &mut fine);
        let lift = (self.carrier.emphasis * KNOT_RATE / 2.0) as f32;
        let limit = if self.carrier.is_am() { 1.0 } else { Carrier::OVERLOAD as f32 };
        let mut last = self.knots.last().copied().unwrap_or_default();
        for near in fine.windows(3) {
            let value = (near[1] + lift * (near[2] - near[0])).clamp(-limit, limit);
            let gained = f64::from(last.value + value) / 2.0 * self.carrier.deviation / KNOT_RATE;
            last = Knot { value, turns: (last.turns + gained).fract() };
            self.knots.push(last);
        }
    }
}

#[simd]
fn add_wave<S: Simd>(
    simd: S,
    recorder: &SoundRecorder,
    wave: &ModulatedCarrier,
    first: u64,
    turned: f64,
    signal: &mut [f32],
) {
    let depth = if wave.carrier.is_am() { wave.carrier.level } else { 0.0 };
    let (mut knot, mut done) = ((first as f64 / recorder.spacing) as u64, 0);
    while done < signal.len() {
        let at = (knot - recorder.knots.start) as usize;
        let (from, to) = (wave.knots[at], wave.knots[at + 1]);
        let slope = (to.value - from.value) / recorder.spacing as f32;
        let end =
            ((((knot + 1) as f64 * recorder.spacing).ceil() as u64).saturating_sub(first) as usize).min(signal.len());
        let position = (first + done as u64) as f64;
        let since_knot = (position - knot as f64 * recorder.spacing) as f32;
        let start = (wave.rest * position + from.turns + turned).fract() as f32;
        // Whole vectors are added, with zeros beyond the next knot, so that no scalar tail is left.
        let count = end.saturating_sub(done);
        let padded = count.next_multiple_of(LANES).min(signal.len() - done);
        for (block, samples) in signal[done..done + padded].chunks_mut(LANES).enumerate() {
            let mut values = [0.0; LANES];
            for (lane, value) in values.iter_mut().enumerate() {
                let i = (block * LANES) as i32 as f32 + lane as f32;
                let time = since_knot + i;
                let swing = wave.deviation * time * (from.value + 0.5 * slope * time);
                let amplitude = wave.carrier.level + depth * (from.value + slope * time);
                let amplitude = if i < count as f32 { amplitude } else { 0.0 };
                *value = amplitude * sin_turns(start + wave.rest as f32 * i + swing);
            }
            if samples.len() == LANES {
                store(load(simd, samples, 0) + load(simd, &values, 0), samples, 0);
            } else {
                samples.iter_mut().zip(values).for_each(|(sample, value)| *sample += value);
            }
        }
        (knot, done) = (knot + 1, done + count);
    }
}
