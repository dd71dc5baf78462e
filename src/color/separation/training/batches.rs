//! The loss of each network, and its gradient.
//!
//! A batch is sixteen tiles of one scene. Its loss is the logarithm of the squared error, so that quiet pictures
//! count as much as busy ones.

use super::channel::Encoded;
use crate::color::separation::evidence::{BANDS, Evidence, split};
use crate::color::separation::field::Modulation;
use crate::color::separation::gains::{Chroma, Gains, RANGES, boost};
use crate::color::separation::grid::{BINS, HEIGHT, SIDE};
use crate::color::separation::lanes::{C32s, splat};
use crate::color::separation::temporal::{FIELD_WEIGHTS, FIELDS, FieldStack, NEIGHBOURS, PATTERNS, Patterns};
use crate::color::separation::tile::{Spectrum, VerticalTransform, read_lines};
use crate::color::separation::tile_group::{FieldContext, TileGroup};
use crate::color::separation::wiener::{MAX_OUTPUT, Solution, is_chroma};
use crate::dsp::simd::*;
use crate::standard::{U_PER_CB, V_PER_CR};

/// Errors below these powers hardly count: in luma with and without neighbours, and in chroma (chosen).
const GOOD_LUMA: [f32; 2] = [8e-6, 3e-6];
const GOOD_CHROMA: f32 = 1.5e-5;

pub trait Batch<S: Simd> {
    fn inputs(&self) -> &[F32s<S>];

    /// Sets the slopes of the loss against the outputs, and returns the two error powers that training reports.
    fn loss_gradient(&self, simd: S, outputs: &[F32s<S>], slopes: &mut [F32s<S>]) -> [f32; 2];
}

/// The demodulated spectrum of the true chroma, without the flat part that the separator took out.
#[simd]
pub fn true_chroma<S: Simd>(simd: S, group: &TileGroup<S>, modulation: &Modulation, truth: &Encoded) -> Spectrum<S> {
    let mut spectrum = [[C32s::zero(simd); HEIGHT]; BINS];
    read_lines::<S, 0>(simd, &truth.field(&truth.chroma), modulation.period(), &group.positions, &mut spectrum);
    group.carrier.add_color(group.flat.color, &[-1.0; HEIGHT], modulation, &mut spectrum);
    VerticalTransform::new(simd, splat(simd, 0.0)).demodulating(&group.carrier).forward(&mut spectrum);
    spectrum
}

/// For the network that sets the gains.
pub struct GainBatch<S: Simd> {
    modulation: Modulation,
    response: [f32; SIDE],
    inputs: Vec<F32s<S>>,
    evidence: Evidence<S>,
    truth: Chroma<S>,
}

impl<S: Simd> GainBatch<S> {
    /// From tiles that have been read.
    #[simd]
    pub fn new(simd: S, group: &mut TileGroup<S>, context: &FieldContext, encoded: &Encoded) -> Self {
        group.gather_evidence(context, context.model.expect("the scene has colour"));
        let (modulation, mut truth) = (context.modulation, Chroma::new(simd));
        split(&true_chroma(simd, group, &modulation, encoded), &mut truth.sent);
        let [upper, lower] = &mut truth.sent;
        for (upper, lower) in upper.as_flattened_mut().iter_mut().zip(lower.as_flattened_mut()) {
            (*upper, *lower) = ((*upper + *lower).scale(0.5), (*upper - *lower).scale(0.5));
        }
        let mut lines = [[C32s::zero(simd); HEIGHT]; BINS];
        for (part, flat) in [group.flat.color.re, group.flat.color.im].into_iter().enumerate() {
            read_lines::<S, 0>(
                simd,
                &encoded.field(&encoded.color[part]),
                modulation.period(),
                &group.positions,
                &mut lines,
            );
            for line in &mut lines[0] {
                line.re -= flat;
            }
            VerticalTransform::new(simd, splat(simd, 0.0)).forward(&mut lines[..SIDE]);
            for (shown, column) in truth.shown[part].iter_mut().zip(&lines) {
                for n in 0..HEIGHT {
                    shown[n] = if part == 0 {
                        column[n]
                    } else {
                        column[modulation.v_row(n)].times_i().scale(group.carrier.v_sign)
                    };
                }
            }
        }
        let inputs = group.activations.inputs.clone();
        Self { modulation, response: group.response, inputs, evidence: group.evidence.clone(), truth }
    }
}

