//! From one sample a bit cell to edges.
//!
//! Pickups and capture chains differ, so the channel is learnt from each field. Slicing gives a first guess at the
//! bits. Least squares then predicts each bit from the samples around it and the bits before it, which equalises the
//! channel, whitens the noise and restores the low frequencies that AC coupling took. Viterbi's algorithm finds the
//! likeliest signal, under that model, whose runs are all three bits or longer.

use std::ops::Range;

use super::viterbi;
use crate::dsp::fir::{correlate, dot};
use crate::dsp::simd::*;
use crate::dsp::statistics::median;

/// Samples on each side of a cell that the equaliser weighs. This and the other sizes of the model are chosen.
const REACH: usize = 7;
const TAPS: usize = 2 * REACH + 1;
/// Earlier bits in the model.
const MEMORY: usize = 3;
/// Time constants, in bits, of the running means that model the wandering baseline.
const WANDER: [f32; 2] = [12.0, 48.0];
const TERMS: usize = TAPS + MEMORY + WANDER.len() + 1;
/// The model is fitted to this many stretches, out of so many spread over the field, of this many cells.
const STRETCHES: usize = 4;
const CANDIDATES: usize = 12;
const STRETCH: usize = 2048;
/// A poor first guess gives a poor model, so it is fitted again until fewer than one bit in `SETTLED` changes.
const MOST_PASSES: usize = 3;
const SETTLED: usize = 500;

/// Working memory, with a value for each cell.
#[derive(Default)]
pub struct BitDetector {
    /// The best guess so far at the two-level signal.
    levels: Vec<f32>,
    wander: [Vec<f32>; 2],
    equalised: Vec<f32>,
    edges: Vec<u32>,
}

impl BitDetector {
    /// The cells that start a run, in order. There must be a few thousand cells.
    pub fn find_edges(&mut self, cells: &mut [f32]) -> &[u32] {
        normalise(cells);
        self.levels.clear();
        self.levels.extend(cells.iter().map(|cell| 1f32.copysign(*cell)));
        let stretches = usual_stretches(cells);
        for _ in 0..MOST_PASSES {
            self.follow_wander();
            let weights = fit(cells, &self.levels, &self.wander, stretches);
            let (taps, rest) = weights.split_at(TAPS);
            let (feedback, baseline) = rest.split_at(MEMORY);
            self.equalised.clear();
            self.equalised.resize(cells.len(), 0.0);
            correlate(taps, cells, &mut self.equalised[REACH..cells.len() - REACH]);
            for ((cell, fast), slow) in self.equalised.iter_mut().zip(&self.wander[0]).zip(&self.wander[1]) {
                *cell += baseline[0] * fast + baseline[1] * slow + baseline[2];
            }
            let changed = viterbi::likeliest_levels(&self.equalised, expected_in_run(feedback), &mut self.levels);
            if changed < cells.len() / SETTLED {
                break;
            }
        }
        viterbi::find_edges(&self.levels, &mut self.edges);
        &self.edges
    }

    fn follow_wander(&mut self) {
        for (series, bits) in self.wander.iter_mut().zip(WANDER) {
            series.resize(self.levels.len() + 1, 0.0);
            with_simd!(running_mean(&self.levels, bits, &mut series[1..]));
        }
    }
}

/// An exponential mean with a time constant of so many `bits`. Within a vector it is summed in four doubling steps.
#[simd]
fn running_mean<S: Simd>(simd: S, levels: &[f32], bits: f32, means: &mut [f32]) {
    let (decays, mut latest) = (F32s::from_fn(simd, |lane| (1.0 - 1.0 / bits).powi(lane as i32 + 1)), 0.0);
    for at in vectors(levels.len()) {
        let mut mean = load(simd, levels, at) * (1.0 / bits);
        mean = mean.shift_elements_right::<1>(0.0).mul_add(decays[0], mean);
        mean = mean.shift_elements_right::<2>(0.0).mul_add(decays[1], mean);
        mean = mean.shift_elements_right::<4>(0.0).mul_add(decays[3], mean);
        mean = mean.shift_elements_right::<8>(0.0).mul_add(decays[7], mean);
        store(decays.mul_add(latest, mean), means, at);
        latest = latest * decays[LANES - 1] + mean[LANES - 1];
    }
    means[levels.len() / LANES * LANES..].fill(latest);
}

