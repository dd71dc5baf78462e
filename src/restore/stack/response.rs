//! Measuring how one copy of a field differs from another in timing, level and frequency response.
//!
//! Each copy has been through its own pickup and perhaps its own decoder. Their mean is as sharp as its parts only if
//! they agree in gain and phase at every frequency, the subcarrier's above all.

use std::f32::consts::{PI, TAU};
use std::sync::Arc;

use num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use crate::composite::Frame;
use crate::dsp::fir::dot;
use crate::dsp::response::skirt;
use crate::dsp::simd::LANES;
use crate::dsp::statistics::{mean, median, quantile, variance};
use crate::dsp::window::{hann, kaiser};

/// Samples in each stretch whose spectrum is taken, and the bins of that spectrum.
const SEGMENT: usize = 64;
const BINS: usize = SEGMENT / 2 + 1;
/// Taps on each side of the equalizer's centre.
pub(super) const REACH: usize = 20;
/// The most samples by which two copies may lie apart.
pub(super) const MOST_LAG: isize = 16;
/// Under this coherence a bin holds more noise than signal, and takes its response from its neighbours.
const LEAST_COHERENCE: f32 = 0.9;
/// Limits on the equalizer's gain (±8 dB), and on the gain that levels a copy.
const MOST_GAIN: f32 = 2.5;
const MOST_LEVEL_GAIN: f32 = 1.4;
/// The equalizer fades out between these frequencies, in cycles a sample, above the band of any disc.
const BAND_EDGE: [f64; 2] = [0.38, 0.5];

/// What makes a copy look like the reference: read it `lag` samples later, filter it and add `offset`.
#[derive(Clone, Debug)]
pub(super) struct Equalizer {
    pub lag: isize,
    pub taps: [f32; 2 * REACH + 1],
    pub offset: f32,
}

pub(super) struct ResponseMeter {
    transform: Arc<dyn Fft<f32>>,
    window: [f32; SEGMENT],
}

/// The weighted sums for one bin. Each segment adds a point on the unit sphere, so that none can swamp the others:
/// `cross` gives the phase between the copies, `balance` their ratio, and the length of the mean their coherence.
#[derive(Clone, Copy, Default)]
struct BinSums {
    cross: Complex32,
    balance: f32,
    weight: f32,
}

impl BinSums {
    fn add(&mut self, reference: Complex32, copy: Complex32) {
        let powers = [reference.norm_sqr(), copy.norm_sqr()];
        // Squaring lets a few test lines outweigh a field of noise. The weaker copy counts, so that damage does not.
        let weight = powers[0].min(powers[1]).powi(2);
        let scale = weight / (powers[0] + powers[1] + f32::MIN_POSITIVE);
        self.cross += reference * copy.conj() * (2.0 * scale);
        self.balance += (powers[0] - powers[1]) * scale;
        self.weight += weight;
    }

    /// The reference over the copy, if they have a signal in common here.
    fn ratio(&self) -> Option<Complex32> {
        let (cross, balance) = (self.cross / self.weight, self.balance / self.weight);
        let is_coherent = cross.norm_sqr() > LEAST_COHERENCE.powi(2) * (1.0 - balance * balance) && balance.abs() < 1.0;
        is_coherent.then(|| Complex32::from_polar(((1.0 + balance) / (1.0 - balance)).sqrt(), cross.arg()))
    }
}

impl ResponseMeter {
    pub fn new() -> Self {
        let window = std::array::from_fn(|at| hann(at as f64, &(0.0..SEGMENT as f64)) as f32);
        Self { transform: FftPlanner::new().plan_fft_forward(SEGMENT), window }
    }

    /// The equalizer for one field of `copy`.
    pub fn measure(&self, reference: &Frame, copy: &Frame, field: usize) -> Equalizer {
        let lines = lines_to_measure([reference, copy], field);
        let delay = delay([reference, copy], &lines);
        let (lag, width) = (delay.round() as isize, reference.standard().samples_per_line());

        let (mut sums, mut levels) = ([BinSums::default(); BINS], Vec::new());
        let mut scratch = vec![Complex32::ZERO; self.transform.get_inplace_scratch_len()];
        for start in lines.iter().map(|line| line * width) {
            let pair = |at: usize, length: usize| {
                [&reference.samples()[start + at..], &copy.samples()[(start + at).saturating_add_signed(lag)..]]
                    .map(|samples| &samples[..length])
            };
            // The sync tip gives a second level where the picture is flat. It has no part in the response, since
            // decoders differ over PAL's pilot.
            levels.push(pair(SEGMENT / 4, SEGMENT / 2).map(mean));
            for at in (width / 13..width - SEGMENT).step_by(SEGMENT) {
                levels.push(self.add_segment(pair(at, SEGMENT), &mut scratch, &mut sums));
            }
        }
        let (gain, offset) = fit_levels(levels);
        Equalizer { lag, taps: design(&response(&sums, gain, delay - lag as f32)), offset }
    }

    /// Gives the means of the two segments.
    fn add_segment(&self, pair: [&[f32]; 2], scratch: &mut [Complex32], sums: &mut [BinSums; BINS]) -> [f32; 2] {
        // One transform serves both, as its real and imaginary parts.
        let means = pair.map(mean);
        let mut spectrum: [Complex32; SEGMENT] =
            std::array::from_fn(|at| Complex32::new(pair[0][at] - means[0], pair[1][at] - means[1]) * self.window[at]);
        self.transform.process_with_scratch(&mut spectrum, scratch);
        for (bin, sums) in sums.iter_mut().enumerate().skip(1) {
            let (upper, lower) = (spectrum[bin], spectrum[SEGMENT - bin].conj());
            sums.add(upper + lower, (lower - upper) * Complex32::I);
        }
        means
    }
}