impl<S: Simd> Batch<S> for GainBatch<S> {
    fn inputs(&self) -> &[F32s<S>] {
        &self.inputs
    }

    #[simd]
    fn loss_gradient(&self, simd: S, outputs: &[F32s<S>], slopes: &mut [F32s<S>]) -> [f32; 2] {
        let Self { modulation, response, evidence, truth, .. } = self;
        let mut estimated = Chroma::new(simd);
        estimated.estimate(simd, evidence, outputs, modulation, response);
        let per_unit = [U_PER_CB, V_PER_CR].map(|unit| 1.0 / (unit * unit));
        let (mut luma, mut chroma) = (splat(simd, 0.0), splat(simd, 0.0));
        for part in 0..2 {
            for (m, n) in (0..SIDE * HEIGHT).map(|index| (index / HEIGHT, index % HEIGHT)) {
                luma += (estimated.sent[part][m][n] - truth.sent[part][m][n]).power();
                chroma += (estimated.shown[part][m][n] - truth.shown[part][m][n]).power() * per_unit[part];
            }
        }
        let errors = [luma.reduce_sum(), chroma.reduce_sum()].map(|sum| sum / (4 * LANES) as f32);
        let luma_weight = 1.0 / (errors[0] + GOOD_LUMA[usize::from(evidence.residuals.is_some())]);
        let chroma_weights = per_unit.map(|unit| unit / (errors[1] + GOOD_CHROMA));

        let count = evidence.shape().cell_outputs;
        for cell in 0..evidence.shape().cells {
            let (band, n) = (&BANDS[cell / HEIGHT], modulation.network_row(cell % HEIGHT));
            let outputs = &outputs[cell * count..][..count];
            let (gains, mut of_gains) = (Gains::new(simd, outputs), [splat(simd, 0.0); 12]);
            for m in band.clone() {
                let (sides, mut of_sides) = (gains.sidebands(evidence, m, n), [C32s::zero(simd); 2]);
                for part in 0..2 {
                    let sent = estimated.sent[part][m][n];
                    let of_shown = (estimated.shown[part][m][n] - truth.shown[part][m][n])
                        .scale(chroma_weights[part] * boost(response[m]));
                    let of_sent =
                        (sent - truth.sent[part][m][n]).scale(luma_weight).add_scaled(of_shown, gains.shown(part));
                    let of_lower = of_sent.scale([1.0, -1.0][part]);
                    of_gains[4 * part] += of_sent.dot(evidence.guess[part][m][n]);
                    of_gains[4 * part + 1] += of_sent.dot(sides[0]);
                    of_gains[4 * part + 2] += of_lower.dot(sides[1]);
                    of_gains[4 * part + 3] += of_shown.dot(sent);
                    of_sides = [
                        of_sides[0].add_scaled(of_sent, gains.0[4 * part + 1]),
                        of_sides[1].add_scaled(of_lower, gains.0[4 * part + 2]),
                    ];
                }
                if let Some(residuals) = &evidence.residuals {
                    for (index, residual) in residuals.as_flattened().iter().enumerate() {
                        of_gains[8 + index] += of_sides[index % 2].dot(residual[m][n]);
                    }
                }
            }
            for index in 0..count {
                slopes[cell * count + index] = through_step(outputs[index], of_gains[index] * RANGES[index].1);
            }
        }
        errors
    }
}

/// The slope against the input of the gains' step. Where that is flat, a little of a slope that leads back is kept.
#[inline(always)]
fn through_step<S: Simd>(x: F32s<S>, slope: F32s<S>) -> F32s<S> {
    let inside = (x * x).mul_add(-1.0 / 16.0, 1.0).max(0.0);
    let least = (x * slope).simd_gt(0.0).select(splat(x.simd, 0.002), splat(x.simd, 0.0));
    slope * (inside * inside).max(least)
}

/// For the field-weights network.
pub struct FieldWeightBatch<S: Simd> {
    modulation: Modulation,
    inputs: Vec<F32s<S>>,
    stack: FieldStack<S>,
    truth: Spectrum<S>,
}

impl<S: Simd> FieldWeightBatch<S> {
    /// From tiles that have been read.
    pub fn new(simd: S, group: &mut TileGroup<S>, context: &FieldContext, encoded: &Encoded) -> Self {
        let comb = group.comb.as_ref().expect("only a temporal model weighs fields");
        Self {
            modulation: context.modulation,
            inputs: comb.activations.inputs.clone(),
            stack: comb.stack.clone(),
            truth: true_chroma(simd, group, &context.modulation, encoded),
        }
    }
}

