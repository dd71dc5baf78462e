//! Finding where the medium lost its carrier, and placing that in a frame.

use std::ops::Range;

use num_complex::Complex32;

use super::fades::{CELL, WEAK, WeakCell};
use super::pickup::Pickup;
use crate::composite::Dropout;
use crate::dsp::simd::*;
use crate::timebase::Locked;

/// A carrier under this share of its usual amplitude is lost. This and the limits below are chosen.
const LEAST_ENVELOPE: f32 = 0.2;
/// The range of any picture, measured from the sync tip. A carrier that slips one cycle goes well beyond it.
const SWING: Range<f32> = -0.45..2.1;
/// Video samples averaged first: about one cycle of a pilot or subcarrier.
const MEAN: usize = 5;
/// Seconds by which the video filter spreads a fault backwards, and de-emphasis forwards.
const SPREAD: [f64; 2] = [0.4e-6, 0.9e-6];
/// Faults closer than this many seconds are one dropout.
const JOIN: f64 = 1.0e-6;
/// Samples tested together.
const RUN: usize = CELL;

/// The limits beyond which the carrier counts as lost.
#[derive(Default)]
pub(super) struct DropoutLimits {
    /// The usual envelope, squared.
    power: f32,
    /// Sums of `MEAN` video samples.
    sums: Range<f32>,
}

impl DropoutLimits {
    pub fn adapt(&mut self, pickup: Pickup) {
        self.power = pickup.envelope.powi(2);
        // Noise reads as a sync tip far too low. The floor keeps a good picture after it from counting as lost.
        self.sums = (pickup.tip + SWING.start) * MEAN as f32..(pickup.tip.max(-0.45) + SWING.end) * MEAN as f32;
    }
}

/// Lists the samples of a block at which the carrier is gone, and gives the cells in which it is weak.
pub(super) fn find_fades(signal: &[Complex32], limits: &DropoutLimits, lost: &mut Vec<Range<usize>>) -> Vec<WeakCell> {
    with_simd!(fades(signal, limits.power, lost))
}

/// Lists the samples of a block at which the video is impossible. Noise that captures the discriminator does that,
/// with no fade at all.
pub(super) fn find_spikes(video: &[f32], limits: &DropoutLimits, lost: &mut Vec<Range<usize>>) {
    with_simd!(spikes(video, limits.sums.clone(), lost));
}

#[simd]
fn fades<S: Simd>(_: S, signal: &[Complex32], usual: f32, lost: &mut Vec<Range<usize>>) -> Vec<WeakCell> {
    let (least, mut cells) = (LEAST_ENVELOPE * LEAST_ENVELOPE * usual, Vec::new());
    for (run, signal) in signal.chunks(RUN).enumerate() {
        let (mut faults, mut weak) = ([0; RUN], 0u32);
        for (fault, sample) in faults.iter_mut().zip(signal) {
            *fault = u32::from(sample.norm_sqr() <= least);
            weak = weak.wrapping_add(u32::from(sample.norm_sqr() < WEAK * usual));
        }
        list(&faults, run * RUN, lost);
        // Counting is nearly free, and spares almost every cell the closer look.
        if weak as usize > RUN / 3 {
            cells.extend(WeakCell::of(signal, run * RUN, usual));
        }
    }
    cells
}

#[simd]
fn spikes<S: Simd>(_: S, video: &[f32], sums: Range<f32>, lost: &mut Vec<Range<usize>>) {
    for first in (0..video.len()).step_by(RUN) {
        let mut faults = [0; RUN];
        for (fault, near) in faults.iter_mut().zip(video[first..].windows(MEAN)) {
            let sum = near[0] + near[1] + near[2] + near[3] + near[4];
            *fault = u32::from((sum < sums.start) | (sum > sums.end));
        }
        list(&faults, first + MEAN / 2, lost);
    }
}

/// Adds each fault in a run of samples that begins at `first`. Nearly all runs have none.
#[inline(always)]
fn list(faults: &[u32; RUN], first: usize, lost: &mut Vec<Range<usize>>) {
    let mut any = 0;
    for fault in faults {
        any |= fault;
    }
    if any != 0 {
        lost.extend(faults.iter().zip(first..).filter(|(fault, _)| **fault != 0).map(|(_, at)| at..at + 1));
    }
}

/// Adds a fault to a list of dropouts in input positions, at `rate` samples a second.
pub(super) fn add(dropouts: &mut Vec<Range<f64>>, fault: Range<f64>, rate: f64) {
    let spread = fault.start - SPREAD[0] * rate..fault.end + SPREAD[1] * rate;
    match dropouts.last_mut() {
        Some(last) if spread.start < last.end + JOIN * rate => last.end = last.end.max(spread.end),
        _ => dropouts.push(spread),
    }
}

/// Adds a lost fade to a list of dropouts, in place of those that it touches.
pub(super) fn add_fade(dropouts: &mut Vec<Range<f64>>, fade: Range<f64>) {
    let first = dropouts.partition_point(|dropout| dropout.end < fade.start);
    let touched = first..dropouts.partition_point(|dropout| dropout.start <= fade.end);
    let join = |whole: Range<f64>, part: &Range<f64>| whole.start.min(part.start)..whole.end.max(part.end);
    let whole = dropouts[touched.clone()].iter().fold(fade, join);
    dropouts.splice(touched, [whole]);
}

/// Lists in a frame the dropouts that fall on it.
pub(super) fn mark(dropouts: &[Range<f64>], locked: &mut Locked) {
    let (width, span) = (locked.frame.standard().samples_per_line(), locked.map.span());
    let length = width * locked.map.lines();
    for dropout in dropouts.iter().filter(|dropout| dropout.end > span.start && dropout.start < span.end) {
        let sample = |position: f64| ((locked.map.line_at(position) * width as f64) as usize).min(length);
        let (start, end) = (sample(dropout.start), sample(dropout.end));
        let on_line =
            |line: usize| Dropout { line, samples: start.saturating_sub(line * width)..width.min(end - line * width) };
        let pieces = (start / width..end.div_ceil(width)).map(on_line);
        locked.frame.info.dropouts.extend(pieces.filter(|piece| !piece.samples.is_empty()));
    }
}
