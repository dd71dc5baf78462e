//! Applying a correction to a frame.

use std::array;

use num_complex::Complex32;
use rayon::prelude::*;

use super::correction::{Correction, LEVELS, REACH};
use crate::composite::Frame;
use crate::dsp::simd::*;

/// Seconds from the sync edge at which the burst's correction gives way to the picture's.
const PICTURE_START: f64 = 9e-6;
/// Samples on each side that the chroma's correction reads.
const CHROMA_REACH: usize = 3;

pub(super) fn apply(correction: &Correction, frame: &mut Frame) {
    const PAD: usize = REACH + CHROMA_REACH;
    let (width, plane) = (frame.standard().samples_per_line(), frame.samples());
    let split = (PICTURE_START * frame.standard().sample_rate()) as usize;
    // Lines are corrected in place, so what they need of their neighbours is kept first. The end of a frame runs into
    // the start of the next, which is much like its own.
    let pad = |first: usize| -> [f32; PAD] { *plane[first % plane.len()..].first_chunk().expect("a line is longer") };
    let pads: Vec<_> =
        (0..plane.len()).step_by(width).map(|at| [pad(at + plane.len() - PAD), pad(at + width)]).collect();
    let lines = frame.samples_mut().par_chunks_mut(width).zip(pads).with_min_len(32);
    let buffers = || (Vec::new(), vec![0.0; width + 2 * CHROMA_REACH]);
    lines.for_each_init(buffers, |(input, filtered), (output, [before, after])| {
        input.clear();
        [&before, &*output, &after].into_iter().for_each(|part| input.extend_from_slice(part));
        let input = match &correction.filter {
            Some(filter) => {
                filter.apply_padded(input, filtered);
                filtered
            }
            None => &input[REACH..],
        };
        let (blanking, picture) = output.split_at_mut(split);
        with_simd!(scale_chroma(input, &[correction.burst_gain.into(); LEVELS], 1.0, blanking));
        with_simd!(scale_chroma(&input[split..], &correction.chroma, correction.step_height, picture));
    });
}

/// Multiplies the chroma by a gain that runs straight between `gains`, which are `step` of luma apart. `input` has
/// [`CHROMA_REACH`] more samples at each end than `output`.
///
/// With four samples to a subcarrier cycle, seven of them part luma from chroma. The chroma's band is broad, as is the
/// fault: it reaches fine luma too, and falls away towards low frequencies.
#[simd]
fn scale_chroma<S: Simd>(simd: S, input: &[f32], gains: &[Complex32; LEVELS], step: f32, output: &mut [f32]) {
    let rises: [Complex32; LEVELS - 1] = array::from_fn(|level| gains[level + 1] - gains[level]);
    let last = output.len() - LANES;
    for vector in 0..output.len().div_ceil(LANES) {
        let at = (vector * LANES).min(last);
        let near = &input[at..][..LANES + 2 * CHROMA_REACH];
        let own = load(simd, near, 3);
        let (before_1, before_2, before_3) = (load(simd, near, 2), load(simd, near, 1), load(simd, near, 0));
        let (after_1, after_2, after_3) = (load(simd, near, 4), load(simd, near, 5), load(simd, near, 6));
        let chroma = own * 0.5 - (before_2 + after_2) * 0.25;
        let quadrature = (after_1 - before_1) * 0.375 - (after_3 - before_3) * 0.125;
        let luma = own * 4.0 + (before_1 + after_1) * 3.0 + (before_2 + after_2) * 2.0 + before_3 + after_3;
        let steps = luma * (1.0 / (16.0 * step));
        let (mut re, mut im) = (F32s::splat(simd, gains[0].re - 1.0), F32s::splat(simd, gains[0].im));
        for (level, rise) in rises.iter().enumerate() {
            let share = (steps - level as f32).max(0.0).min(1.0);
            (re, im) = (share.mul_add(rise.re, re), share.mul_add(rise.im, im));
        }
        store(chroma.mul_add(re, quadrature.mul_add(im, own)), output, at);
    }
}
