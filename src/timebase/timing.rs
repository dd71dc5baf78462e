//! The exact start and the blanking level of every line around a frame.

use std::f64::consts::TAU;

use num_complex::Complex64;
use rayon::prelude::*;

use super::blanking::{BlankingMeter, BlankingReading};
use super::flywheel::FlywheelLine;
use super::smooth::{fill, fit, noise_in, reject_outliers};
use super::tone;
use crate::dsp::interpolate::Interpolator;
use crate::dsp::sample_window::SampleWindow;
use crate::dsp::statistics::checked_median;
use crate::standard::Pulse;

/// A line this many seconds out of step with its neighbours is suspect, however clean the signal.
const TIME_FLOOR: f64 = 15e-9;
/// The same for the slicer's times, which shift with the picture's brightness.
const COARSE_FLOOR: f64 = 300e-9;
/// The same for blanking, as a share of the sync depth.
const LEVEL_FLOOR: f64 = 0.04;
/// A tone smaller than this share of the sync depth is not used.
const LEAST_TONE: f64 = 0.08;
/// Lines to each side of a tone over which it is bridged: half of field sync and its burst blanking.
const BRIDGE: usize = 6;

/// A signal, and how to read it.
pub(super) struct VideoInput<'a> {
    pub video: &'a SampleWindow,
    pub kernel: &'a Interpolator,
    /// Input samples a second.
    pub rate: f64,
    /// What makes sync negative.
    pub sign: f32,
}

pub(super) struct Timing {
    /// Input positions.
    pub starts: Vec<f64>,
    /// The lines whose sync edge was seen.
    pub has_edge: Vec<bool>,
    /// The level of each line's back porch, times the signal's sign.
    pub blanking: Vec<f64>,
    /// From blanking down to the sync tip.
    pub depth: f64,
    /// The amplitude of the burst as a share of the standard's, at the signal's own scale.
    pub burst: Option<f64>,
    /// Mean seconds in a line.
    pub period: f64,
}

impl Timing {
    /// Measures a run of `lines` whose second field begins at the index `split`.
    pub fn measure(signal: &VideoInput, meter: &BlankingMeter, lines: &[FlywheelLine], split: usize) -> Option<Self> {
        // Times count from the first line found, as a coasted one depends on what came before.
        let origin = lines.iter().find(|line| line.found)?.start;
        let mut coarse: Vec<Option<f64>> = lines.iter().map(|line| line.found.then_some(line.start - origin)).collect();
        reject_outliers(&mut coarse, COARSE_FLOOR);
        let coarse = fill(&coarse)?;
        let period = checked_median(coarse.windows(17).step_by(8).map(|run| (run[16] - run[0]) / 16.0))?;
        let position = |time: f64| (origin + time) * signal.rate;
        let read =
            |&time: &f64| meter.read(signal.video, signal.kernel, signal.sign, position(time), period * signal.rate);
        let readings: Vec<BlankingReading> = coarse.par_iter().with_min_len(64).map(read).collect();

        let (edges, noise) = edges(&coarse, &readings)?;
        let has_edge: Vec<bool> = edges.iter().map(Option::is_some).collect();
        let (by_sync, levels) = rayon::join(|| fit(edges, noise, TIME_FLOOR), || levels(lines, &readings));
        let (by_sync, (blanking, depth)) = (by_sync?, levels?);

        let measured =
            SyncTiming { coarse: &coarse, readings: &readings, by_sync: &by_sync, has_edge: &has_edge, period };
        let by_tone = (0..meter.tones.len()).find_map(|index| {
            let (times, tone_noise) = measured.by_tone(meter, index, split, LEAST_TONE * depth)?;
            (tone_noise < noise.max(TIME_FLOOR / 5.0)).then(|| fit(times, tone_noise, TIME_FLOOR))?
        });
        let starts = by_tone.unwrap_or(by_sync).into_iter().map(position).collect();
        let burst = checked_median(readings.iter().filter_map(|reading| meter.burst(reading)));
        Some(Self { starts, has_edge, blanking, depth, burst, period })
    }
}

