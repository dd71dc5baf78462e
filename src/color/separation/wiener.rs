//! The least-squares comb: the weights of the fields that best pass chroma, given the estimated powers in them.
//!
//! On a still picture it is the exact comb of the standard; at a cut it leaves the other shot out.

use super::field::Modulation;
use super::grid::{BINS, HEIGHT};
use super::lanes::{C32s, rough_exp2, rough_log2, splat};
use super::network::LEVEL_SCALE;
use super::temporal::{FIELD_WEIGHTS, FIELDS, FieldStack, NEIGHBOURS, PATTERNS, Patterns, PerField};
use super::tile::Spectrum;
use crate::dsp::simd::*;

/// Figures for each vertical frequency that tell the next network how well the fields could be combined.
pub const DIAGNOSTICS: usize = 3 * HEIGHT;
/// Every field is taken to have at least this share of unexplained power, for well-conditioned equations (chosen).
const LEAST_UNEXPLAINED: f32 = 1e-4;
/// The outputs of the networks that estimate powers are limited to this, either way.
pub const MAX_OUTPUT: f32 = 7.0;
/// Octaves of power for one unit of those outputs.
const OCTAVES: f32 = 2.0;

/// The Wiener problem at one vertical frequency, solved.
pub struct Solution<S: Simd> {
    /// The power of each pattern, and what is unexplained in each field.
    pub strengths: [F32s<S>; PATTERNS],
    pub unexplained: [F32s<S>; FIELDS],
    /// The covariance of the fields is L D Lᴴ. These are L below its unit diagonal, and 1 / D.
    lower: [PerField<S>; FIELDS],
    inverse_diagonal: [F32s<S>; FIELDS],
    pub weights: PerField<S>,
    /// The power of chroma, and how much of it the weights recover.
    pub chroma: F32s<S>,
    pub recovered: F32s<S>,
}

/// Whether a pattern is U or V.
pub const fn is_chroma(pattern: usize) -> bool {
    !pattern.is_multiple_of(3)
}

impl<S: Simd> Solution<S> {
    pub fn new(simd: S) -> Self {
        let (zero, column) = (splat(simd, 0.0), [C32s::zero(simd); FIELDS]);
        Self {
            strengths: [zero; PATTERNS],
            unexplained: [zero; FIELDS],
            lower: [column; FIELDS],
            inverse_diagonal: [zero; FIELDS],
            weights: column,
            chroma: zero,
            recovered: zero,
        }
    }

    /// Solves for the vertical frequency that has this `row` in the `outputs` of the field-weights network.
    #[simd]
    pub fn solve(
        &mut self,
        simd: S,
        patterns: &Patterns<S>,
        present: &[bool; NEIGHBOURS],
        outputs: &[F32s<S>],
        row: usize,
    ) {
        let own = &outputs[row * FIELD_WEIGHTS.cell_outputs..][..FIELD_WEIGHTS.cell_outputs];
        let (mut total, mut wanted) = (splat(simd, 0.0), [C32s::zero(simd); FIELDS]);
        self.chroma = total;
        for (pattern, across_fields) in patterns.across_fields.iter().enumerate() {
            let fall = patterns.frequencies[pattern] * if is_chroma(pattern) { -8.0 } else { -4.0 };
            let strength = power_of(own[pattern], fall);
            self.strengths[pattern] = strength;
            total += strength;
            if is_chroma(pattern) {
                self.chroma += strength;
                for field in 0..FIELDS {
                    wanted[field] = wanted[field].add_scaled(across_fields[field], strength);
                }
            }
        }
        for neighbour in 0..NEIGHBOURS {
            let estimated = power_of(outputs[neighbour * FIELD_WEIGHTS.cell_outputs + PATTERNS], -3.0);
            self.unexplained[neighbour] = if present[neighbour] { estimated } else { total * 1e9 };
        }
        self.unexplained[NEIGHBOURS] = power_of(own[PATTERNS + 1], -5.0);
        self.factorize(simd, patterns, total);
        self.weights = self.divide(wanted);
        self.recovered = splat(simd, 1e-20);
        for field in 0..FIELDS {
            self.recovered += self.weights[field].dot(wanted[field]);
        }
    }

