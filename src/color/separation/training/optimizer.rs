//! Back-propagation, and the updates that follow from it.
//!
//! Weight matrices move along their orthogonalised momentum (the Muon method), which learns much faster than Adam on
//! networks this small. Biases and direct weights use Adam.

use super::trainable::{TrainableNetwork, connect};
use crate::color::separation::lanes::splat;
use crate::color::separation::network::add_rows;
use crate::dsp::simd::*;

// Learning rates, momentum and weight decay (chosen).
const MATRIX_RATE: f32 = 0.02;
const ADAM_RATE: f32 = 0.012;
const MOMENTUM: f32 = 0.92;
const DECAY: f32 = 0.01;

pub struct Optimizer<S: Simd> {
    simd: S,
    pub activations: Vec<F32s<S>>,
    /// The slope of the loss against each activation. The caller sets those of the outputs.
    pub slopes: Vec<F32s<S>>,
    /// The weights of each layer, a row for each input.
    transposed: Vec<Vec<f32>>,
    direct_gradient: Vec<F32s<S>>,
    bias_gradient: Vec<F32s<S>>,
    gradient: Vec<f32>,
    momentum: Vec<f32>,
    energy: Vec<f32>,
}

impl<S: Simd> Optimizer<S> {
    pub fn new(simd: S, network: &TrainableNetwork) -> Self {
        let zeros = vec![0.0; network.parameters.len()];
        Self {
            simd,
            activations: vec![splat(simd, 0.0); network.outputs().end],
            slopes: vec![splat(simd, 0.0); network.outputs().end],
            transposed: transposed_weights(network),
            direct_gradient: vec![splat(simd, 0.0); network.shape.direct_weights()],
            bias_gradient: vec![splat(simd, 0.0); network.outputs().end],
            gradient: zeros.clone(),
            momentum: zeros.clone(),
            energy: zeros,
        }
    }

    /// Adds the gradient of sixteen examples, whose activations and output slopes are set.
    #[simd]
    pub fn propagate(&mut self, simd: S, network: &TrainableNetwork) {
        let shape = network.shape;
        let cells = self.slopes[network.outputs()]
            .chunks_exact(shape.cell_outputs)
            .zip(self.activations.chunks_exact(shape.cell_inputs));
        let mut rows = self.direct_gradient.chunks_exact_mut(shape.cell_inputs);
        for (slopes, inputs) in cells {
            for (slope, row) in slopes.iter().zip(&mut rows) {
                for (gradient, input) in row.iter_mut().zip(inputs) {
                    *gradient = slope.mul_add(*input, *gradient);
                }
            }
        }
        let mut scalars = Vec::new();
        for (index, layer) in network.layers.iter().enumerate().rev() {
            let (inputs, outputs) = network.units(index);
            scalars.clear();
            for unit in outputs.clone() {
                self.bias_gradient[unit] += self.slopes[unit];
                scalars.extend_from_slice(self.slopes[unit].as_slice());
            }
            let gradient = &mut self.gradient[layer.weights.clone()];
            for (chunk, inputs) in self.activations[inputs.clone()].as_chunks().0.iter().enumerate() {
                add_product_column(simd, &scalars, &transpose(*inputs), &mut gradient[chunk * LANES..], layer.inputs());
            }
            if index > 0 {
                let (from, to) = self.slopes[inputs.start..outputs.end].split_at_mut(layer.inputs());
                from.fill(splat(simd, 0.0));
                connect(simd, &self.transposed[index], to, from);
                for (slope, activation) in from.iter_mut().zip(&self.activations[inputs.clone()]) {
                    *slope = activation.simd_gt(0.0).select(*slope, splat(simd, 0.0));
                }
            }
        }
    }

    /// Moves the network down the gradient gathered since the last update, at this share of the full rate.
    pub fn update(&mut self, network: &mut TrainableNetwork, rate: f32) {
        self.descend(self.simd, network, rate);
        self.gradient.fill(0.0);
        self.transposed = transposed_weights(network);
    }

