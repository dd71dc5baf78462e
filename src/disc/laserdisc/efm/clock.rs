//! Recovering the bit clock from the zero crossings, all of which lie on it.

use num_complex::Complex32;

use crate::disc::laserdisc::symbol_clock::{CHUNK, SymbolClock};
use crate::dsp::trig::phasor;

/// The least length of the mean phase vector. It measures about 0.07 on noise, and 0.7 on the real NTSC capture.
const LEAST_AGREEMENT: f32 = 0.16;

/// Finds the clock of `signal`, if it has one. `pace` gives roughly the bits a sample in each chunk.
pub fn recover(signal: &[f32], pace: impl Fn(usize) -> f64) -> Option<SymbolClock> {
    let mut crossings = 0;
    let (clock, agreement) = SymbolClock::follow((signal.len() - 1) / CHUNK, pace, |chunk, start, pace| {
        let (sum, found) = sum_phases(&signal[chunk * CHUNK..][..=CHUNK], start, pace);
        crossings += found;
        sum
    });
    (agreement > LEAST_AGREEMENT * crossings as f32).then_some(clock)
}

/// The sum of the crossings of a chunk as unit vectors, one turn to a bit; and their number.
fn sum_phases(chunk: &[f32], start: f32, pace: f32) -> (Complex32, usize) {
    // Listed without a branch, which would be mispredicted at every crossing.
    let (mut places, mut found) = ([0u8; CHUNK], 0);
    for (place, pair) in chunk.windows(2).enumerate() {
        places[found % CHUNK] = place as u8;
        found += usize::from((pair[0] > 0.0) != (pair[1] > 0.0));
    }
    let phase = |&place: &u8| {
        let (before, after) = (chunk[usize::from(place)], chunk[usize::from(place) + 1]);
        phasor(start + pace * (f32::from(place) + before / (before - after)))
    };
    (places[..found].iter().map(phase).sum(), found)
}
