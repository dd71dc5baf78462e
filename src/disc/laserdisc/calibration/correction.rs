//! From what the test lines show to what undoes it.
//!
//! There are two parts. A filter flattens the response and the group delay at mid-grey. A gain and a phase for the
//! chroma, which depend on the luma under it, take out the differential errors and match the picture to the burst.
//! Gains are natural logarithms, and phases are in radians. All tolerances and limits here are chosen.

use std::array;

use num_complex::{Complex32, Complex64};

use crate::composite::TestLineReadings;
use crate::composite::test_readings::{Estimate, TREADS};
use crate::dsp::fir::Fir;
use crate::dsp::response::{group_delay, skirt};
use crate::vbi::test_lines::TestLineSet;

/// Errors smaller than these may be the test generator's own, and are left alone: 1.2% or 0.7° of chroma, 0.3 dB and
/// 10 ns.
const CHROMA_TOLERANCE: f64 = 0.012;
const RESPONSE_TOLERANCE: f64 = 0.035;
const DELAY_TOLERANCE: f64 = 10e-9;
/// The chroma's gain has a tolerance of 3.5% if no staircase bears the reference out. A burst's amplitude is loosely
/// held, and one real disc's VIRS is a fifth stronger than the colour bars in its picture.
const LONE_REFERENCE_TOLERANCE: f64 = 0.035;
/// The largest corrections: 35% and 20° to the chroma, 6 dB to the response, and 120 ns.
const MOST_GAIN: f64 = 0.3;
const MOST_PHASE: f64 = 0.35;
const MOST_RESPONSE: f64 = 0.69;
const MOST_DELAY: f64 = 120e-9;
/// Lifting the response lifts the noise, so the top of the band is left this far down (0.8 dB).
const SOFTNESS: f64 = 0.092;
/// The filter fades out over these hertz above the top of the band, where there is little but noise.
const FADE: [f64; 2] = [0.15e6, 0.9e6];
/// The luma under a multiburst.
const GREY: f64 = 0.5;

/// Samples that the filter reads on each side. It follows the response to about half a megahertz.
pub(super) const REACH: usize = 16;
/// Levels of luma at which the chroma's correction is given: the staircase's treads and one more.
pub(super) const LEVELS: usize = TREADS + 1;

pub(super) struct Correction {
    pub filter: Option<Fir>,
    /// What multiplies the picture's chroma at each level of luma, from blanking up in steps of `step_height`.
    pub chroma: [Complex32; LEVELS],
    pub step_height: f32,
    pub burst_gain: f32,
}

impl Correction {
    /// `None` if nothing needs correcting.
    pub fn of(readings: &TestLineReadings, set: &TestLineSet) -> Option<Self> {
        let has_staircase = readings.tread_gains[0].value().is_some();
        let tolerance = if has_staircase { CHROMA_TOLERANCE } else { LONE_REFERENCE_TOLERANCE };
        let gains = chroma_errors(&readings.tread_gains, readings.reference_gain, tolerance, set);
        let phases = chroma_errors(&readings.tread_phases, readings.reference_phase, CHROMA_TOLERANCE, set);
        // The filter sets the chroma's size at grey, and the burst is brought into line with that.
        let at_grey = at_level(&gains, GREY, set);
        let filter = filter(readings, at_grey - at_level(&gains, set.reference_level, set), set);
        let chroma = |level: usize| {
            let gain = (at_grey - gains[level]).clamp(-MOST_GAIN, MOST_GAIN).exp();
            Complex32::from_polar(gain as f32, -phases[level].clamp(-MOST_PHASE, MOST_PHASE) as f32)
        };
        (filter.is_some() || gains.iter().chain(&phases).any(|&error| error != 0.0)).then(|| Self {
            filter,
            chroma: array::from_fn(chroma),
            step_height: set.step_height as f32,
            burst_gain: at_grey.clamp(-MOST_GAIN, MOST_GAIN).exp() as f32,
        })
    }
}

/// The share of an error that is taken to be real, given its square and the square of what noise and tolerance could
/// explain. It rises smoothly from 0, so that a correction never switches on with a step.
fn real_share(square: f64, explained: f64) -> f64 {
    if square > explained { 1.0 - explained / square } else { 0.0 }
}

/// The part of a measured error that is taken to be real. Noise could explain two standard deviations of it.
fn real_error(estimate: Estimate, tolerance: f64) -> Option<f64> {
    let error = estimate.value()?;
    Some(error * real_share(error * error, 4.0 * estimate.variance() + tolerance * tolerance))
}

/// A curve that runs straight between `points`, and is level beyond them.
fn interpolate(points: &[(f64, f64)], x: f64) -> f64 {
    let rise =
        |pair: &[(f64, f64)]| (pair[1].1 - pair[0].1) * ((x - pair[0].0) / (pair[1].0 - pair[0].0)).clamp(0.0, 1.0);
    points[0].1 + points.windows(2).map(rise).sum::<f64>()
}

