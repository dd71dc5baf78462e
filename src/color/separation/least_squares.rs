//! The least-squares fit of one bin's luma to the fields. Powers are multiples of the noise's.

use super::lanes::{C32s, splat};
use super::temporal::{FIELDS, NEIGHBOURS, PerField};
use crate::dsp::simd::*;

/// The normal equations at one vertical frequency.
///
/// Field `k` holds `shared + folded × folds[k]`, plus an error of variance `1 / weights[k]`. The field being decoded
/// has no fold, so `shared` is its luma, folded detail included. Solving for that keeps the rounding errors small.
pub struct Equations<'a, S: Simd> {
    weights: &'a [F32s<S>; FIELDS],
    /// The conjugate of each fold, times its field's weight.
    weighted_folds: [C32s<S>; NEIGHBOURS],
    total_weight: F32s<S>,
    fold_sum: C32s<S>,
    fold_power: F32s<S>,
}

impl<'a, S: Simd> Equations<'a, S> {
    #[inline(always)]
    pub fn new(weights: &'a [F32s<S>; FIELDS], folds: &PerField<S>) -> Self {
        let zero = C32s::zero(weights[0].simd);
        let mut weighted_folds = [zero; NEIGHBOURS];
        let (mut total_weight, mut fold_sum, mut fold_power) = (weights[NEIGHBOURS], zero, zero.re);
        for field in 0..NEIGHBOURS {
            let weighted = folds[field].scale(weights[field]);
            weighted_folds[field] = weighted.conj();
            total_weight += weights[field];
            fold_sum += weighted;
            fold_power += weighted.dot(folds[field]);
        }
        Self { weights, weighted_folds, total_weight, fold_sum, fold_power }
    }

    /// The most likely `shared` and `folded`, given the inverse powers of the bin's luma and folded detail.
    #[inline(always)]
    pub fn solve(&self, fields: &PerField<S>, [of_luma, of_folded]: [F32s<S>; 2]) -> (C32s<S>, C32s<S>) {
        let (mut sum, mut folded_sum) = (fields[NEIGHBOURS].scale(self.weights[NEIGHBOURS]), C32s::zero(of_luma.simd));
        for field in 0..NEIGHBOURS {
            sum = sum.add_scaled(fields[field], self.weights[field]);
            folded_sum = folded_sum.add_product(fields[field], self.weighted_folds[field]);
        }
        let one = splat(of_luma.simd, 1.0);
        let (coupling, per_folded) =
            (self.fold_sum - C32s::real(of_luma), one / (self.fold_power + of_luma + of_folded));
        let precision = (self.total_weight + of_luma - coupling.power() * per_folded).max(self.weights[NEIGHBOURS]);
        let shared = (sum - (coupling * folded_sum).scale(per_folded)).scale(one / precision);
        (shared, (folded_sum - coupling.conj() * shared).scale(per_folded))
    }
}