/// The test lines and every fourth picture line, less those with dropouts unless that leaves too few.
fn lines_to_measure(frames: [&Frame; 2], field: usize) -> Vec<usize> {
    const FEWEST: usize = 16;
    let scanning = frames[0].standard().scanning();
    let picture = scanning.picture_lines(field);
    let blanking = scanning.field_lines(field).start + 9..picture.start;
    let all: Vec<usize> = blanking.chain((picture.start..picture.end - 1).step_by(4)).collect();
    let mut is_clean = vec![true; scanning.lines];
    for dropout in frames.iter().flat_map(|frame| &frame.info.dropouts).filter(|run| run.line < scanning.lines) {
        is_clean[dropout.line] = false;
    }
    let clean: Vec<usize> = all.iter().copied().filter(|&line| is_clean[line]).collect();
    if clean.len() < FEWEST { all } else { clean }
}

/// The samples by which the second frame is later than the first, from the edges in their luma.
fn delay(frames: [&Frame; 2], lines: &[usize]) -> f32 {
    const MARGIN: usize = MOST_LAG as usize;
    let width = frames[0].standard().samples_per_line();
    let length = width / LANES * LANES;
    let mut correlation = [0.0; 2 * MARGIN + 1];
    let mut edges = [Vec::new(), Vec::new()];
    for line in lines.iter().step_by(3) {
        for (edges, frame) in edges.iter_mut().zip(frames) {
            // Four samples are a subcarrier cycle, so their sum has no chroma, which would match at every fourth lag.
            let samples = &frame.samples()[line * width - 2 * MARGIN..][..length + 2 * MARGIN + 7];
            edges.clear();
            edges.extend(samples.windows(8).map(|x| (x[4] + x[5] + x[6] + x[7]) - (x[0] + x[1] + x[2] + x[3])));
        }
        for (lag, sum) in correlation.iter_mut().enumerate() {
            *sum += dot(&edges[0][MARGIN..][..length], &edges[1][lag..][..length]);
        }
    }
    let peak = (1..2 * MARGIN).max_by(|&a, &b| correlation[a].total_cmp(&correlation[b])).unwrap_or(MARGIN);
    let [before, at, after] = [peak - 1, peak, peak + 1].map(|lag| correlation[lag]);
    let curvature = 2.0 * at - before - after;
    let fraction = if curvature > 0.0 { (0.5 * (after - before) / curvature).clamp(-0.5, 0.5) } else { 0.0 };
    peak as f32 - MARGIN as f32 + fraction
}

/// The gain and offset that take the second of each pair of levels to the first.
fn fit_levels(mut pairs: Vec<[f32; 2]>) -> (f32, f32) {
    let fit = |pairs: &[[f32; 2]]| {
        let spread = |side: usize| variance(&pairs.iter().map(|pair| pair[side]).collect::<Vec<_>>()) + 1e-9;
        let gain = (spread(0) / spread(1)).sqrt().clamp(1.0 / MOST_LEVEL_GAIN, MOST_LEVEL_GAIN);
        (gain, median(pairs.iter().map(|[reference, copy]| reference - gain * copy)))
    };
    // A second fit leaves out the pairs that damage has spoiled.
    let (gain, offset) = fit(&pairs);
    let error = |[reference, copy]: &[f32; 2]| (reference - gain * copy - offset).abs();
    let limit = 3.0 * quantile(&mut pairs.iter().map(error).collect::<Vec<_>>(), 0.8);
    pairs.retain(|pair| error(pair) <= limit);
    fit(&pairs)
}

/// The equalizer's gain in each bin, given its `gain` at DC and the `delay` of the copy's edges.
fn response(sums: &[BinSums; BINS], gain: f32, delay: f32) -> [Complex32; BINS] {
    let advance = |bin: usize| Complex32::cis(TAU * delay * bin as f32 / SEGMENT as f32);
    // Bins are known as logarithms, with the delay taken out, so that those between them can be interpolated.
    let mut known = vec![(0, Complex32::new(gain.ln(), 0.0))];
    for (bin, sums) in sums.iter().enumerate().skip(2) {
        if let Some(ratio) = sums.ratio() {
            let (measured, last) = ((ratio * advance(bin).conj()).ln(), known[known.len() - 1].1);
            let phase = last.im + (measured.im - last.im + PI).rem_euclid(TAU) - PI;
            known.push((bin, Complex32::new(measured.re.clamp(-MOST_GAIN.ln(), MOST_GAIN.ln()), phase)));
        }
    }
    std::array::from_fn(|bin| {
        let next = known.partition_point(|&(other, _)| other <= bin);
        let (below, low) = known[next - 1];
        let between =
            |&(above, high): &(usize, Complex32)| low + (high - low) * ((bin - below) as f32 / (above - below) as f32);
        let fade = skirt(bin as f64 / SEGMENT as f64, BAND_EDGE[0], BAND_EDGE[1]) as f32;
        known.get(next).map_or(low, between).exp() * advance(bin) * fade
    })
}

fn design(response: &[Complex32; BINS]) -> [f32; 2 * REACH + 1] {
    let mut taps = std::array::from_fn(|tap| {
        let delay = REACH as f32 - tap as f32;
        let terms = (1..BINS).map(|bin| (response[bin] * Complex32::cis(TAU * delay * bin as f32 / SEGMENT as f32)).re);
        let window = kaiser(f64::from(delay) / (REACH + 1) as f64, 3.0) as f32;
        (response[0].re + 2.0 * terms.sum::<f32>()) / SEGMENT as f32 * window
    });
    // The window must not move the levels.
    let shortfall = (response[0].re - taps.iter().sum::<f32>()) / taps.len() as f32;
    taps.iter_mut().for_each(|tap| *tap += shortfall);
    taps
}
