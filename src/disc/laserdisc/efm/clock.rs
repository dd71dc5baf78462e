//! Recovering the bit clock.
//!
//! Every zero crossing lies on the clock, so the mean of their phases over a few hundred of them gives its phase. This
//! looks both ways in time: unlike a phase-locked loop it needs no run-in, and a dropout leaves no trail.

use num_complex::Complex32;

use crate::dsp::interpolate::Interpolator;
use crate::dsp::trig::{atan2_turns, cos_turns, nearest, sin_turns};

/// Samples whose crossings are summed together: about 110 bits.
pub const CHUNK: usize = 256;
/// Chunks on each side that count towards a phase. Chosen.
pub const REACH: usize = 6;
/// The least length of the mean phase vector. It measures about 0.07 on noise, and 0.7 on the real NTSC capture.
const LEAST_AGREEMENT: f32 = 0.16;

/// The bit count, whole at the edges of bit cells, at the start of each chunk of a signal and at its end.
pub struct BitClock {
    counts: Vec<f64>,
}

impl BitClock {
    /// Finds the clock of `signal`, if it has one. `pace` gives roughly the bits a sample in each chunk.
    pub fn recover(signal: &[f32], pace: impl Fn(usize) -> f64) -> Option<Self> {
        let (mut counts, mut phases, mut crossings) = (vec![0.0], Vec::new(), 0);
        for chunk in 0..(signal.len() - 1) / CHUNK {
            let (count, pace) = (counts[chunk], pace(chunk));
            let (sum, found) = sum_phases(&signal[chunk * CHUNK..][..=CHUNK], f64::fract(count) as f32, pace as f32);
            phases.push(sum);
            crossings += found;
            counts.push(count + pace * CHUNK as f64);
        }

        let (mut offset, mut agreement) = (0.0, 0.0);
        for (knot, count) in counts.iter_mut().enumerate() {
            let weight = |chunk: usize| (1.0 - (chunk as f32 + 0.5 - knot as f32).abs() / REACH as f32) / REACH as f32;
            let chunks = knot.saturating_sub(REACH)..phases.len().min(knot + REACH);
            let mean: Complex32 = chunks.map(|chunk| phases[chunk] * weight(chunk)).sum();
            let change = atan2_turns(mean.im, mean.re) - offset;
            offset += change - nearest(change);
            *count -= f64::from(offset);
            agreement += mean.norm_sqr().sqrt();
        }
        (agreement > LEAST_AGREEMENT * crossings as f32).then_some(Self { counts })
    }

    /// Bit cells whose middles come before this place in the signal.
    pub fn cells_before(&self, index: f64) -> usize {
        let chunk = ((index / CHUNK as f64) as usize).min(self.counts.len() - 2);
        let (start, end) = (self.counts[chunk], self.counts[chunk + 1]);
        let count = start + (end - start) * (index / CHUNK as f64 - chunk as f64);
        (first_cell_from(count) - first_cell_from(self.counts[0])) as usize
    }

    /// Cells in the whole signal.
    pub fn cell_count(&self) -> usize {
        (first_cell_from(self.counts[self.counts.len() - 1]) - first_cell_from(self.counts[0])) as usize
    }

    /// Reads the signal in the middle of every cell.
    pub fn sample(&self, signal: &[f32], kernel: &Interpolator, mut cells: &mut [f32]) {
        for (chunk, pair) in self.counts.windows(2).enumerate() {
            let (first, step) = (first_cell_from(pair[0]), CHUNK as f64 / (pair[1] - pair[0]));
            let (these, rest) = cells.split_at_mut((first_cell_from(pair[1]) - first) as usize);
            kernel.read(signal, (chunk * CHUNK) as f64 + (first + 0.5 - pair[0]) * step, step, these);
            cells = rest;
        }
    }
}

fn first_cell_from(count: f64) -> f64 {
    (count - 0.5).ceil()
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
        let turns = start + pace * (f32::from(place) + before / (before - after));
        Complex32::new(cos_turns(turns), sin_turns(turns))
    };
    (places[..found].iter().map(phase).sum(), found)
}
