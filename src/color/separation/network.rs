//! A small perceptron that runs on sixteen tiles at once.
//!
//! Its inputs and outputs come in cells, one for each part of the spectrum. Every output depends on the whole tile
//! through the hidden layers, and on the inputs of its own cell directly. The layers work in 16-bit integers, of which
//! processors multiply twice as many as floats.

use std::ops::Range;

use fearless_simd::{i16x32, i32x16};

use super::lanes::splat;
use crate::dsp::simd::*;

/// Fractional bits of a weight, as it is stored and used, and of an activation.
pub const WEIGHT_BITS: u32 = 11;
const ACTIVATION_BITS: u32 = 8;
/// Outputs that are summed together, each in a register.
const BLOCK: usize = 8;
/// No layer has more inputs.
const MAX_INPUTS: usize = 512;
/// Inputs are about as large as 1 when a log₂ power is multiplied by this.
pub const LEVEL_SCALE: f32 = 0.25;
/// Powers are not told apart below this, which is about that of 10-bit rounding.
pub const POWER_FLOOR: f32 = 1e-8;
/// The mean log₂ power of a cell in an ordinary picture, roughly. It only centres an input of the networks.
pub const USUAL_LEVEL: f32 = -17.0;

/// The sizes of a network. The widths of all its layers are multiples of [`LANES`].
#[derive(Clone, Copy, Debug)]
pub struct NetworkShape {
    pub cells: usize,
    pub cell_inputs: usize,
    /// Inputs after those of the cells, which describe the whole tile.
    pub tile_inputs: usize,
    pub hidden: &'static [usize],
    pub cell_outputs: usize,
}

/// Where a fully connected layer is among the parameters.
pub struct Layer {
    /// A row for each output.
    pub weights: Range<usize>,
    pub biases: Range<usize>,
}

impl Layer {
    pub fn inputs(&self) -> usize {
        self.weights.len() / self.biases.len()
    }
}

impl NetworkShape {
    pub const fn inputs(&self) -> usize {
        self.cells * self.cell_inputs + self.tile_inputs
    }

    pub const fn outputs(&self) -> usize {
        self.cells * self.cell_outputs
    }

    /// The direct weights come first among the parameters: a row for each output.
    pub const fn direct_weights(&self) -> usize {
        self.outputs() * self.cell_inputs
    }

    pub fn layers(&self) -> Vec<Layer> {
        let (mut inputs, mut count) = (self.inputs(), self.direct_weights());
        let layer = |&outputs: &usize| {
            let weights = count..count + inputs * outputs;
            (inputs, count) = (outputs, weights.end + outputs);
            Layer { biases: weights.end..count, weights }
        };
        self.hidden.iter().chain([&self.outputs()]).map(layer).collect()
    }

    pub fn parameters(&self) -> usize {
        self.layers().last().map_or(0, |layer| layer.biases.end)
    }

    pub fn activations<S: Simd>(&self, simd: S) -> Activations<S> {
        let zeros = |count| vec![splat(simd, 0.0); count];
        let pairs = [MAX_INPUTS / 2; 2].map(|count| vec![i32x16::splat(simd, 0); count]);
        Activations { inputs: zeros(self.inputs()), outputs: zeros(self.outputs()), pairs }
    }

    /// Adds to each output its share of the inputs of its cell.
    #[inline(always)]
    pub fn add_direct<S: Simd>(&self, weights: &[f32], inputs: &[F32s<S>], outputs: &mut [F32s<S>]) {
        let cells = outputs.chunks_exact_mut(self.cell_outputs).zip(inputs.chunks_exact(self.cell_inputs));
        for ((outputs, inputs), weights) in cells.zip(weights.chunks_exact(self.cell_inputs * self.cell_outputs)) {
            for (sums, weights) in outputs.as_chunks_mut::<4>().0.iter_mut().zip(weights.chunks_exact(4 * inputs.len()))
            {
                *sums = add_rows(*sums, weights, inputs);
            }
        }
    }
}

/// `sums` plus the product of `N` rows of weights with `inputs`.
#[inline(always)]
pub fn add_rows<S: Simd, const N: usize>(mut sums: [F32s<S>; N], weights: &[f32], inputs: &[F32s<S>]) -> [F32s<S>; N] {
    let mut rows = [weights; N];
    for (index, row) in rows.iter_mut().enumerate() {
        *row = &weights[index * inputs.len()..][..inputs.len()];
    }
    for (i, input) in inputs.iter().enumerate() {
        for j in 0..N {
            sums[j] = input.mul_add(rows[j][i], sums[j]);
        }
    }
    sums
}

/// [`BLOCK`] outputs of a layer.
struct OutputBlock {
    biases: [i32; BLOCK],
    /// For each pair of inputs, the pair of weights of each output.
    weights: Vec<[i32; BLOCK]>,
}

pub struct Network {
    shape: NetworkShape,
    direct: Vec<f32>,
    layers: Vec<Vec<OutputBlock>>,
}

/// The inputs and outputs of one network, and room for what lies between.
pub struct Activations<S: Simd> {
    pub inputs: Vec<F32s<S>>,
    pub outputs: Vec<F32s<S>>,
    /// Two 16-bit inputs of a layer in each lane; and the same for the next layer.
    pairs: [Vec<i32x16<S>>; 2],
}