impl<S: Simd> Batch<S> for FieldWeightBatch<S> {
    fn inputs(&self) -> &[F32s<S>] {
        &self.inputs
    }

    #[simd]
    fn loss_gradient(&self, simd: S, outputs: &[F32s<S>], slopes: &mut [F32s<S>]) -> [f32; 2] {
        let (mut patterns, mut solution) = ([Patterns::new(simd); HEIGHT], Solution::new(simd));
        self.stack.patterns(simd, &self.modulation, &mut patterns);
        slopes.fill(splat(simd, 0.0));
        let mut error = 0.0;
        for (n, patterns) in patterns.iter().enumerate() {
            let row = self.modulation.network_row(n);
            solution.solve(simd, patterns, &self.stack.present, outputs, row);
            error += self.row_gradient(simd, &solution, patterns, n, slopes) / (8 * LANES) as f32;
        }
        for (slope, output) in slopes.iter_mut().zip(outputs) {
            let is_free = output.abs().simd_lt(MAX_OUTPUT) | (*output * *slope).simd_gt(0.0);
            *slope = is_free.select(*slope * (1.0 / (error + GOOD_LUMA[1])), splat(simd, 0.0));
        }
        [error; 2]
    }
}

impl<S: Simd> FieldWeightBatch<S> {
    /// The error is counted as it will be once a Wiener gain has dealt with it.
    #[simd]
    fn row_gradient(
        &self,
        simd: S,
        solution: &Solution<S>,
        patterns: &Patterns<S>,
        n: usize,
        slopes: &mut [F32s<S>],
    ) -> f32 {
        let (zero, restore) = (splat(simd, 0.0), solution.chroma / solution.recovered);
        let (mut error, mut of_weights, mut of_restore) = (zero, [C32s::zero(simd); FIELDS], zero);
        for bins in (0..BINS).step_by(2).map(|bin| [bin, bin + 1]) {
            let (mut combed, mut missed, mut wanted) = ([C32s::zero(simd); 2], zero, splat(simd, 1e-12));
            for (combed, bin) in combed.iter_mut().zip(bins) {
                *combed = self.stack.weighted(&solution.weights, bin, n).scale(restore);
                missed += (*combed - self.truth[bin][n]).power();
                wanted = self.truth[bin][n].power().mul_add(2.0, wanted);
            }
            let gain = wanted / (wanted + missed);
            error = gain.mul_add(missed, error);
            for (combed, bin) in combed.into_iter().zip(bins) {
                let slope = (combed - self.truth[bin][n]).scale(gain * gain);
                of_restore += slope.dot(combed);
                for field in 0..FIELDS {
                    of_weights[field] =
                        of_weights[field].add_product(self.stack.spectra[field][bin][n], slope.conj().scale(restore));
                }
            }
        }
        // Adding a pattern s to the covariance R moves the weights w by R⁻¹ s (1 − sᴴw) if it is chroma, and by
        // −R⁻¹ s sᴴw if not. `of_restore` is the slope against the logarithm of `restore`.
        let (adjoint, per_recovered) = (solution.divide(of_weights), of_restore / solution.recovered);
        let row = self.modulation.network_row(n) * FIELD_WEIGHTS.cell_outputs;
        for (pattern, across_fields) in patterns.across_fields.iter().enumerate() {
            let (mut passed, mut sensitivity) = (C32s::zero(simd), C32s::zero(simd));
            for field in 0..FIELDS {
                passed = passed.add_product(across_fields[field].conj(), solution.weights[field]);
                sensitivity = sensitivity.add_product(across_fields[field].conj(), adjoint[field]);
            }
            let mut slope = per_recovered * passed.power() - sensitivity.dot(passed);
            if is_chroma(pattern) {
                slope += sensitivity.re + of_restore / solution.chroma - per_recovered * passed.re * 2.0;
            }
            slopes[row + pattern] = slope * solution.strengths[pattern];
        }
        for field in (0..FIELDS).filter(|&field| field == NEIGHBOURS || self.stack.present[field]) {
            let weight = solution.weights[field];
            let output =
                if field == NEIGHBOURS { row + PATTERNS + 1 } else { field * FIELD_WEIGHTS.cell_outputs + PATTERNS };
            slopes[output] +=
                (per_recovered * weight.power() - adjoint[field].dot(weight)) * solution.unexplained[field];
        }
        error.reduce_sum()
    }
}
