//! A network in floating point, as it is during training.

use std::ops::Range;

use super::random::Random;
use crate::color::separation::lanes::splat;
use crate::color::separation::network::{Layer, NetworkShape, WEIGHT_BITS, add_rows};
use crate::dsp::simd::*;

const WEIGHT_SCALE: f32 = (1 << WEIGHT_BITS) as f32;

pub struct TrainableNetwork {
    pub shape: NetworkShape,
    pub layers: Vec<Layer>,
    pub parameters: Vec<f32>,
}

impl TrainableNetwork {
    /// With the random weights that training starts from.
    pub fn new(shape: NetworkShape, random: &mut Random) -> Self {
        let (layers, mut parameters) = (shape.layers(), vec![0.0; shape.parameters()]);
        for (index, layer) in layers.iter().enumerate() {
            let gain = if index + 1 == layers.len() { 0.1 } else { 1.0 };
            parameters[layer.weights.clone()].fill_with(|| random.spread(gain / (layer.inputs() as f32).sqrt()));
        }
        Self { shape, layers, parameters }
    }

    /// The parameters as the decoder stores them.
    pub fn stored(&self) -> Vec<u8> {
        self.parameters.iter().flat_map(|parameter| ((parameter * WEIGHT_SCALE).round() as i16).to_le_bytes()).collect()
    }

    /// Where a layer's inputs and outputs are among the activations of all layers.
    pub fn units(&self, layer: usize) -> (Range<usize>, Range<usize>) {
        let start = self.layers[..layer].iter().map(Layer::inputs).sum();
        let middle = start + self.layers[layer].inputs();
        (start..middle, middle..middle + self.layers[layer].biases.len())
    }

    /// Where the outputs are among the activations, which they end.
    pub fn outputs(&self) -> Range<usize> {
        self.units(self.layers.len() - 1).1
    }

    /// Works out the rest of `activations` from the inputs at its start, and returns the outputs.
    #[simd]
    pub fn run<'a, S: Simd>(&self, simd: S, activations: &'a mut [F32s<S>]) -> &'a [F32s<S>] {
        for (index, layer) in self.layers.iter().enumerate() {
            let (from, to) = self.units(index);
            let (from, to) = activations[from.start..to.end].split_at_mut(from.len());
            for (unit, bias) in to.iter_mut().zip(&self.parameters[layer.biases.clone()]) {
                *unit = splat(simd, *bias);
            }
            connect(simd, &self.parameters[layer.weights.clone()], from, to);
            if index + 1 < self.layers.len() {
                for unit in to {
                    *unit = unit.max(0.0);
                }
            }
        }
        let (inputs, outputs) = activations.split_at_mut(self.outputs().start);
        self.shape.add_direct(&self.parameters, inputs, outputs);
        outputs
    }
}

/// Adds to `to` the product of `weights`, a row for each, with `from`.
#[simd]
pub fn connect<S: Simd>(_: S, weights: &[f32], from: &[F32s<S>], to: &mut [F32s<S>]) {
    for (sums, weights) in to.as_chunks_mut::<8>().0.iter_mut().zip(weights.chunks_exact(8 * from.len())) {
        *sums = add_rows(*sums, weights, from);
    }
}
