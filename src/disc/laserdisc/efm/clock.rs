//! Recovering the bit clock from the zero crossings, all of which lie on it.

use num_complex::Complex32;

use crate::disc::laserdisc::symbol_clock::{CHUNK, SymbolClock};
use crate::dsp::simd::*;
use crate::dsp::trig::phasors;

/// The least length of the mean phase vector. It measures about 0.07 on noise, and 0.7 on the real NTSC capture.
const LEAST_AGREEMENT: f32 = 0.16;

/// Finds the clock of `signal`, if it has one. `pace` gives roughly the bits a sample in each chunk.
pub fn recover(signal: &[f32], pace: impl Fn(usize) -> f64) -> Option<SymbolClock> {
    let mut crossings = 0;
    let (clock, agreement) = SymbolClock::follow((signal.len() - 1) / CHUNK, pace, |chunk, start, pace| {
        let (sum, found) = with_simd!(sum_phases(&signal[chunk * CHUNK..][..=CHUNK], start, pace));
        crossings += found;
        sum
    });
    (agreement > LEAST_AGREEMENT * crossings as f32).then_some(clock)
}

/// The sum of the crossings of a chunk as unit vectors, one turn to a bit; and their number.
#[simd]
fn sum_phases<S: Simd>(simd: S, chunk: &[f32], start: f32, pace: f32) -> (Complex32, usize) {
    let (zero, lanes) = (F32s::splat(simd, 0.0), F32s::from_fn(simd, |lane| lane as f32));
    let (mut re, mut im, mut found) = (zero, zero, 0);
    for at in vectors(CHUNK) {
        let (before, after) = (load(simd, chunk, at), load(simd, chunk, at + 1));
        let crosses = before.simd_gt(0.0) ^ after.simd_gt(0.0);
        let (cos, sin) = phasors((lanes + at as f32 + before / (before - after)).mul_add(pace, start));
        (re, im) = (crosses.select(re + cos, re), crosses.select(im + sin, im));
        found += crosses.to_bitmask().count_ones() as usize;
    }
    (Complex32::new(re.reduce_sum(), im.reduce_sum()), found)
}