/// Scales the cells to a mean size of one, and clips the spikes of dropouts.
fn normalise(cells: &mut [f32]) {
    let sizes = cells.iter().step_by(16).map(|cell| cell.abs());
    let gain = sizes.len() as f32 / sizes.sum::<f32>().max(1e-20);
    cells.iter_mut().for_each(|cell| *cell = (*cell * gain).clamp(-2.5, 2.5));
}

/// Where the stretches start whose power is nearest the usual. One in a hole would spoil the model for the whole field.
fn usual_stretches(cells: &[f32]) -> [usize; STRETCHES] {
    let mut candidates: [(usize, f32); CANDIDATES] = std::array::from_fn(|index| {
        let at = REACH + (cells.len() - STRETCH - TAPS) * (2 * index + 1) / (2 * CANDIDATES);
        (at, dot(&cells[at..][..STRETCH], &cells[at..]))
    });
    let usual = median(candidates.map(|(_, power)| power));
    candidates.sort_by(|a, b| (a.1 - usual).abs().total_cmp(&(b.1 - usual).abs()));
    std::array::from_fn(|index| candidates[index].0)
}

/// The weights that best predict a bit: those of the cells, the earlier bits, the wander and a constant.
fn fit(cells: &[f32], levels: &[f32], wander: &[Vec<f32>; 2], stretches: [usize; STRETCHES]) -> [f32; TERMS] {
    let ones = [1.0; STRETCH];
    let mut equations = [[0.0; TERMS + 1]; TERMS];
    for at in stretches {
        let terms: Vec<&[f32]> = (0..TAPS)
            .map(|tap| &cells[at + tap - REACH..])
            .chain((1..=MEMORY).map(|back| &levels[at - back..]))
            .chain([&wander[0][at..], &wander[1][at..], &ones, &levels[at..]])
            .collect();
        for (row, equation) in equations.iter_mut().enumerate() {
            for column in row..=TERMS {
                equation[column] += f64::from(dot(&terms[row][..STRETCH], terms[column]));
            }
        }
    }
    solve(equations)
}

/// Solves symmetric equations of which the upper triangle is given.
fn solve(mut equations: [[f64; TERMS + 1]; TERMS]) -> [f32; TERMS] {
    // Keeps the equaliser small at frequencies that the signal does not reach.
    const RIDGE: f64 = 1e-3 * (STRETCHES * STRETCH) as f64;
    for row in 0..TERMS {
        equations[row][row] += RIDGE;
        let pivot = equations[row];
        for (below, equation) in equations.iter_mut().enumerate().skip(row + 1) {
            (below..=TERMS).for_each(|column| equation[column] -= pivot[below] / pivot[row] * pivot[column]);
        }
    }
    let mut weights = [0.0; TERMS];
    for (row, equation) in equations.iter().enumerate().rev() {
        let known: f64 = (row + 1..TERMS).map(|column| equation[column] * weights[column]).sum();
        weights[row] = (equation[TERMS] - known) / equation[row];
    }
    weights.map(|weight| weight as f32)
}

/// What the equaliser gives in the first, second, third and any later cell of a high run.
fn expected_in_run(feedback: &[f32]) -> [f32; 4] {
    [0, 1, 2, 3].map(|age| {
        1.0 - feedback.iter().enumerate().map(|(back, weight)| if back < age { *weight } else { -weight }).sum::<f32>()
    })
}

/// The lengths of the runs that start in these cells. Overlong runs are cut up, so that the total still tells the time.
pub fn runs_starting_in(edges: &[u32], cells: Range<usize>) -> Vec<u8> {
    const LONGEST: usize = super::LONGEST_RUN as usize;
    let (mut runs, mut start) = (Vec::with_capacity(edges.len()), 0);
    for edge in edges.iter().map(|&edge| edge as usize).chain([cells.end + LONGEST]) {
        while start < edge.min(cells.end) {
            let run = match edge - start {
                // One bit too long is most likely half of a sync, whose end came late.
                length if length <= LONGEST + 1 => length.min(LONGEST),
                _ => 7,
            };
            if start >= cells.start {
                runs.push(run as u8);
            }
            start += run;
            if edge - start == 1 {
                break;
            }
        }
    }
    runs
}