    #[inline(always)]
    fn factorize(&mut self, simd: S, patterns: &Patterns<S>, total: F32s<S>) {
        let least = total * LEAST_UNEXPLAINED;
        for row in 0..FIELDS {
            let mut weighted = [C32s::zero(simd); PATTERNS];
            for pattern in 0..PATTERNS {
                weighted[pattern] = patterns.across_fields[pattern][row].scale(self.strengths[pattern]);
            }
            // This row of L D, negated.
            let mut scaled = [C32s::zero(simd); FIELDS];
            let mut diagonal = total + self.unexplained[row] + least;
            for column in 0..row {
                let mut sums = [C32s::zero(simd); 2];
                for pattern in 0..PATTERNS {
                    let other = patterns.across_fields[pattern][column].conj();
                    sums[pattern % 2] = sums[pattern % 2].add_product(weighted[pattern], other);
                }
                let mut sum = sums[0] + sums[1];
                for earlier in 0..column {
                    sum = sum.add_product(scaled[earlier], self.lower[column][earlier].conj());
                }
                scaled[column] = sum.scale(-1.0);
                self.lower[row][column] = sum.scale(self.inverse_diagonal[column]);
                diagonal -= sum.dot(self.lower[row][column]);
            }
            self.inverse_diagonal[row] = splat(simd, 1.0) / diagonal.max(least);
        }
    }

    /// The inverse of the covariance, times `x`.
    #[inline(always)]
    pub fn divide(&self, mut x: PerField<S>) -> PerField<S> {
        for row in 1..FIELDS {
            for column in 0..row {
                x[row] = x[row].sub_product(self.lower[row][column], x[column]);
            }
        }
        for row in 0..FIELDS {
            x[row] = x[row].scale(self.inverse_diagonal[row]);
        }
        self.substitute_back(x)
    }

    #[inline(always)]
    fn substitute_back(&self, mut x: PerField<S>) -> PerField<S> {
        for row in (1..FIELDS).rev() {
            for column in 0..row {
                x[column] = x[column].sub_product(self.lower[row][column].conj(), x[row]);
            }
        }
        x
    }
}

/// The power that a network's output stands for, where zero stands for `octaves`.
#[inline(always)]
pub fn power_of<S: Simd>(output: F32s<S>, octaves: f32) -> F32s<S> {
    rough_exp2(output.max(-MAX_OUTPUT).min(MAX_OUTPUT).mul_add(OCTAVES, octaves))
}

/// The result of combing.
pub struct CombOutput<S: Simd> {
    /// The spectrum with steady chroma unchanged, and as little luma as the fields allow.
    pub chroma: Spectrum<S>,
    /// What the neighbours did not predict of the spectrum.
    pub prediction_error: Spectrum<S>,
    pub diagnostics: [F32s<S>; DIAGNOSTICS],
}

impl<S: Simd> CombOutput<S> {
    pub fn new(simd: S) -> Self {
        let spectrum = [[C32s::zero(simd); HEIGHT]; BINS];
        Self { chroma: spectrum, prediction_error: spectrum, diagnostics: [splat(simd, 0.0); DIAGNOSTICS] }
    }

    /// Combs the stack by the `outputs` of the field-weights network.
    #[simd]
    pub fn comb(
        &mut self,
        simd: S,
        stack: &FieldStack<S>,
        patterns: &[Patterns<S>; HEIGHT],
        outputs: &[F32s<S>],
        modulation: &Modulation,
    ) {
        let mut solution = Solution::new(simd);
        for (n, patterns) in patterns.iter().enumerate() {
            let row = modulation.network_row(n);
            solution.solve(simd, patterns, &stack.present, outputs, row);
            let restore = solution.chroma / solution.recovered;
            let (mut passing, mut predicting) = (solution.weights, [C32s::zero(simd); FIELDS]);
            predicting[NEIGHBOURS].re = splat(simd, 1.0);
            predicting = solution.substitute_back(predicting);
            let (mut noise_gain, mut prediction_gain) = (splat(simd, 0.0), splat(simd, 0.0));
            for field in 0..FIELDS {
                passing[field] = passing[field].scale(restore);
                noise_gain += passing[field].power();
                prediction_gain += predicting[field].power();
            }
            for bin in 0..BINS {
                self.chroma[bin][n] = stack.weighted(&passing, bin, n);
                self.prediction_error[bin][n] = stack.weighted(&predicting, bin, n);
            }
            self.diagnostics[3 * row..][..3].copy_from_slice(&[
                rough_log2((restore - 1.0).max(1e-3)) * LEVEL_SCALE,
                rough_log2(noise_gain + 0.01).mul_add(0.5, 0.5),
                rough_log2(prediction_gain) - 0.5,
            ]);
        }
    }
}
