//! A tile as it appears in seven fields, and the inputs of the field-weights network.
//!
//! A bin of a tile's spectrum holds luma, U and V, and of each the two vertical frequencies that interlace folds
//! together. From field to field each of these six turns in its own way, which the bursts and the motion give exactly.
//! So the fields are six known patterns of unknown strength, plus whatever the motion does not explain. A network
//! estimates the strengths and each field's unexplained power, and [`super::wiener`] solves for chroma from those.

use super::field::Modulation;
use super::grid::{BINS, HEIGHT};
use super::lanes::{C32s, rough_log2, splat};
use super::network::{LEVEL_SCALE, NetworkShape, POWER_FLOOR, USUAL_LEVEL, relative_levels};
use super::tile::{Carrier, Spectrum};
use crate::dsp::simd::*;

/// How many fields later each neighbour is.
pub const DISTANCES: [i32; NEIGHBOURS] = [-4, 4, -2, 2, -1, 1];
pub const NEIGHBOURS: usize = 6;
/// The neighbours, then the field being decoded.
pub const FIELDS: usize = NEIGHBOURS + 1;
/// Luma, U and V at their lower vertical frequency, then at the one that folds onto it.
pub const PATTERNS: usize = 6;

/// The field-weights network. Cell `i` serves both neighbour `i` and vertical frequency `i`: it gives the
/// log₂ strengths of the patterns, then the unexplained share of the neighbour and of the field being decoded.
pub const FIELD_WEIGHTS: NetworkShape =
    NetworkShape { cells: HEIGHT, cell_inputs: 8, tile_inputs: 32, hidden: &[48, 48], cell_outputs: 8 };

/// Bins of luma alone, of mostly luma, and of both.
const ZONES: [&[usize]; 3] = [&[0, 1, 2], &[3, 4, 5, 10, 11], &[6, 7, 8, 9]];
pub type PerField<S> = [C32s<S>; FIELDS];

/// The same sixteen tiles in every field, followed along their motion.
#[derive(Clone)]
pub struct FieldStack<S: Simd> {
    /// Demodulated, without the flat part of the tile being decoded.
    pub spectra: [Spectrum<S>; FIELDS],
    /// How far each tile lies below its first line.
    rest_y: [F32s<S>; FIELDS],
    /// What luma, U and V are multiplied by in each field, apart from the effect of `rest_y`.
    turns: [PerField<S>; 3],
    /// The neighbours that exist, and those of them that the comb uses.
    pub is_read: [bool; NEIGHBOURS],
    pub present: [bool; NEIGHBOURS],
}

/// The patterns at one vertical frequency.
#[derive(Clone, Copy)]
pub struct Patterns<S: Simd> {
    pub across_fields: [PerField<S>; PATTERNS],
    /// Cycles a line in the picture.
    pub frequencies: [f32; PATTERNS],
}

impl<S: Simd> FieldStack<S> {
    pub fn new(simd: S) -> Self {
        let one = C32s::real(splat(simd, 1.0));
        Self {
            spectra: [[[C32s::zero(simd); HEIGHT]; BINS]; FIELDS],
            rest_y: [splat(simd, 0.0); FIELDS],
            turns: [[one; FIELDS]; 3],
            is_read: [false; NEIGHBOURS],
            present: [false; NEIGHBOURS],
        }
    }

    /// Leaves a neighbour out, with no trace of the tiles that it last held.
    pub fn leave_out(&mut self, simd: S, neighbour: usize) {
        self.present[neighbour] = false;
        if std::mem::take(&mut self.is_read[neighbour]) {
            self.spectra[neighbour].as_flattened_mut().fill(C32s::zero(simd));
            self.rest_y[neighbour] = splat(simd, 0.0);
            self.turns.iter_mut().for_each(|turns| turns[neighbour] = turns[NEIGHBOURS]);
        }
    }

    /// Records how a neighbour lies against the field being decoded.
    #[inline(always)]
    pub fn relate(&mut self, neighbour: usize, rest_y: F32s<S>, carrier: &Carrier<S>, own: &Carrier<S>) {
        self.is_read[neighbour] = true;
        self.rest_y[neighbour] = rest_y;
        self.turns[0][neighbour] = (own.unit[HEIGHT / 2] * carrier.unit[HEIGHT / 2].conj()).scale(4.0);
        self.turns[2][neighbour] = C32s::real(carrier.v_sign * own.v_sign);
    }