/// The times of the edges that have the usual height, and the noise in them.
fn edges(coarse: &[f64], readings: &[BlankingReading]) -> Option<(Vec<Option<f64>>, f64)> {
    let heights: Vec<Option<f64>> = readings.iter().map(|reading| Some(reading.edge?.height)).collect();
    let (usual, noise) =
        (checked_median(heights.iter().flatten().copied()).filter(|&usual| usual > 0.0)?, noise_in(&heights));
    let limit = (4.0 * noise).clamp(0.35 * usual, 0.7 * usual);
    let time = |(coarse, reading): (&f64, &BlankingReading)| {
        reading.edge.filter(|edge| (edge.height - usual).abs() < limit).map(|edge| coarse + edge.offset)
    };
    Some((coarse.iter().zip(readings).map(time).collect(), BlankingMeter::EDGE_NOISE * noise / usual))
}

/// Blanking on each line, and the depth of sync.
fn levels(lines: &[FlywheelLine], readings: &[BlankingReading]) -> Option<(Vec<f64>, f64)> {
    let depth_of = |(line, reading): (&FlywheelLine, &BlankingReading)| {
        (line.halves[0] == Some(Pulse::Line)).then_some(reading.porch - reading.tip)
    };
    let depths: Vec<Option<f64>> = lines.iter().zip(readings).map(depth_of).collect();
    let (depth, noise) =
        (checked_median(depths.iter().flatten().copied()).filter(|&depth| depth > 0.0)?, noise_in(&depths));
    let level = |(line, reading): (&FlywheelLine, &BlankingReading)| match line.halves[0]? {
        // A porch at the wrong height above its tip holds a dropout or a copy-protection pulse.
        Pulse::Line => {
            ((reading.porch - reading.tip - depth).abs() < 0.2 * depth + 4.0 * noise).then_some(reading.porch)
        }
        Pulse::Equalizing => Some(reading.porch),
        Pulse::Broad => Some(reading.tip + depth),
    };
    let blanking = fit(lines.iter().zip(readings).map(level).collect(), noise, LEVEL_FLOOR * depth)?;
    Some((blanking, depth))
}

/// What is known of the lines once sync has placed them.
struct SyncTiming<'a> {
    coarse: &'a [f64],
    readings: &'a [BlankingReading],
    by_sync: &'a [f64],
    has_edge: &'a [bool],
    period: f64,
}

impl SyncTiming<'_> {
    /// Line starts by one of the meter's tones, and the noise in them. Each field is taken alone, since an edit
    /// breaks the colour sequence.
    fn by_tone(
        &self,
        meter: &BlankingMeter,
        index: usize,
        split: usize,
        least: f64,
    ) -> Option<(Vec<Option<f64>>, f64)> {
        let (tone, count) = (&meter.tones[index], self.by_sync.len());
        let phasor = |line: usize| {
            let length = |line: usize| self.by_sync[line.min(count - 2) + 1] - self.by_sync[line.min(count - 2)];
            let stretch = (length(line) / self.period - 1.0).clamp(-2e-3, 2e-3);
            let late = (self.by_sync[line] - self.coarse[line]) / self.period + tone.centre * stretch;
            self.readings[line].tones[index] * Complex64::cis(TAU * tone.cycles_per_line * late)
        };
        let field =
            |lines: std::ops::Range<usize>| tone::corrections(tone, &lines.map(phasor).collect::<Vec<_>>(), least);
        let (first, second) = rayon::join(|| field(0..split), || field(split..count));
        let noise = first.iter().chain(&second).map(|field| field.noise * self.period).reduce(f64::max)?;
        let mut corrections = first.map_or_else(|| vec![None; split], |field| field.values);
        corrections.extend(second.map_or_else(|| vec![None; count - split], |field| field.values));

        let time = |line: usize| {
            let is_bridged =
                || corrections[line.saturating_sub(BRIDGE)..count.min(line + BRIDGE + 1)].iter().any(Option::is_some);
            let correction = corrections[line].or_else(|| (self.has_edge[line] && !is_bridged()).then_some(0.0));
            correction.map(|lines| self.by_sync[line] + lines * self.period)
        };
        Some(((0..count).map(time).collect(), noise))
    }
}