impl Network {
    /// Takes the parameters, as little-endian 16-bit numbers, off the front of `stored`.
    pub fn read(shape: NetworkShape, stored: &mut &[u8]) -> Self {
        let own = stored.split_off(..2 * shape.parameters()).expect("the weights were trained for this shape");
        let parameter = |index: usize| i32::from(i16::from_le_bytes([own[2 * index], own[2 * index + 1]]));
        let block = |layer: &Layer, first: usize| {
            let weight = |output: usize, input: usize| {
                parameter(layer.weights.start + (first + output) * layer.inputs() + input)
            };
            let pairs =
                |input| std::array::from_fn(|output| weight(output, input) & 0xffff | weight(output, input + 1) << 16);
            OutputBlock {
                // The added half makes the shift after the sum round to nearest.
                biases: std::array::from_fn(|output| {
                    (parameter(layer.biases.start + first + output) << ACTIVATION_BITS) + (1 << (WEIGHT_BITS - 1))
                }),
                weights: (0..layer.inputs()).step_by(2).map(pairs).collect(),
            }
        };
        let blocks = |layer: &Layer| (0..layer.biases.len()).step_by(BLOCK).map(|first| block(layer, first)).collect();
        Self {
            shape,
            direct: (0..shape.direct_weights())
                .map(|index| parameter(index) as f32 / (1 << WEIGHT_BITS) as f32)
                .collect(),
            layers: shape.layers().iter().map(blocks).collect(),
        }
    }

    /// Works out the outputs from the inputs.
    #[simd]
    pub fn run<S: Simd>(&self, simd: S, activations: &mut Activations<S>) {
        let Activations { inputs, outputs, pairs: [from, to] } = activations;
        let (mut from, mut to) = (&mut from[..], &mut to[..]);
        for (pair, [low, high]) in from.iter_mut().zip(inputs.as_chunks().0) {
            let scale = (1 << ACTIVATION_BITS) as f32;
            *pair = (*low * scale).to_int::<i32x16<S>>() & 0xffff | (*high * scale).to_int::<i32x16<S>>() << 16;
        }
        let Some((last, hidden)) = self.layers.split_last() else { return };
        for layer in hidden {
            for (block, to) in layer.iter().zip(to.as_chunks_mut::<{ BLOCK / 2 }>().0) {
                let mut sums = block.sums(simd, from);
                for sum in &mut sums {
                    *sum = (*sum >> WEIGHT_BITS).max(0).min(i32::from(i16::MAX));
                }
                for pair in 0..BLOCK / 2 {
                    to[pair] = sums[2 * pair] | sums[2 * pair + 1] << 16;
                }
            }
            std::mem::swap(&mut from, &mut to);
        }
        for (block, outputs) in last.iter().zip(outputs.as_chunks_mut::<BLOCK>().0) {
            let sums = block.sums(simd, from);
            for output in 0..BLOCK {
                outputs[output] =
                    sums[output].to_float::<F32s<S>>() * (1.0 / (1 << (WEIGHT_BITS + ACTIVATION_BITS)) as f32);
            }
        }
        self.shape.add_direct(&self.direct, inputs, outputs);
    }
}

impl OutputBlock {
    #[inline(always)]
    fn sums<S: Simd>(&self, simd: S, pairs: &[i32x16<S>]) -> [i32x16<S>; BLOCK] {
        let mut sums = [i32x16::splat(simd, 0); BLOCK];
        for output in 0..BLOCK {
            sums[output] = i32x16::splat(simd, self.biases[output]);
        }
        // Narrower registers are fewer too, and a vector takes several of them.
        if S::f32s::LEN == LANES {
            self.add_products(simd, pairs, 0..BLOCK, &mut sums);
        } else {
            self.add_products(simd, pairs, 0..BLOCK / 2, &mut sums);
            self.add_products(simd, pairs, BLOCK / 2..BLOCK, &mut sums);
        }
        sums
    }

    #[inline(always)]
    fn add_products<S: Simd>(
        &self,
        simd: S,
        pairs: &[i32x16<S>],
        outputs: Range<usize>,
        sums: &mut [i32x16<S>; BLOCK],
    ) {
        for (pair, weights) in pairs.iter().zip(&self.weights) {
            let pair: i16x32<S> = pair.bitcast();
            for output in outputs.clone() {
                sums[output] += simd.pairwise_dot_product_i16x32(pair, i32x16::splat(simd, weights[output]).bitcast());
            }
        }
    }
}

/// Turns log₂ powers into inputs that do not depend on the picture's contrast, and returns their mean.
#[inline(always)]
pub fn relative_levels<S: Simd>(simd: S, levels: &mut [F32s<S>]) -> F32s<S> {
    let mut sums = [splat(simd, 0.0); 4];
    for levels in levels.as_chunks::<4>().0 {
        for i in 0..4 {
            sums[i] += levels[i];
        }
    }
    let mean = (sums[0] + sums[1] + sums[2] + sums[3]) * (1.0 / levels.len() as f32);
    for level in levels {
        *level = (*level - mean) * LEVEL_SCALE;
    }
    mean
}
