//! The faults of a medium, added to a signal: timing error, a ghost, tilt, dropouts and noise, in that order.

mod dropouts;

use std::f64::consts::TAU;

use dropouts::RandomDropouts;
use num_complex::Complex64;
use rayon::prelude::*;

use super::WHITE;
use crate::dsp::fir::Fir;
use crate::dsp::interpolate::Interpolator;
use crate::dsp::modulator::BLOCK;
use crate::dsp::noise;
use crate::dsp::response::from_decibels;

/// The span of frequencies over which [`Faults::tilt`] is stated. The slope goes on for twice as far.
const TILT_SPAN: f64 = 10e6;
const TILT_REACH: usize = 32;
const TAPS: usize = 32;
/// Samples over which a modulated signal's level is measured.
const LEVEL_SAMPLES: usize = 1 << 16;
/// What is left of a carrier in a dropout, and the noise there, as shares of the signal's rms. Chosen, not measured.
const REMNANT: f32 = 0.02;

/// What a medium does to a signal. The default is nothing.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Faults {
    /// Decibels of signal over white noise that fills the sampled band; see [`Content`].
    pub snr: Option<f64>,
    /// The peak of a sinusoidal timing error, in seconds.
    pub wow: f64,
    /// Its frequency, in hertz.
    pub wow_rate: f64,
    /// The gain at 10 MHz, in decibels, on a straight line through 0 dB at 0 Hz.
    pub tilt: f64,
    /// The amplitude of an echo, as a share of the signal.
    pub ghost: f64,
    /// Its delay, in seconds.
    pub ghost_delay: f64,
    /// Dropouts a second, on average.
    pub dropout_rate: f64,
    /// Chooses the noise and the dropouts.
    pub seed: u64,
}

impl Default for Faults {
    fn default() -> Self {
        Self {
            snr: None,
            wow: 0.0,
            wow_rate: 25.0,
            tilt: 0.0,
            ghost: 0.0,
            ghost_delay: 1.5e-6,
            dropout_rate: 0.0,
            seed: 0,
        }
    }
}

impl Faults {
    /// Whether a signal would come through unchanged.
    pub fn are_none(&self) -> bool {
        self.snr.is_none() && [self.wow, self.tilt, self.ghost, self.dropout_rate] == [0.0; 4]
    }

    /// The most samples by which a [`Channel`]'s output lags its input.
    pub fn latency(&self, rate: u32) -> u64 {
        self.margin(rate.into()) + (LEVEL_SAMPLES + BLOCK) as u64
    }

    /// Input samples needed on each side of an output.
    fn margin(&self, rate: f64) -> u64 {
        ((self.wow + self.ghost_delay) * rate) as u64 + (TAPS / 2 + TILT_REACH + 2) as u64
    }
}

/// What the samples are, which decides how noise is measured and what a dropout looks like.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Content {
    /// Noise is measured against a white of 0.7. A dropout is the full-scale noise of a demodulator with no carrier.
    Baseband,
    /// Noise is measured against the signal's rms. In a dropout the carrier fades.
    Carrier,
    /// The same, in pairs of I and Q.
    Complex,
}

/// A medium. Its output depends only on the input and on the samples' indices, not on how they are divided.
#[derive(Debug)]
pub struct Channel {
    faults: Faults,
    content: Content,
    rate: f64,
    interpolator: Interpolator,
    /// The even part of the tilt, and for a complex signal its odd part.
    tilt: Option<[Fir; 2]>,
    dropouts: RandomDropouts,
    margin: u64,
    /// The real part of the input, and any imaginary part, from the sample `first`.
    parts: Vec<Vec<f32>>,
    first: u64,
    made: u64,
    /// The mean and the rms about it.
    level: Option<(f32, f32)>,
}

impl Channel {
    /// A channel whose first sample has the index `position`.
    pub fn new(faults: Faults, content: Content, rate: u32, position: u64) -> Self {
        let (rate, is_complex) = (f64::from(rate), content == Content::Complex);
        let gain = |f: f64| from_decibels(faults.tilt * (f * rate / TILT_SPAN).clamp(-2.0, 2.0));
        let mirrored = |f: f64| if is_complex { gain(-f) } else { gain(f) };
        let tilt = (faults.tilt != 0.0).then(|| {
            let odd = |f: f64| Complex64::new(0.0, (mirrored(f) - gain(f)) / 2.0);
            let even = Fir::from_response(TILT_REACH, 3.0, |f| (gain(f) + mirrored(f)) / 2.0);
            [even, Fir::from_response(TILT_REACH, 3.0, odd)]
        });
        Self {
            faults,
            content,
            rate,
            interpolator: Interpolator::new(TAPS, 0.5),
            tilt,
            dropouts: RandomDropouts { seed: noise::bits(faults.seed, 0), per_second: faults.dropout_rate, rate },
            margin: faults.margin(rate),
            parts: vec![Vec::new(); if is_complex { 2 } else { 1 }],
            first: position,
            made: position,
            level: (content == Content::Baseband).then_some((0.0, WHITE)),
        }
    }

