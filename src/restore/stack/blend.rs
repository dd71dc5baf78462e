//! The weighted mean of aligned copies of a field, less the samples that are damaged.
//!
//! Copies are compared in blocks of a few samples. Most blocks agree to within the noise, and are averaged. Elsewhere a
//! copy is left out if it lists a dropout there, or if the other copies, or else the lines above and below, are
//! against it.

use std::ops::Range;

use rayon::prelude::*;

use crate::composite::{Dropout, Frame};
use crate::dsp::statistics::median;

/// Samples in a block: two subcarrier cycles.
const BLOCK: usize = 8;
/// Two blocks disagree when their squared difference is this many times its usual value. Noise alone does that to about
/// one block in ten thousand, which then only loses the benefit of averaging.
const DISAGREEMENT: f32 = 10.0;
/// To that is added the difference that a quarter of a sample in timing makes, per unit of squared central difference.
const TIMING_TOLERANCE: f32 = 0.04;
/// Between two copies, the lines above and below decide only if one matches them this many times better.
const CLEAR_MARGIN: f32 = 3.0;

/// One copy of the field.
pub(super) struct Layer<'a> {
    pub frame: &'a Frame,
    /// The variance of its noise.
    pub noise: f32,
    /// Its dropouts, on the lines of this field.
    pub dropouts: Vec<Dropout>,
}

/// The signs that a sample is damaged, weakest first. Each sample is the mean of the copies with the weakest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Damage {
    None,
    Outvoted,
    BesideDropout,
    Dropout,
}

pub(super) struct Blender<'a> {
    layers: &'a [Layer<'a>],
    /// For each pair of layers, the usual squared difference of a block.
    usual: Vec<f32>,
    lines: Range<usize>,
}

/// One line's comparisons.
struct LineVote<'a> {
    blender: &'a Blender<'a>,
    line: usize,
    /// The squared difference of each block, for each pair.
    differences: &'a [f32],
    blocks: usize,
}

/// Each two layers, in the order of [`pair_index`].
fn pairs(count: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..count).flat_map(|b| (0..b).map(move |a| (a, b)))
}

fn pair_index(a: usize, b: usize) -> usize {
    a.max(b) * (a.max(b) - 1) / 2 + a.min(b)
}

fn block_differences<'a>(a: &'a [f32], b: &'a [f32]) -> impl Iterator<Item = f32> + 'a {
    let energy = |(a, b): (&[f32; BLOCK], &[f32; BLOCK])| {
        let d: [f32; BLOCK] = std::array::from_fn(|at| (a[at] - b[at]).powi(2));
        ((d[0] + d[4]) + (d[2] + d[6])) + ((d[1] + d[5]) + (d[3] + d[7]))
    };
    a.as_chunks().0.iter().zip(b.as_chunks().0).map(energy)
}

/// The share of the picture in which two aligned copies of a field differ by more than their noise explains.
pub(super) fn unlike_share(a: &Layer, b: &Layer, field: usize) -> f32 {
    let limit = 2.0 * DISAGREEMENT * BLOCK as f32 * (a.noise + b.noise);
    let differences: Vec<f32> = sampled_differences(a, b, field).collect();
    differences.iter().filter(|&&difference| difference > limit).count() as f32 / differences.len() as f32
}

fn sampled_differences<'a>(a: &'a Layer, b: &'a Layer, field: usize) -> impl Iterator<Item = f32> + 'a {
    let lines = a.frame.standard().scanning().picture_lines(field).step_by(12);
    lines.flat_map(|line| block_differences(a.frame.line(line), b.frame.line(line)))
}