    /// The patterns at every vertical frequency.
    #[simd]
    pub fn patterns(&self, _: S, modulation: &Modulation, patterns: &mut [Patterns<S>; HEIGHT]) {
        let offsets = [modulation.advance, 0.0, if modulation.is_pal { 0.5 } else { 0.0 }];
        for field in 0..FIELDS {
            let rest = self.rest_y[field];
            let (per_bin, per_cycle) = (C32s::turned(rest * (-1.0 / HEIGHT as f32)), C32s::turned(-rest));
            for (part, offset) in offsets.into_iter().enumerate() {
                let mut frequency = (offset + 0.5 / HEIGHT as f32).fract();
                let mut above = self.turns[part][field] * C32s::turned(rest * -frequency);
                for patterns in patterns.iter_mut() {
                    let below = above * per_cycle.conj();
                    let (positive, negative) = if frequency < 0.5 { (part, part + 3) } else { (part + 3, part) };
                    (patterns.across_fields[positive][field], patterns.frequencies[positive]) = (above, frequency);
                    (patterns.across_fields[negative][field], patterns.frequencies[negative]) =
                        (below, 1.0 - frequency);
                    frequency += 1.0 / HEIGHT as f32;
                    above = if frequency < 1.0 { above } else { below } * per_bin;
                    frequency = frequency.fract();
                }
            }
        }
    }

    /// Fills the network's inputs: how far each neighbour is from the tile if it is luma or if it is chroma, and where
    /// the tile has its power.
    #[simd]
    pub fn describe(
        &self,
        simd: S,
        patterns: &[Patterns<S>; HEIGHT],
        modulation: &Modulation,
        noise: f32,
        inputs: &mut [F32s<S>],
    ) {
        let (cells, tile) =
            inputs[..FIELD_WEIGHTS.inputs()].split_at_mut(FIELD_WEIGHTS.cells * FIELD_WEIGHTS.cell_inputs);
        let (own, count) = (&self.spectra[NEIGHBOURS], FIELD_WEIGHTS.cell_inputs);
        let mut own_powers = [[splat(simd, 0.0); 3]; HEIGHT];
        for n in 0..HEIGHT {
            for (zone, bins) in ZONES.into_iter().enumerate() {
                for &bin in bins {
                    own_powers[n][zone] += own[bin][n].power();
                }
                cells[modulation.network_row(n) * count + zone] = rough_log2(own_powers[n][zone] + POWER_FLOOR);
            }
        }
        for neighbour in 0..NEIGHBOURS {
            let mut mismatches = [splat(simd, if self.present[neighbour] { POWER_FLOOR } else { 0.1 }); 5];
            for (n, patterns) in patterns.iter().enumerate().filter(|_| self.present[neighbour]) {
                for (zone, bins) in ZONES.into_iter().enumerate() {
                    let (mut power, mut product) = (own_powers[n][zone], C32s::zero(simd));
                    for &bin in bins {
                        power += self.spectra[neighbour][bin][n].power();
                        product = product.add_product(self.spectra[neighbour][bin][n], own[bin][n].conj());
                    }
                    let as_luma = product.dot(patterns.across_fields[0][neighbour]).mul_add(-2.0, power).abs();
                    // Coarse vertical detail is spared by interlace, so it shows a bad match best.
                    mismatches[if zone == 0 && patterns.frequencies[0] < 0.25 { 3 } else { zone }] += as_luma;
                    let part = if patterns.frequencies[1] <= patterns.frequencies[2] { 1 } else { 2 };
                    if zone == 2 && patterns.frequencies[part] < 0.125 {
                        mismatches[4] +=
                            product.dot(patterns.across_fields[part][neighbour]).mul_add(-2.0, power).abs();
                    }
                }
            }
            for (input, mismatch) in cells[neighbour * count + 3..].iter_mut().zip(mismatches) {
                *input = rough_log2(mismatch);
            }
            let (rest, luma) = (self.rest_y[neighbour].abs(), self.turns[0][neighbour]);
            let present = f32::from(self.present[neighbour]);
            tile[3 * neighbour..][..3].copy_from_slice(&[
                rest.mul_add(4.0, -1.0) * present,
                luma.re * present,
                self.turns[2][neighbour].re * present,
            ]);
        }
        for cell in cells.chunks_exact_mut(count).skip(NEIGHBOURS) {
            // These cells have no neighbour to describe.
            let level = cell[2];
            cell[3..].fill(level);
        }
        let mean = relative_levels(simd, cells);
        tile[3 * NEIGHBOURS] = (mean - USUAL_LEVEL) * LEVEL_SCALE - 1.0;
        tile[3 * NEIGHBOURS + 1] = (rough_log2(splat(simd, noise + POWER_FLOOR)) - mean) * (LEVEL_SCALE / 2.0);
    }

    /// The sum of the fields at one bin, each times the conjugate of its weight.
    #[inline(always)]
    pub fn weighted(&self, weights: &PerField<S>, bin: usize, n: usize) -> C32s<S> {
        let mut sum = self.spectra[0][bin][n] * weights[0].conj();
        for field in 1..FIELDS {
            sum = sum.add_product(self.spectra[field][bin][n], weights[field].conj());
        }
        sum
    }
}

impl<S: Simd> Patterns<S> {
    pub fn new(simd: S) -> Self {
        Self { across_fields: [[C32s::zero(simd); FIELDS]; PATTERNS], frequencies: [0.0; PATTERNS] }
    }
}