    /// Takes more values, or `None` at the end, and replaces `output` with all that can now be made.
    pub fn process(&mut self, input: Option<&[f32]>, output: &mut Vec<f32>) {
        let (count, start) = (self.parts.len(), self.made);
        match (input, &mut self.parts[..]) {
            (Some(input), [real]) => real.extend(input),
            (Some(input), parts) => {
                parts
                    .iter_mut()
                    .enumerate()
                    .for_each(|(index, part)| part.extend(input.chunks_exact(2).map(|pair| pair[index])));
            }
            (None, _) => {}
        }
        let mut end = self.first + self.parts[0].len() as u64;
        if input.is_some() {
            end = start + end.saturating_sub(start + self.margin) / BLOCK as u64 * BLOCK as u64;
        }
        // Silence has no level, so it passes without noise until the signal comes.
        let mut silent = 0;
        while self.level.is_none() && start + silent < end {
            let available = (end - start - silent).min(LEVEL_SAMPLES as u64);
            if input.is_some() && available < LEVEL_SAMPLES as u64 {
                end = start + silent;
                break;
            }
            self.level = self.measure((start + silent - self.first) as usize, available as usize);
            silent += if self.level.is_none() { available } else { 0 };
        }

        output.resize((end - start) as usize * count, 0.0);
        output.par_chunks_mut(BLOCK * count).enumerate().for_each(|(index, block)| {
            let offset = (index * BLOCK) as u64;
            self.apply_linear_faults(start + offset, block);
            self.add_dropouts_and_noise(
                start + offset,
                self.level.filter(|_| offset >= silent).unwrap_or_default(),
                block,
            );
        });
        self.made = end;
        let spent = end.saturating_sub(self.first + self.margin);
        self.parts.iter_mut().for_each(|part| drop(part.drain(..spent as usize)));
        self.first += spent;
    }

    fn measure(&self, offset: usize, length: usize) -> Option<(f32, f32)> {
        let values = || self.parts.iter().flat_map(|part| &part[offset..][..length]).map(|&value| f64::from(value));
        let count = (length * self.parts.len()) as f64;
        // A complex signal's mean is its carrier, and counts.
        let mean = if self.content == Content::Complex { 0.0 } else { values().sum::<f64>() / count };
        let rms = (values().map(|value| (value - mean).powi(2)).sum::<f64>() / count).sqrt();
        (rms > 1e-9).then_some((mean as f32, rms as f32))
    }

    /// Fills a block with the input after the linear faults.
    fn apply_linear_faults(&self, start: u64, block: &mut [f32]) {
        let (count, length) = (self.parts.len(), block.len() / self.parts.len());
        let mut padded = [[0.0; BLOCK + 2 * TILT_REACH]; 2];
        let mut filtered = [0.0; BLOCK + 2 * TILT_REACH];
        for (part, padded) in self.parts.iter().zip(&mut padded) {
            self.read(part, start, 0.0, padded);
            if self.faults.ghost != 0.0 {
                self.read(part, start, self.faults.ghost_delay, &mut filtered);
                padded.iter_mut().zip(filtered).for_each(|(sample, echo)| *sample += self.faults.ghost as f32 * echo);
            }
        }
        for (index, own) in padded.iter().enumerate().take(count) {
            let mut result = [0.0; BLOCK];
            match &self.tilt {
                Some([even, _]) => even.apply_padded(own, &mut result),
                None => result.copy_from_slice(&own[TILT_REACH..][..BLOCK]),
            }
            if let (Some([_, odd]), 2) = (&self.tilt, count) {
                odd.apply_padded(&padded[1 - index], &mut filtered[..BLOCK]);
                result.iter_mut().zip(filtered).for_each(|(sample, cross)| *sample += [-1.0, 1.0][index] * cross);
            }
            match count {
                1 => block.copy_from_slice(&result[..length]),
                _ => block.chunks_exact_mut(2).zip(result).for_each(|(pair, sample)| pair[index] = sample),
            }
        }
    }

    /// Reads from just before `start`, `delay` seconds late and with the timing error.
    fn read(&self, part: &[f32], start: u64, delay: f64, output: &mut [f32]) {
        let Faults { wow, wow_rate, .. } = self.faults;
        let span = output.len() as f64;
        let position = |offset: f64| {
            let time = (start as f64 + offset - TILT_REACH as f64) / self.rate;
            offset - (delay + wow * (TAU * wow_rate * time).sin()) * self.rate
        };
        let [first, middle, last] = [0.0, span / 2.0, span].map(position);
        let bend = 2.0 * (first + last - 2.0 * middle) / (span * span);
        // Counting from a point fixed to the block keeps the rounding the same, however much input is held.
        let origin = start.saturating_sub(self.margin).max(self.first);
        let curve = [first + (start - origin) as f64 - TILT_REACH as f64, (last - first) / span - bend * span, bend];
        let input = &part[(origin - self.first) as usize..];
        self.interpolator.read_curve(&input[..input.len().min(BLOCK + 2 * self.margin as usize)], curve, output);
    }

    fn add_dropouts_and_noise(&self, start: u64, (mean, rms): (f32, f32), block: &mut [f32]) {
        let count = self.parts.len();
        let seed = |stream| noise::bits(self.faults.seed, stream);
        let (remnant, noise_rms) =
            if self.content == Content::Baseband { (0.0, rms) } else { (REMNANT, REMNANT * rms) };
        self.dropouts.for_each(start, block.len() / count, |i, lost| {
            let values = &mut block[i * count..][..count];
            values.iter_mut().for_each(|value| *value += lost * (1.0 - remnant) * (mean - *value));
            noise::add(seed(1), (start + i as u64) * count as u64, lost * noise_rms, values);
        });
        if let Some(snr) = self.faults.snr {
            noise::add(seed(2), start * count as u64, rms * from_decibels(-snr) as f32, block);
        }
    }
}