    #[simd]
    fn descend(&mut self, simd: S, network: &mut TrainableNetwork, rate: f32) {
        let direct = (0..network.shape.direct_weights()).zip(&mut self.direct_gradient);
        let units = self.bias_gradient[network.shape.inputs()..].iter_mut();
        let biases = network.layers.iter().flat_map(|layer| layer.biases.clone()).zip(units);
        for (index, lanes) in direct.chain(biases) {
            let gradient = std::mem::replace(lanes, splat(simd, 0.0)).reduce_sum();
            self.momentum[index] += 0.1 * (gradient - self.momentum[index]);
            self.energy[index] += 0.01 * (gradient * gradient - self.energy[index]);
            network.parameters[index] -= rate * ADAM_RATE * self.momentum[index] / (self.energy[index].sqrt() + 1e-9);
        }
        for layer in &network.layers {
            let (rows, columns) = (layer.biases.len(), layer.inputs());
            let direction = &mut self.gradient[layer.weights.clone()];
            for (direction, momentum) in direction.iter_mut().zip(&mut self.momentum[layer.weights.clone()]) {
                *momentum = MOMENTUM * *momentum + *direction;
                *direction += MOMENTUM * *momentum;
            }
            let direction = match rows > columns {
                true => flip(&orthogonalize(simd, flip(direction, columns), columns), rows),
                false => orthogonalize(simd, direction.to_vec(), rows),
            };
            let (step, keep) =
                (rate * MATRIX_RATE * (rows as f32 / columns as f32).max(1.0).sqrt(), 1.0 - rate * MATRIX_RATE * DECAY);
            for (weight, direction) in network.parameters[layer.weights.clone()].iter_mut().zip(direction) {
                *weight = *weight * keep - step * direction;
            }
        }
    }
}

fn transposed_weights(network: &TrainableNetwork) -> Vec<Vec<f32>> {
    network.layers.iter().map(|layer| flip(&network.parameters[layer.weights.clone()], layer.inputs())).collect()
}

/// The transpose of a matrix with this many columns.
fn flip(matrix: &[f32], columns: usize) -> Vec<f32> {
    let mut flipped = Vec::with_capacity(matrix.len());
    for column in 0..columns {
        flipped.extend(matrix.chunks_exact(columns).map(|row| row[column]));
    }
    flipped
}

/// Adds `left` times sixteen columns of another matrix to the first sixteen columns of `sum`.
#[inline(always)]
fn add_product_column<S: Simd>(simd: S, left: &[f32], right: &[F32s<S>], sum: &mut [f32], stride: usize) {
    const ROWS: usize = 8;
    for (block, left) in left.chunks_exact(ROWS * right.len()).enumerate() {
        let mut sums = [splat(simd, 0.0); ROWS];
        for row in 0..ROWS {
            sums[row] = load(simd, sum, (block * ROWS + row) * stride);
        }
        sums = add_rows(sums, left, right);
        for row in 0..ROWS {
            store(sums[row], sum, (block * ROWS + row) * stride);
        }
    }
}

/// `sum + left × right`, where `right` has this many rows.
#[simd]
fn add_product<S: Simd>(simd: S, mut sum: Vec<f32>, left: &[f32], right: &[f32], rows: usize) -> Vec<f32> {
    let (columns, mut column) = (right.len() / rows, vec![splat(simd, 0.0); rows]);
    for first in (0..columns).step_by(LANES) {
        for (row, vector) in column.iter_mut().enumerate() {
            *vector = load(simd, right, row * columns + first);
        }
        add_product_column(simd, left, &column, &mut sum[first..], columns);
    }
    sum
}

/// Brings the singular values of a wide matrix near 1, by a Newton-Schulz iteration.
#[inline(always)]
fn orthogonalize<S: Simd>(simd: S, mut matrix: Vec<f32>, rows: usize) -> Vec<f32> {
    let scaled = |matrix: &[f32], by: f32| matrix.iter().map(|value| value * by).collect::<Vec<_>>();
    let columns = matrix.len() / rows;
    matrix = scaled(&matrix, 1.0 / (matrix.iter().map(|value| value * value).sum::<f32>().sqrt() + 1e-20));
    for _ in 0..5 {
        let gram = add_product(simd, vec![0.0; rows * rows], &matrix, &flip(&matrix, columns), columns);
        let factor = add_product(simd, scaled(&gram, -4.775), &scaled(&gram, 2.0315), &gram, rows);
        matrix = add_product(simd, scaled(&matrix, 3.4445), &factor, &matrix, rows);
    }
    matrix
}
