//! The planes of successive frames as one waveform, read at another rate.

use std::ops::Range;

use rayon::prelude::*;

use crate::dsp::fir::{Fir, correlate};
use crate::dsp::interpolate::Interpolator;
use crate::dsp::upsampler::Upsampler;
use crate::standard::Standard;

/// Frame samples by which the signal lags the frames: enough for any track's filter and interpolator.
const MARGIN: usize = 512;
/// Filtered samples that one thread makes at a time.
const RUN: usize = 1024;

/// Says which output samples a recorder can make after each frame.
#[derive(Clone, Debug)]
pub(crate) struct SampleClock {
    standard: Standard,
    rate: u32,
    frames: u64,
    made: u64,
}

impl SampleClock {
    pub fn new(standard: Standard, rate: u32) -> Self {
        Self { standard, rate, frames: 0, made: 0 }
    }

    /// Frames so far, which is the number of the next.
    pub fn frames(&self) -> u64 {
        self.frames
    }

    /// The samples to make after one more frame, or else at the end.
    pub fn advance(&mut self, has_frame: bool) -> Range<u64> {
        self.frames += u64::from(has_frame);
        let whole = self.standard.scanning().field_samples(self.rate, 2 * self.frames).start;
        let lag = (MARGIN as f64 * f64::from(self.rate) / self.standard.sample_rate()).ceil() as u64;
        let end = if has_frame { whole - lag } else { whole };
        std::mem::replace(&mut self.made, end)..end
    }
}

#[derive(Debug)]
enum Resampler {
    Up(Box<Upsampler>),
    Down(Interpolator),
}

/// Holds as much of the waveform as the samples that the [`SampleClock`] last gave need.
#[derive(Debug)]
pub(crate) struct FrameTrack {
    /// The filter's taps, split into one polyphase branch for each step of decimation.
    phases: Vec<Vec<f32>>,
    reach: usize,
    resampler: Resampler,
    /// Frame samples for each sample read.
    step: f64,
    /// The newest plane, after the end of the one before.
    input: Vec<f32>,
    filtered: Vec<f32>,
    /// The index in the waveform of `input[0]`.
    first: i64,
}

impl FrameTrack {
    /// Samples of one plane that are kept ahead of the next.
    const KEPT: usize = 2 * MARGIN;

    /// A track to be read at `rate`. The `filter` runs on the frames' grid, and reaches 400 samples at most.
    pub fn new(standard: Standard, rate: u32, filter: Option<Fir>) -> Self {
        Self::decimated(standard, rate, filter, 1)
    }

    /// The same for a filter that passes nothing above `top` hertz, whose output need not be kept at the full rate.
    pub fn narrow(standard: Standard, rate: u32, filter: Fir, top: f64) -> Self {
        let decimation = (Upsampler::FLAT_TO * standard.sample_rate() / top) as usize;
        Self::decimated(standard, rate, Some(filter), decimation.clamp(1, 8))
    }

    fn decimated(standard: Standard, rate: u32, filter: Option<Fir>, decimation: usize) -> Self {
        let step = standard.sample_rate() / f64::from(rate);
        let resampler = match step / decimation as f64 {
            ..=1.0 => Resampler::Up(Upsampler::new().into()),
            step => Resampler::Down(Interpolator::new(64, 0.48 / step)),
        };
        let phase =
            |filter: &Fir, phase: usize| filter.taps().iter().skip(phase).step_by(decimation).copied().collect();
        let phases = filter.iter().flat_map(|filter| (0..decimation).map(move |index| phase(filter, index))).collect();
        let reach = filter.as_ref().map_or(0, Fir::reach);
        assert!(reach <= 400);
        Self { phases, reach, resampler, step, input: Vec::new(), filtered: Vec::new(), first: -(Self::KEPT as i64) }
    }

    /// Appends a plane, or ends the waveform. Beyond both ends, it goes on as if the frame there repeated.
    pub fn push(&mut self, plane: Option<&[f32]>) {
        let Some(dropped) = self.input.len().checked_sub(Self::KEPT) else {
            let Some(plane) = plane else { return };
            self.input.extend(&plane[plane.len() - Self::KEPT..]);
            return self.push(Some(plane));
        };
        match plane {
            Some(plane) => {
                self.input.drain(..dropped);
                self.input.extend(plane);
            }
            None => {
                self.input.extend_from_within(Self::KEPT..Self::KEPT + MARGIN);
                self.input.drain(..dropped);
            }
        }
        self.first += dropped as i64;
        if !self.phases.is_empty() {
            self.filter();
        }
    }

    fn filter(&mut self) {
        let decimation = self.phases.len();
        self.filtered.resize((self.input.len() - 2 * self.reach) / decimation, 0.0);
        self.filtered.par_chunks_mut(RUN).enumerate().for_each(|(run, output)| {
            let input = &self.input[run * RUN * decimation..];
            match &self.phases[..] {
                [taps] => correlate(taps, input, output),
                phases => decimate(phases, input, output),
            }
        });
    }

    /// Reads the waveform from the sample `start` on, at the track's rate.
    pub fn read(&self, start: f64, output: &mut [f32]) {
        let (samples, decimation) =
            if self.phases.is_empty() { (&self.input, 1) } else { (&self.filtered, self.phases.len()) };
        let [start, step] =
            [start * self.step - (self.first + self.reach as i64) as f64, self.step].map(|x| x / decimation as f64);
        match &self.resampler {
            Resampler::Up(upsampler) => upsampler.read(samples, start, step, output),
            Resampler::Down(interpolator) => interpolator.read(samples, start, step, output),
        }
    }
}

/// Filters and decimates `input` into a run, one phase of the filter at a time.
fn decimate(phases: &[Vec<f32>], input: &[f32], output: &mut [f32]) {
    let (mut samples, mut part) = ([0.0; RUN + 2 * MARGIN], [0.0; RUN]);
    output.fill(0.0);
    for (phase, taps) in phases.iter().enumerate() {
        let samples = &mut samples[..output.len() + taps.len() - 1];
        samples.iter_mut().enumerate().for_each(|(i, sample)| *sample = input[phase + i * phases.len()]);
        correlate(taps, samples, &mut part[..output.len()]);
        output.iter_mut().zip(&part).for_each(|(sum, part)| *sum += part);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tone_crosses_the_joins_between_frames_unbroken() {
        let (standard, rate, length) = (Standard::Ntsc, 20_000_000, 525 * 910);
        let tone = |seconds: f64| (seconds * 0.41e6 * std::f64::consts::TAU).sin() as f32;
        let mut track = FrameTrack::narrow(standard, rate, Fir::low_pass(400, 0.04, 7.0), 0.6e6);
        let (mut clock, mut signal) = (SampleClock::new(standard, rate), Vec::new());
        for frame in [Some(0), Some(1), None] {
            let times =
                frame.map(|frame| (frame * length..(frame + 1) * length).map(|i| i as f64 / standard.sample_rate()));
            track.push(times.map(|times| times.map(tone).collect::<Vec<_>>()).as_deref());
            let samples = clock.advance(frame.is_some());
            signal.resize(samples.end as usize, 0.0);
            track.read(samples.start as f64, &mut signal[samples.start as usize..]);
        }
        assert_eq!(signal.len(), 1_334_667);
        assert!((700..signal.len() - 700).all(|i| (signal[i] - tone(i as f64 / 2e7)).abs() < 3e-3));
    }
}
