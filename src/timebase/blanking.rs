//! Measurements in the blanking of one line: its sync edge, levels, burst and pilot.

use std::ops::Range;

use num_complex::Complex64;

use crate::dsp::fir::{correlate, dot};
use crate::dsp::interpolate::Interpolator;
use crate::dsp::sample_window::SampleWindow;
use crate::dsp::tone::ToneMeter;
use crate::dsp::window::hann;
use crate::standard::Standard;

/// Samples read before the expected edge, and in all.
const LEAD: usize = 48;
const LENGTH: usize = 208;
/// The edge is smoothed by a Gaussian of this deviation, which removes a pilot and reduces ringing.
const BLUR: f64 = 0.15e-6;
const BLUR_REACH: usize = 8;
/// How far from where it is expected an edge may be. The end of a bright picture is 1.5 µs before it.
const SEARCH: f64 = 0.6e-6;
/// The levels that define an edge are taken this close to it, so that a ghost of the picture shifts both alike.
const SHOULDER: f64 = 0.45e-6;
/// A pilot starts 0.5 µs into the sync tip with a transient; by this time it is steady.
const SHOULDER_IN_PILOT: f64 = 1.2e-6;
const TIP: Range<f64> = 0.7e-6..4.1e-6;
const BACK_PORCH: Range<f64> = 5.2e-6..8.9e-6;
/// The buried burst is too slow to average out over the whole porch, but does over exactly three of its cycles.
const BURIED_PORCH: Range<f64> = 5.58e-6..7.535e-6;
/// The noise in a sample less the mean of both shoulders, over the noise in their difference: √(1.5 / 2).
const CROSSING_NOISE: f64 = 0.87;
/// A blurred edge's height over its slope, in units of [`BLUR`]: √(2π), and a sixth more for the edge's own rise.
const EDGE_DURATION: f64 = 2.9;
/// The share of a shaped burst's amplitude that its window measures.
const BURST_SHARE: f64 = 0.99;

/// A sync edge.
#[derive(Clone, Copy, Debug)]
pub(super) struct Edge {
    /// Seconds after the time expected.
    pub offset: f64,
    /// The fall from one shoulder to the other.
    pub height: f64,
}

/// What one line's blanking holds, with sync negative.
#[derive(Clone, Copy, Debug)]
pub(super) struct BlankingReading {
    pub edge: Option<Edge>,
    pub tip: f64,
    pub porch: f64,
    /// Amplitude and phase of each of the meter's [`ReferenceTone`]s, with phase counted from a fixed time before the
    /// edge expected.
    pub tones: [Complex64; 2],
}

/// A reference oscillation in the blanking.
pub(super) struct ReferenceTone {
    pub cycles_per_line: f64,
    /// The middle of its window, in lines after the sync edge.
    pub centre: f64,
    meter: ToneMeter,
}

pub(super) struct BlankingMeter {
    standard: Standard,
    blur: Vec<f32>,
    /// Samples from an edge to its earlier and later shoulder.
    shoulders: [usize; 2],
    tip: Vec<f32>,
    porch: Vec<f32>,
    /// The pilot and the burst, as far as the signal has them, the better reference first.
    pub tones: Vec<ReferenceTone>,
}

impl BlankingMeter {
    /// Turns the relative noise in the heights of edges into the noise in their times, in seconds.
    pub const EDGE_NOISE: f64 = CROSSING_NOISE * EDGE_DURATION * BLUR;

