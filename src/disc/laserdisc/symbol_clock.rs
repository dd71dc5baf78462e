//! The clock of a digital signal: where each of its bits or symbols has its cell.
//!
//! Something in the signal marks the edges of cells, and the mean phase of a few hundred marks gives the clock's. This
//! looks both ways in time: unlike a phase-locked loop it needs no run-in, and a dropout leaves no trail.

use num_complex::Complex32;

use crate::dsp::interpolate::Interpolator;
use crate::dsp::trig::{atan2_turns, nearest};

/// Samples whose marks are summed together: about 110 bits of EFM, or 60 symbols of AC-3.
pub const CHUNK: usize = 256;
/// Chunks on each side that count towards a phase. Chosen.
pub const REACH: usize = 6;

/// The count of cells, whole at their edges, at the start of each chunk of a signal and at its end.
pub struct SymbolClock {
    counts: Vec<f64>,
}

impl SymbolClock {
    /// Finds the clock over so many chunks, and the total length of the mean phase vectors. `pace` gives roughly the
    /// cells a sample in a chunk. `sum_phases` is given a chunk, the phase at its start and that pace, and sums its
    /// marks as vectors, one turn to a cell.
    pub fn follow(
        chunks: usize,
        pace: impl Fn(usize) -> f64,
        mut sum_phases: impl FnMut(usize, f32, f32) -> Complex32,
    ) -> (Self, f32) {
        let (mut counts, mut phases) = (vec![0.0], Vec::new());
        for chunk in 0..chunks {
            let (count, pace) = (counts[chunk], pace(chunk));
            phases.push(sum_phases(chunk, f64::fract(count) as f32, pace as f32));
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
        (Self { counts }, agreement)
    }

    /// Cells whose middles come before this place in the signal.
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
        for (first, step, count) in self.chunks() {
            let (these, rest) = cells.split_at_mut(count);
            kernel.read(signal, first, step, these);
            cells = rest;
        }
    }

    /// The place in the signal of the middle of every cell.
    pub fn cell_places(&self) -> impl Iterator<Item = f64> {
        self.chunks().flat_map(|(first, step, count)| (0..count).map(move |cell| first + cell as f64 * step))
    }

    /// For each chunk, the place of its first cell's middle, the samples from cell to cell, and the number of cells.
    fn chunks(&self) -> impl Iterator<Item = (f64, f64, usize)> {
        self.counts.windows(2).enumerate().map(|(chunk, pair)| {
            let (first, step) = (first_cell_from(pair[0]), CHUNK as f64 / (pair[1] - pair[0]));
            ((chunk * CHUNK) as f64 + (first + 0.5 - pair[0]) * step, step, (first_cell_from(pair[1]) - first) as usize)
        })
    }
}

fn first_cell_from(count: f64) -> f64 {
    (count - 0.5).ceil()
}