fn at_level(errors: &[f64; LEVELS], luma: f64, set: &TestLineSet) -> f64 {
    let points: [(f64, f64); LEVELS] = array::from_fn(|level| (level as f64 * set.step_height, errors[level]));
    interpolate(&points, luma)
}

/// The error in the chroma's gain or phase against the burst, at each level of luma.
///
/// The staircase gives the shape and the chroma reference the height. With only one of them, there is taken to be no
/// error at blanking, where the burst lies: a pickup can do nothing else.
fn chroma_errors(treads: &[Estimate; TREADS], reference: Estimate, tolerance: f64, set: &TestLineSet) -> [f64; LEVELS] {
    match (staircase_shape(treads), real_error(reference, tolerance)) {
        (Some(shape), Some(error)) => shape.map(|level| level - at_level(&shape, set.reference_level, set) + error),
        (Some(shape), None) => shape.map(|level| level - shape[0]),
        (None, error) => {
            array::from_fn(|level| error.unwrap_or(0.0) * level as f64 * set.step_height / set.reference_level)
        }
    }
}

/// The errors on the treads, with an arbitrary offset. A tread is short and so noisy: the slope through all of them
/// and the bends about that slope are each kept only as far as they stand out of the noise.
fn staircase_shape(treads: &[Estimate; TREADS]) -> Option<[f64; LEVELS]> {
    let errors: Vec<f64> = treads.iter().map(|tread| tread.value()).collect::<Option<_>>()?;
    let (variance, steps) = (treads[0].variance(), (TREADS - 1) as f64);
    let place = |level: usize| level as f64 - steps / 2.0;
    let spread: f64 = (0..TREADS).map(|tread| place(tread).powi(2)).sum();
    let middle = errors.iter().sum::<f64>() / TREADS as f64;
    let slope = (0..TREADS).map(|tread| place(tread) * errors[tread]).sum::<f64>() / spread;
    let bend = |tread: usize| errors[tread] - middle - slope * place(tread);
    let bend_power = (0..TREADS).map(|tread| bend(tread).powi(2)).sum::<f64>() / (TREADS - 2) as f64;
    let slope_share = real_share(slope * slope, variance / spread + (CHROMA_TOLERANCE / steps).powi(2));
    let bend_share = real_share(bend_power, variance + (CHROMA_TOLERANCE / 2.0).powi(2));
    Some(array::from_fn(|level| slope_share * slope * place(level) + bend_share * bend(level.min(TREADS - 1))))
}

/// The error in the response at grey, against hertz. `grey_gain` is the chroma's gain there less that at the level of
/// the chroma reference.
fn response_errors(readings: &TestLineReadings, grey_gain: f64, set: &TestLineSet) -> Vec<(f64, f64)> {
    let packet =
        |(frequency, gain): (&Estimate, &Estimate)| Some((frequency.value()?, real_error(*gain, RESPONSE_TOLERANCE)?));
    let packets: Vec<_> = readings.packet_frequencies.iter().zip(&readings.packet_gains).filter_map(packet).collect();
    if !packets.is_empty() {
        return packets;
    }
    // Only the subcarrier's error is known. A pickup's error grows with about the square of the frequency.
    let error = real_error(readings.chroma_gain, RESPONSE_TOLERANCE).map_or(0.0, |error| error + grey_gain);
    [0.0, 0.25, 0.5, 0.75, 1.0].map(|share| (share * set.standard.subcarrier(), error * share * share)).into()
}

/// The filter that flattens the response and the group delay, if they need one.
fn filter(readings: &TestLineReadings, grey_gain: f64, set: &TestLineSet) -> Option<Fir> {
    let (subcarrier, top) = (set.standard.subcarrier(), set.highest_frequency * 1e6);
    let gain = |(frequency, error): (f64, f64)| {
        let left = error.clamp(-SOFTNESS * (frequency / top).powi(2), 0.0);
        (frequency, (left - error).clamp(-MOST_RESPONSE, MOST_RESPONSE))
    };
    let gains: Vec<(f64, f64)> = response_errors(readings, grey_gain, set).into_iter().map(gain).collect();
    let undo = |delay: Estimate| -real_error(delay, DELAY_TOLERANCE).unwrap_or(0.0).clamp(-MOST_DELAY, MOST_DELAY);
    let delays = [
        (subcarrier / 8.0, 0.0),
        (subcarrier / 2.0, undo(readings.luma_delay)),
        (subcarrier, undo(readings.chroma_delay)),
    ];
    let response = |frequency: f64| {
        let full = interpolate(&gains, frequency).exp() * group_delay(&delays, frequency);
        Complex64::ONE + (full - 1.0) * skirt(frequency - top, FADE[0], FADE[1])
    };
    let is_needed = gains.iter().chain(&delays).any(|&(_, correction)| correction != 0.0);
    is_needed.then(|| Fir::from_response(REACH, 2.0, |f| response(f * set.standard.sample_rate())).unity_at(0.0))
}