impl<'a> Blender<'a> {
    pub fn new(layers: &'a [Layer<'a>], field: usize) -> Self {
        // A disc is noisier in its picture than at blanking, where each layer's noise was measured.
        let usual = |(a, b): (usize, usize)| {
            let (a, b) = (&layers[a], &layers[b]);
            median(sampled_differences(a, b, field)).max(BLOCK as f32 * (a.noise + b.noise))
        };
        let lines = layers[0].frame.standard().scanning().field_lines(field);
        Self { layers, usual: pairs(layers.len()).map(usual).collect(), lines }
    }

    /// Writes the field, and gives the dropouts that no copy could fill.
    pub fn blend(&self, output: &mut Frame) -> Vec<Dropout> {
        let (width, lines) = (output.standard().samples_per_line(), self.lines.clone());
        let rows = output.samples_mut()[lines.start * width..lines.end * width].par_chunks_mut(width).zip(lines);
        let blend = |differences: &mut Vec<f32>, (row, line)| self.blend_line(line, differences, row);
        rows.with_min_len(16).map_init(Vec::new, blend).flatten_iter().collect()
    }

    fn blend_line(&self, line: usize, differences: &mut Vec<f32>, row: &mut [f32]) -> Vec<Dropout> {
        let total: f32 = self.layers.iter().map(|layer| 1.0 / layer.noise).sum();
        row.fill(0.0);
        for layer in self.layers {
            let weight = 1.0 / (layer.noise * total);
            row.iter_mut().zip(layer.frame.line(line)).for_each(|(sum, sample)| *sum += weight * sample);
        }
        differences.clear();
        for (a, b) in pairs(self.layers.len()) {
            differences.extend(block_differences(self.layers[a].frame.line(line), self.layers[b].frame.line(line)));
        }
        let vote = LineVote { blender: self, line, differences, blocks: row.len() / BLOCK };
        let disputed = vote.disputed_blocks();
        if disputed.is_empty() && self.layers.iter().all(|layer| layer.dropouts_on(line).is_empty()) {
            return Vec::new();
        }
        self.mend(line, &vote.damage(&disputed, row.len()), row)
    }

    /// Makes the damaged samples of a line again from the best copies.
    fn mend(&self, line: usize, damage: &[Vec<Damage>], row: &mut [f32]) -> Vec<Dropout> {
        let mut lost: Vec<Dropout> = Vec::new();
        for at in (0..row.len()).filter(|&at| damage.iter().any(|damage| damage[at] != Damage::None)) {
            let least = damage.iter().map(|damage| damage[at]).min().unwrap_or(Damage::None);
            let best = || self.layers.iter().zip(damage).filter(|(_, damage)| damage[at] == least);
            let sum: f32 = best().map(|(layer, _)| layer.frame.line(line)[at] / layer.noise).sum();
            row[at] = sum / best().map(|(layer, _)| 1.0 / layer.noise).sum::<f32>();
            match lost.last_mut() {
                _ if least != Damage::Dropout => {}
                Some(run) if run.samples.end == at => run.samples.end += 1,
                _ => lost.push(Dropout { line, samples: at..at + 1 }),
            }
        }
        lost
    }
}

impl Layer<'_> {
    /// The list must be in the order of the lines.
    fn dropouts_on(&self, line: usize) -> &[Dropout] {
        let rest = &self.dropouts[self.dropouts.partition_point(|dropout| dropout.line < line)..];
        &rest[..rest.partition_point(|dropout| dropout.line == line)]
    }
}

