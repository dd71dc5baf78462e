//! Decoding up to sixteen frames at once, one in each lane.

use std::cell::RefCell;

use fearless_simd::i32x16;

use super::header::FrameHeader;
use super::subframe::{self, MAX_TAPS, Predictor};
use crate::dsp::simd::*;

/// One frame to decode.
pub struct FrameJob<'a> {
    pub header: FrameHeader,
    pub bytes: &'a [u8],
    /// Room for its samples, in the stream's format.
    pub output: &'a mut [u8],
    pub is_intact: bool,
}

thread_local! {
    static ROWS: RefCell<Vec<u32>> = const { RefCell::new(Vec::new()) };
}

/// Decodes at most [`LANES`] frames, and marks those that are intact.
pub fn decode(jobs: &mut [FrameJob], depth: u32) {
    let longest = jobs.iter().map(|job| job.header.samples).max().unwrap_or(0);
    // The extra tile keeps the rows out of one another's cache sets.
    let stride = longest.next_multiple_of(LANES) + LANES;
    ROWS.with_borrow_mut(|rows| {
        rows.resize(LANES * stride, 0);
        let mut predictors = [Predictor::default(); LANES];
        for ((job, row), predictor) in jobs.iter_mut().zip(rows.chunks_mut(stride)).zip(&mut predictors) {
            let read = subframe::read(job.bytes, &job.header, depth, &mut row[..job.header.samples]);
            (job.is_intact, *predictor) = (read.is_some(), read.unwrap_or_default());
        }
        with_simd!(restore(&predictors, bytemuck::cast_slice_mut(rows), jobs));
    });
}

/// Runs the predictors. `rows` holds integers, cast to floats only because `transpose` takes floats.
#[simd]
fn restore<S: Simd>(simd: S, predictors: &[Predictor; LANES], rows: &mut [f32], jobs: &mut [FrameJob]) {
    const SPAN: usize = 8 * LANES;
    let (stride, zero) = (rows.len() / LANES, i32x16::splat(simd, 0));
    let order = predictors.iter().map(|predictor| predictor.order).max().unwrap_or(0);
    // Oldest first, to match the history.
    let taps: [i32x16<S>; MAX_TAPS] =
        std::array::from_fn(|tap| i32x16::from_fn(simd, |lane| predictors[lane].taps[MAX_TAPS - 1 - tap]));
    let mut history = [zero; MAX_TAPS + SPAN];
    for start in (0..stride - LANES).step_by(LANES) {
        let at = MAX_TAPS + start % SPAN;
        let mut tile = [zero.bitcast::<F32s<S>>(); LANES];
        for (lane, row) in tile.iter_mut().enumerate() {
            *row = load(simd, rows, lane * stride + start);
        }
        tile = transpose(tile);
        for (step, four) in tile.as_chunks_mut::<4>().0.iter_mut().enumerate() {
            predict_four(&taps, order, &mut history[at + 4 * step - MAX_TAPS..][..MAX_TAPS + 4], four);
        }
        tile = transpose(tile);
        for (lane, row) in tile.iter().enumerate() {
            store(*row, rows, lane * stride + start);
        }
        if at + LANES == history.len() {
            history.copy_within(SPAN.., 0);
        }
    }
    for ((job, row), predictor) in jobs.iter_mut().zip(rows.chunks(stride)).zip(predictors) {
        let (mask, headroom) = (if job.is_intact { !0 } else { 0 }, predictor.headroom);
        for (bytes, sample) in job.output.as_chunks_mut().0.iter_mut().zip(row) {
            *bytes = (((sample.to_bits() & mask) << headroom) as u16).to_le_bytes();
        }
    }
}

/// Turns four residuals into samples, which also fill the last four places of `history`.
#[inline(always)]
fn predict_four<S: Simd>(
    taps: &[i32x16<S>; MAX_TAPS],
    order: usize,
    history: &mut [i32x16<S>],
    values: &mut [F32s<S>; 4],
) {
    const LATEST: usize = MAX_TAPS - 1;
    let mut sums: [i32x16<S>; 4] = [values[0].bitcast(), values[1].bitcast(), values[2].bitcast(), values[3].bitcast()];
    // All but the three latest taps fall on samples that are already known, for each of the four.
    for tap in (MAX_TAPS - order.min(MAX_TAPS))..MAX_TAPS - 3 {
        for (ahead, sum) in sums.iter_mut().enumerate() {
            *sum += taps[tap] * history[tap + ahead];
        }
    }
    for (ahead, &(mut sum)) in sums.iter().enumerate() {
        for tap in LATEST - 2..=LATEST {
            sum += taps[tap] * history[tap + ahead];
        }
        history[MAX_TAPS + ahead] = sum >> 16;
        values[ahead] = history[MAX_TAPS + ahead].bitcast();
    }
}
