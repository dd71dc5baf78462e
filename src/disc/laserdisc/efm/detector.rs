//! From one sample a bit cell to edges.
//!
//! Pickups and capture chains differ, so the channel is learnt from each field. Slicing gives a first guess at the
//! bits. Least squares then predicts each bit from the samples around it and the bits before it, which equalises the
//! channel, whitens the noise and restores the low frequencies that AC coupling took. Viterbi's algorithm finds the
//! likeliest signal, under that model, whose runs are all three bits or longer.

use std::ops::Range;

use crate::dsp::fir::{correlate, dot};

/// Samples on each side of a cell that the equaliser weighs. This and the other sizes of the model are chosen.
const REACH: usize = 7;
const TAPS: usize = 2 * REACH + 1;
/// Earlier bits in the model.
const MEMORY: usize = 3;
/// Time constants, in bits, of the running means that model the wandering baseline.
const WANDER: [f32; 2] = [12.0, 48.0];
const TERMS: usize = TAPS + MEMORY + WANDER.len() + 1;
/// The model is fitted to this many stretches spread over the field, of this many cells.
const STRETCHES: usize = 4;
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
        for _ in 0..MOST_PASSES {
            self.follow_wander();
            let weights = fit(cells, &self.levels, &self.wander);
            let (taps, rest) = weights.split_at(TAPS);
            let (feedback, baseline) = rest.split_at(MEMORY);
            self.equalised.clear();
            self.equalised.resize(cells.len(), 0.0);
            correlate(taps, cells, &mut self.equalised[REACH..cells.len() - REACH]);
            for ((cell, fast), slow) in self.equalised.iter_mut().zip(&self.wander[0]).zip(&self.wander[1]) {
                *cell += baseline[0] * fast + baseline[1] * slow + baseline[2];
            }
            if likeliest_signal(&self.equalised, feedback, &mut self.levels, &mut self.edges) < cells.len() / SETTLED {
                break;
            }
        }
        &self.edges
    }

    fn follow_wander(&mut self) {
        self.wander.iter_mut().for_each(|series| series.resize(self.levels.len(), 0.0));
        let ([fast, slow], mut means) = (&mut self.wander, [0.0; 2]);
        for ((level, fast), slow) in self.levels.iter().zip(fast).zip(slow) {
            [*fast, *slow] = means;
            let follow = |mean: f32, bits: f32| mean * (1.0 - 1.0 / bits) + level * (1.0 / bits);
            means = [follow(*fast, WANDER[0]), follow(*slow, WANDER[1])];
        }
    }
}

/// Scales the cells to a mean size of one, and clips the spikes of dropouts.
fn normalise(cells: &mut [f32]) {
    let sizes = cells.iter().step_by(16).map(|cell| cell.abs());
    let gain = sizes.len() as f32 / sizes.sum::<f32>().max(1e-20);
    cells.iter_mut().for_each(|cell| *cell = (*cell * gain).clamp(-2.5, 2.5));
}

/// The weights that best predict a bit: those of the cells, the earlier bits, the wander and a constant.
fn fit(cells: &[f32], levels: &[f32], wander: &[Vec<f32>; 2]) -> [f32; TERMS] {
    let ones = [1.0; STRETCH];
    let mut equations = [[0.0; TERMS + 1]; TERMS];
    for stretch in 0..STRETCHES {
        let at = REACH + (cells.len() - STRETCH - TAPS) * (2 * stretch + 1) / (2 * STRETCHES);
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

/// Viterbi's algorithm. A state is a level and the age of its run: one cell, two, or more. Replaces the levels and
/// the edges, and gives the number of levels that changed.
fn likeliest_signal(equalised: &[f32], feedback: &[f32], levels: &mut [f32], edges: &mut Vec<u32>) -> usize {
    // What the equaliser gives in the first, second, third and any later cell of a high run.
    let expected = [0, 1, 2, 3].map(|age| {
        1.0 - feedback.iter().enumerate().map(|(back, weight)| if back < age { *weight } else { -weight }).sum::<f32>()
    });
    let (mut high, mut low) = ([0f32; 3], [0f32; 3]);
    // For each cell and level, whether the best path into the state "three or more" comes from the state "two".
    let mut from_younger = vec![[false; 2]; equalised.len()];
    for (cells, choices) in equalised.chunks(256).zip(from_younger.chunks_mut(256)) {
        for (&cell, choice) in cells.iter().zip(choices) {
            let advance = |own: [f32; 3], other: [f32; 3], cell: f32| {
                let cost = |age: usize| (cell - expected[age]) * (cell - expected[age]);
                let (young, old) = (own[1] + cost(2), own[2] + cost(3));
                ([other[2] + cost(0), own[0] + cost(1), if young < old { young } else { old }], young < old)
            };
            ((high, choice[0]), (low, choice[1])) = (advance(high, low, cell), advance(low, high, -cell));
        }
        let base = high[2];
        (high, low) = ([high[0] - base, high[1] - base, 0.0], [low[0] - base, low[1] - base, low[2] - base]);
    }

    // Traced back without a branch, which would be mispredicted at every edge.
    let (mut is_low, mut age, mut changed, mut found) = (low[2] < high[2], 2u8, 0, 0);
    edges.resize(equalised.len() / 3 + 2, 0);
    for (cell, (level, choice)) in levels.iter_mut().zip(&from_younger).enumerate().rev() {
        changed += usize::from((*level < 0.0) != is_low);
        *level = 1.0 - 2.0 * f32::from(u8::from(is_low));
        let (is_edge, stays_old) = (age == 0, (age == 2) & !choice[usize::from(is_low)]);
        edges[found] = cell as u32;
        found += usize::from(is_edge);
        (is_low, age) = (is_low ^ is_edge, age + 3 * u8::from(is_edge) + u8::from(stays_old) - 1);
    }
    edges.truncate(found);
    edges.reverse();
    changed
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
