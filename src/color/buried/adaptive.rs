//! The `best` separation: an adaptive comb over five time-base-corrected lines.
//!
//! Vertically, the band that luma and chroma share has three parts. What hardly changes from line to line is luma,
//! and what alternates is chroma. The part between belongs to whichever of them is changing there.
//!
//! The thresholds and weights in this file are chosen: none comes from a standard or from a recorded fit.

use rayon::prelude::*;

use super::plane::*;
use crate::dsp::fir::{Fir, combine};
use crate::dsp::pool::Pooled;
use crate::dsp::simd::*;
use crate::standard::LINES_525;

/// The encoder's comb has weakened the middle part of the luma by 3 to 6 dB. This much of it is added again.
const RESTORED: f32 = 0.5;

#[derive(Debug)]
pub(super) struct AdaptiveComb {
    shared_band: Fir,
    local_mean: Fir,
}

impl AdaptiveComb {
    pub fn new() -> Self {
        Self {
            shared_band: band_pass(BURIED_CYCLES, WHOLE_COLOR),
            local_mean: Fir::low_pass(14, per_sample(0.1e6), 2.0),
        }
    }

    pub fn separate(&self, signal: &[f32]) -> Separated {
        let band = filtered(&self.shared_band, signal);
        let (mut luma, mut chroma) = (Pooled::zeroed(signal.len()), Pooled::zeroed(signal.len()));
        let lines = luma.par_chunks_mut(WIDTH).zip(chroma.par_chunks_mut(WIDTH)).enumerate();
        lines.with_min_len(16).for_each(|(line, (luma, chroma))| {
            luma.copy_from_slice(line_of(signal, line));
            self.separate_line([-2, -1, 0, 1, 2].map(|offset| line_of(&band, near(line, offset))), luma, chroma);
        });
        Separated { luma, chroma, mixer: None }
    }

    fn separate_line(&self, lines: [&[f32]; 5], luma: &mut [f32], chroma: &mut [f32]) {
        let [mut middle, mut luma_change, mut chroma_change] = [[0.0; WIDTH]; 3];
        combine(lines, [0.125, -0.25, 0.25, -0.25, 0.125], chroma);
        combine(lines, [-0.25, 0.0, 0.5, 0.0, -0.25], &mut middle);
        combine(lines, [-0.25, -0.5, 0.0, 0.5, 0.25], &mut luma_change);
        combine(lines, [-0.25, 0.5, 0.0, -0.5, 0.25], &mut chroma_change);
        let [luma_power, chroma_power] = [luma_change, chroma_change].map(|change| {
            let ([mut squares, mut power], reach) = ([[0.0; WIDTH]; 2], self.local_mean.reach());
            modulate(&change, 0.0, 1.0, &change, &mut squares);
            self.local_mean.apply_padded(&squares, &mut power[reach..WIDTH - reach]);
            power
        });
        with_simd!(share(&middle, &luma_power, &chroma_power, luma, chroma));
    }
}

/// The line `offset` from this one. Beyond the picture it is mirrored, which keeps the subcarrier's phase.
fn near(line: usize, offset: isize) -> usize {
    let has_picture = |near: &usize| *near < LINES && LINES_525.unblanked(*near) == LINES_525.unblanked(line);
    [offset, -offset].map(|offset| line.wrapping_add_signed(offset)).into_iter().find(has_picture).unwrap_or(line)
}

/// On entry `luma` is the whole signal, and `chroma` the part that is surely chroma.
#[simd]
fn share<S: Simd>(
    _: S,
    middle: &[f32],
    luma_power: &[f32],
    chroma_power: &[f32],
    luma: &mut [f32],
    chroma: &mut [f32],
) {
    let inputs = middle.iter().zip(luma_power).zip(chroma_power);
    for ((luma, chroma), ((middle, luma_power), chroma_power)) in luma.iter_mut().zip(chroma).zip(inputs) {
        let chroma_share = chroma_power / (chroma_power + luma_power + 1e-9);
        *chroma += middle * chroma_share;
        *luma += RESTORED * middle * (1.0 - chroma_share) - *chroma;
    }
}
