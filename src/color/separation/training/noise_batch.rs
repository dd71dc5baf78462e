//! The loss of the `denoise` network, and its gradient.

use super::batches::{Batch, true_chroma};
use super::channel::Encoded;
use crate::color::separation::denoise::*;
use crate::color::separation::grid::{BINS, HEIGHT};
use crate::color::separation::lanes::{C32s, splat};
use crate::color::separation::least_squares::Equations;
use crate::color::separation::temporal::{FIELDS, NEIGHBOURS, PerField};
use crate::color::separation::tile::{VerticalTransform, read_lines};
use crate::color::separation::tile_group::{FieldContext, TileGroup};
use crate::color::separation::wiener::MAX_OUTPUT;
use crate::dsp::simd::*;
use crate::dsp::statistics::mean;

/// One cell in this many is trained on, so that the pool of batches holds more scenes.
const CELL_STEP: usize = 11;
/// In scenes with less noise in a bin than this, the errors of the separation would dominate the loss (chosen).
const QUIET_NOISE: f32 = 5e-6;

/// One cell of sixteen tiles. Its loss is the squared error as a share of the noise.
pub struct NoiseBatch<S: Simd> {
    inputs: Vec<F32s<S>>,
    present: [bool; NEIGHBOURS],
    /// For each bin.
    luma: [PerField<S>; 4],
    folds: [PerField<S>; 4],
    /// What should be removed: the noise, and the chroma that the separation missed.
    truth: [C32s<S>; 4],
    noise: f32,
}

impl<S: Simd> NoiseBatch<S> {
    /// From tiles that have been read.
    #[simd]
    pub fn of_cells(simd: S, group: &mut TileGroup<S>, context: &FieldContext, encoded: &Encoded) -> Vec<Self> {
        let modulation = &context.modulation;
        let mut truth = [[C32s::zero(simd); HEIGHT]; BINS];
        read_lines::<S, 0>(simd, &encoded.field(&encoded.noise), modulation.period(), &group.positions, &mut truth);
        VerticalTransform::new(simd, splat(simd, 0.0)).demodulating(&group.carrier).forward(&mut truth);
        group.estimate_chroma(context);
        if context.model.is_some() {
            let chroma = true_chroma(simd, group, modulation, encoded);
            for (bin, n) in (0..BINS * HEIGHT).map(|index| (index / HEIGHT, index % HEIGHT)) {
                truth[bin][n] += chroma[bin][n] - group.not_luma[bin][n];
            }
        }
        let mut denoiser = Denoiser::new(simd);
        group.load_denoiser(context, &mut denoiser);
        let batch = |cell: usize| {
            denoiser.describe(simd, modulation, cell);
            Self {
                inputs: denoiser.activations.inputs.clone(),
                present: denoiser.luma.present,
                luma: bins_of(cell).map(|(bin, n)| denoiser.luma.bins[bin][n]),
                folds: bins_of(cell).map(|(_, n)| denoiser.luma.folds[n]),
                truth: bins_of(cell).map(|(bin, n)| truth[bin][n]),
                noise: mean(&denoiser.noise),
            }
        };
        (group.positions.x[0] as usize % CELL_STEP..CELLS).step_by(CELL_STEP).map(batch).collect()
    }
}

impl<S: Simd> Batch<S> for NoiseBatch<S> {
    fn inputs(&self) -> &[F32s<S>] {
        &self.inputs
    }

    /// With `R` the covariance of the fields `x`, the estimate is `eᴴ R⁻¹ x`, where `e` picks the field being decoded.
    /// Adding a pattern `p` to `R` moves that by `−(R⁻¹e)ᴴ p pᴴ (R⁻¹x)`.
    #[simd]
    fn loss_gradient(&self, simd: S, outputs: &[F32s<S>], slopes: &mut [F32s<S>]) -> [f32; 2] {
        let (zero, weights) = (splat(simd, 0.0), field_weights(outputs, &self.present));
        let mut own = [C32s::zero(simd); FIELDS];
        own[NEIGHBOURS].re = splat(simd, 1.0);
        slopes.fill(zero);
        let mut error_power = zero;
        for bin in 0..4 {
            let (luma, folds, gain) = (&self.luma[bin], &self.folds[bin], result_gain(outputs));
            let (equations, precisions) = (Equations::new(&weights, folds), precisions(outputs, bin));
            let (shared, folded) = equations.solve(luma, precisions);
            let (own_shared, own_folded) = equations.solve(&own, precisions);
            let estimate = (luma[NEIGHBOURS] - shared).scale(weights[NEIGHBOURS]);
            let error = estimate.scale(gain) - self.truth[bin];
            error_power += error.power();
            // The other slopes are against the logarithms of powers, which move by ln 4 for a unit of output.
            slopes[FIELDS] += error.dot(estimate) * (GAIN_STEP / 4f32.ln());
            let error = error.scale(gain);
            for field in 0..FIELDS {
                let residual = luma[field] - shared - folded * folds[field];
                let own_residual = own[field] - own_shared - own_folded * folds[field];
                slopes[field] -= (error * own_residual).dot(residual) * weights[field] * (-weights[field] + 1.0);
            }
            slopes[LUMA_OUTPUTS + bin] = -(error * (own_shared - own_folded)).dot(shared - folded) * precisions[0];
            slopes[FOLDED_OUTPUTS + bin] = -(error * own_folded).dot(folded) * precisions[1];
        }
        for (slope, output) in slopes.iter_mut().zip(outputs) {
            let is_free = output.abs().simd_lt(MAX_OUTPUT) | (*output * *slope).simd_gt(0.0);
            *slope = is_free.select(*slope * (1.0 / (self.noise + QUIET_NOISE)), zero);
        }
        // A white noise of power 1 puts 1 / BINS in each bin.
        [error_power.reduce_sum() * BINS as f32 / (4 * LANES) as f32, self.noise * BINS as f32]
    }
}