    /// `pilot` is the cycles in a line of a pilot on the sync tips.
    pub fn new(standard: Standard, pilot: Option<f64>) -> Self {
        let (rate, line_rate) = (standard.sample_rate(), standard.scanning().line_rate);
        let samples = |span: &Range<f64>| LEAD as f64 + span.start * rate..LEAD as f64 + span.end * rate;
        let unit_sum = |weights: Vec<f64>| {
            let sum: f64 = weights.iter().sum();
            weights.iter().map(|weight| (weight / sum) as f32).collect::<Vec<f32>>()
        };
        let level =
            |span: &Range<f64>| unit_sum((0..LENGTH).map(|sample| hann(sample as f64, &samples(span))).collect());
        let tone = |frequency: f64, span: Range<f64>| ReferenceTone {
            cycles_per_line: frequency / line_rate,
            centre: span.start.midpoint(span.end) * line_rate,
            meter: ToneMeter::hann(&samples(&span), frequency / rate),
        };
        let burst = standard.spec().burst.as_ref();
        let burst =
            burst.map(|burst| tone(standard.subcarrier(), burst.start - 0.2e-6..burst.start + burst.duration + 0.2e-6));
        let gaussian = |tap: usize| (-0.5 * ((tap as f64 - BLUR_REACH as f64) / (rate * BLUR)).powi(2)).exp();
        Self {
            standard,
            blur: unit_sum((0..=2 * BLUR_REACH).map(gaussian).collect()),
            shoulders: [SHOULDER, pilot.map_or(SHOULDER, |_| SHOULDER_IN_PILOT)]
                .map(|time| (time * rate).round() as usize),
            tip: level(&TIP),
            porch: level(if standard == Standard::Buried { &BURIED_PORCH } else { &BACK_PORCH }),
            tones: pilot.map(|cycles| tone(cycles * line_rate, TIP)).into_iter().chain(burst).collect(),
        }
    }

    /// The amplitude of the burst in a reading, as a share of the standard's.
    pub fn burst(&self, reading: &BlankingReading) -> Option<f64> {
        let nominal = self.standard.spec().burst.as_ref()?.amplitude;
        Some(reading.tones[self.tones.len() - 1].norm_sqr().sqrt() / (BURST_SHARE * f64::from(nominal)))
    }

    /// Reads the line expected at the input position `start`, and `length` input samples long.
    pub fn read(
        &self,
        video: &SampleWindow,
        kernel: &Interpolator,
        sign: f32,
        start: f64,
        length: f64,
    ) -> BlankingReading {
        let step = length / self.standard.samples_per_line() as f64;
        let mut samples = [0.0; LENGTH];
        video.read(kernel, [start - LEAD as f64 * step, step, 0.0], &mut samples);
        samples.iter_mut().for_each(|sample| *sample *= sign);
        let tone = |index: usize| {
            let phasor = self.tones.get(index).map(|tone| tone.meter.measure(&samples)).unwrap_or_default();
            Complex64::new(phasor.re.into(), phasor.im.into())
        };
        let [tip, porch] = [&self.tip, &self.porch].map(|weights| f64::from(dot(weights, &samples)));
        BlankingReading { edge: self.edge(&samples), tip, porch, tones: [tone(0), tone(1)] }
    }

    /// The highest falling edge nearby, placed where the signal is half way between its two shoulders.
    fn edge(&self, samples: &[f32]) -> Option<Edge> {
        let mut blurred = [0.0; 80];
        correlate(&self.blur, samples, &mut blurred);
        let (centre, rate, [before, after]) = (LEAD - BLUR_REACH, self.standard.sample_rate(), self.shoulders);
        let above_middle = |at: usize| blurred[at] - (blurred[at - before] + blurred[at + after]) / 2.0;
        let search = (SEARCH * rate) as usize;
        let crossings = (centre - search..centre + search).filter_map(|at| {
            let (this, next) = (above_middle(at), above_middle(at + 1));
            (this > 0.0 && next <= 0.0).then(|| {
                let share = this / (this - next);
                let height = |at: usize| blurred[at - before] - blurred[at + after];
                let offset = (at as f64 - centre as f64 + f64::from(share)) / rate;
                Edge { offset, height: f64::from(height(at) + share * (height(at + 1) - height(at))) }
            })
        });
        crossings.max_by(|a, b| a.height.total_cmp(&b.height))
    }
}