impl LineVote<'_> {
    fn samples(&self, layer: usize) -> &[f32] {
        self.blender.layers[layer].frame.line(self.line)
    }

    /// A block and those on each side of it.
    fn around(&self, block: usize) -> Range<usize> {
        block.saturating_sub(1)..self.blocks.min(block + 2)
    }

    fn disagree(&self, a: usize, b: usize, block: usize) -> bool {
        let pair = pair_index(a, b);
        let excess = self.differences[pair * self.blocks + block] - DISAGREEMENT * self.blender.usual[pair];
        let steepness = |layer| {
            let samples = &self.samples(layer)[block * BLOCK..][..BLOCK];
            samples.windows(3).map(|x| (x[2] - x[0]).powi(2)).sum::<f32>()
        };
        // The smoother copy sets the tolerance, since damage is steep too.
        excess > 0.0 && excess > TIMING_TOLERANCE * steepness(a).min(steepness(b))
    }

    /// The blocks in or beside which some copies disagree, in order.
    fn disputed_blocks(&self) -> Vec<usize> {
        let mut disputed = Vec::new();
        for ((a, b), differences) in pairs(self.blender.layers.len()).zip(self.differences.chunks(self.blocks)) {
            let limit = DISAGREEMENT * self.blender.usual[pair_index(a, b)];
            let blocks = (0..self.blocks).filter(|&block| differences[block] > limit && self.disagree(a, b, block));
            disputed.extend(blocks.flat_map(|block| self.around(block)));
        }
        disputed.sort_unstable();
        disputed.dedup();
        disputed
    }

    /// For each layer, the doubt about each sample.
    fn damage(&self, disputed: &[usize], width: usize) -> Vec<Vec<Damage>> {
        let count = self.blender.layers.len();
        let mut damage = vec![vec![Damage::None; width]; count];
        for (layer, damage) in damage.iter_mut().enumerate() {
            for Dropout { samples, .. } in self.blender.layers[layer].dropouts_on(self.line) {
                raise(damage, self.spread(layer, samples), Damage::BesideDropout);
                raise(damage, samples.clone(), Damage::Dropout);
            }
        }
        for &block in disputed {
            let samples = block * BLOCK..(block + 1) * BLOCK;
            let is_trusted = |&layer: &usize| damage[layer][samples.clone()].contains(&Damage::None);
            let mut trusted: Vec<usize> = (0..count).filter(is_trusted).collect();
            while let Some(loser) = self.loser(&trusted, block) {
                raise(&mut damage[trusted.swap_remove(loser)], samples.clone(), Damage::Outvoted);
            }
        }
        damage
    }

    /// A listed dropout, with the ringing and the tail that the list left out: a block on each side, and then as far as
    /// the layer differs from all the others.
    fn spread(&self, layer: usize, listed: &Range<usize>) -> Range<usize> {
        let others = || (0..self.blender.layers.len()).filter(|&other| other != layer);
        let is_alone = |&block: &usize| others().all(|other| self.disagree(layer, other, block));
        let (first, end) = ((listed.start / BLOCK).min(self.blocks), listed.end.div_ceil(BLOCK).min(self.blocks));
        let before = (0..first).rev().take_while(is_alone).count();
        let after = (end..self.blocks).take_while(is_alone).count();
        listed.start.saturating_sub((before + 1) * BLOCK)..listed.end + (after + 1) * BLOCK
    }

    /// Which of `trusted` to leave out of a block next, if any.
    fn loser(&self, trusted: &[usize], block: usize) -> Option<usize> {
        let clash = |a: usize, b: usize| a != b && self.around(block).any(|block| self.disagree(a, b, block));
        let disputing = (0..trusted.len()).filter(|&at| trusted.iter().any(|&other| clash(trusted[at], other)));
        if let &[a, b] = trusted {
            let [first, second] = disputing.clone().next().map(|_| self.vertical_mismatch([a, b], block))?;
            return [first > CLEAR_MARGIN * second, second > CLEAR_MARGIN * first].iter().position(|&loses| loses);
        }
        let distance = |at: usize| -> f32 {
            let others = trusted.iter().filter(|&&other| other != trusted[at]);
            let starts = others.map(|&other| pair_index(trusted[at], other) * self.blocks);
            starts.flat_map(|start| self.around(block).map(move |block| self.differences[start + block])).sum()
        };
        disputing.max_by(|&a, &b| distance(a).total_cmp(&distance(b)))
    }

    /// How far the luma of two layers is from that of the line above or below, whichever is nearer.
    fn vertical_mismatch(&self, layers: [usize; 2], block: usize) -> [f32; 2] {
        let samples = self.around(block).start * BLOCK..self.around(block).end * BLOCK;
        // Four samples are a subcarrier cycle.
        let luma = |layer: usize, line: usize| {
            let samples = &self.blender.layers[layer].frame.line(line)[samples.clone()];
            samples.windows(4).map(|cycle| cycle.iter().sum::<f32>() / 4.0)
        };
        let beside = [self.line.wrapping_sub(1), self.line + 1];
        layers.map(|layer| {
            let mismatch = |&line: &usize| {
                let expected = luma(layers[0], line).zip(luma(layers[1], line)).map(|(a, b)| (a + b) / 2.0);
                luma(layer, self.line).zip(expected).map(|(own, expected)| (own - expected).powi(2)).sum::<f32>()
            };
            beside.iter().filter(|line| self.blender.lines.contains(line)).map(mismatch).fold(f32::MAX, f32::min)
        })
    }
}

fn raise(damage: &mut [Damage], samples: Range<usize>, to: Damage) {
    damage.iter_mut().take(samples.end).skip(samples.start).for_each(|doubt| *doubt = to.max(*doubt));
}
