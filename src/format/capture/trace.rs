//! A signal reduced to a slow trace, in each way that could reveal its video: its mean, its frequency, or its envelope.
//!
//! The right trace repeats every line, with a narrow pulse at one extreme. The thresholds were chosen by eye on the
//! test captures; none was fitted.

use crate::dsp::analysis::autocorrelation;
use crate::dsp::statistics::{mean, median, quantile};

/// Samples in each step of a trace.
pub const STEP: usize = 8;
/// Steps that are averaged, to be rid of colour and carriers.
const SMOOTHING: usize = 4;
/// Steps in a line, from 7 to 125 MHz.
const LINE_STEPS: std::ops::Range<usize> = 55..1000;
/// Lines over which a disc's speed can be taken as steady.
const STEADY_LINES: usize = 100;

#[derive(Clone, Copy, PartialEq)]
pub enum Trace {
    Mean,
    /// In cycles a sample.
    Frequency,
    Envelope,
}

impl Trace {
    pub fn of(self, values: &[f32]) -> Vec<f32> {
        let steps: Vec<f32> = match self {
            Self::Mean => values.chunks_exact(STEP).map(mean).collect(),
            Self::Envelope => {
                let power = |step: &[f32]| step.iter().map(|value| value * value).sum::<f32>();
                values.chunks_exact(2 * STEP).map(|step| power(step).sqrt()).collect()
            }
            Self::Frequency => frequency_steps(values),
        };
        // A dropout would otherwise outweigh all the sync pulses.
        let [low, high] = [0.01, 0.99].map(|share| quantile(&mut steps.clone(), share));
        let limited: Vec<f32> = steps.iter().map(|step| step.max(low).min(high)).collect();
        limited.windows(SMOOTHING).map(mean).collect()
    }
}

/// The frequency in each step, from the times at which the signal rises through its local mean. That mean holds the
/// low carriers and EFM, which in some captures are as strong as the picture's carrier.
fn frequency_steps(values: &[f32]) -> Vec<f32> {
    let carrier: Vec<f32> = values.windows(9).map(|near| 9.0 * near[4] - near.iter().sum::<f32>()).collect();
    let mut steps = Vec::with_capacity(values.len() / STEP);
    let (mut last, mut cycles_at_step) = (0.0, 0.0);
    let rises = carrier.windows(2).enumerate().filter(|(_, pair)| pair[0] < 0.0 && pair[1] >= 0.0);
    for (cycles, (at, pair)) in rises.enumerate() {
        let time = at as f64 + f64::from(pair[0] / (pair[0] - pair[1]));
        while (((steps.len() + 1) * STEP) as f64) < time {
            let now = cycles as f64 + (((steps.len() + 1) * STEP) as f64 - last) / (time - last);
            steps.push(((now - std::mem::replace(&mut cycles_at_step, now)) / STEP as f64) as f32);
        }
        last = time;
    }
    steps
}

/// The shortest lag, in steps, at which a trace's edges repeat.
pub fn line_period(trace: &[f32]) -> Option<f64> {
    let edge = |near: &[f32]| near[3 * SMOOTHING] + near[2 * SMOOTHING] - near[SMOOTHING] - near[0];
    let edges: Vec<f32> = trace.windows(3 * SMOOTHING + 1).map(edge).collect();
    let correlation = autocorrelation(&edges, 2 * LINE_STEPS.end);
    let lags = LINE_STEPS.start..LINE_STEPS.end.min(edges.len() / 16);
    let best = lags.clone().map(|lag| correlation[lag]).fold(0.0, f32::max);
    let rise = lags.clone().find(|&lag| correlation[lag] > (0.85 * best).max(0.2))?;
    let period = (rise..rise + 4 * SMOOTHING).max_by(|&a, &b| correlation[a].total_cmp(&correlation[b]))? as f64;
    refined_period(&edges, period)
}

/// A period to a fraction of a step, from the likeness of edges that are ever more lines apart.
fn refined_period(edges: &[f32], mut period: f64) -> Option<f64> {
    let steady = &edges[..edges.len().min(STEADY_LINES * period as usize)];
    let correlation = |lag: usize| f64::from(steady.iter().zip(&steady[lag..]).map(|(a, b)| a * b).sum::<f32>());
    // What is left of a subcarrier is in step again only after an even number of lines.
    for lines in [2.0, 4.0, 12.0, 40.0] {
        let first = (lines * period).round() as usize - 2 * SMOOTHING;
        if 2 * first > steady.len() {
            break;
        }
        let around: Vec<f64> = (first..=first + 4 * SMOOTHING).map(correlation).collect();
        let top = (1..4 * SMOOTHING).max_by(|&a, &b| around[a].total_cmp(&around[b]))?;
        let (left, right) = (around[top] - around[top - 1], around[top] - around[top + 1]);
        let offset = if left + right > 0.0 { (0.5 * (left - right) / (left + right)).clamp(-1.0, 1.0) } else { 0.0 };
        period = ((first + top) as f64 + offset) / lines;
    }
    Some(period)
}

/// The level of the sync pulse in the typical line, if it has one: 4.7 µs at its lowest or its highest.
pub fn sync_tip(trace: &[f32], period: f64) -> Option<f32> {
    let at_phase = |phase: usize| {
        median((0..STEADY_LINES).filter_map(|line| trace.get(phase + (line as f64 * period).round() as usize).copied()))
    };
    let mut line: Vec<f32> = (0..period.round() as usize).map(at_phase).collect();
    let [lowest, highest] = [0.025, 0.975].map(|share| quantile(&mut line, share));
    // Sync is at least a fifth of the range, so only the pulse comes this near its tip.
    let near = 0.14 * (highest - lowest);
    let width =
        |is_near: &dyn Fn(f32) -> bool| line.iter().filter(|&&value| is_near(value)).count() as f32 / line.len() as f32;
    let pulses = [(lowest, width(&|value| value < lowest + near)), (highest, width(&|value| value > highest - near))];
    pulses.into_iter().find(|(_, width)| (0.035..0.1).contains(width)).map(|(tip, _)| tip)
}
