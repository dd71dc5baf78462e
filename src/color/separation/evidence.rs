//! The inputs of the gains network: a tile's two chroma sidebands, and a guess at its chroma made from its luma.
//!
//! After demodulation the upper sideband holds U + W and the mirrored lower one U − W, where W stands for iV, moved by
//! half the line rate in PAL. Luma is uncorrelated between the two, which is how it can be told from chroma.
//!
//! The constants here are chosen, and the networks are trained with them: changing one means retraining.

use std::ops::Range;

use super::field::Modulation;
use super::grid::{HEIGHT, SIDE};
use super::lanes::{C32s, rough_log2, splat};
use super::network::{LEVEL_SCALE, NetworkShape, POWER_FLOOR, USUAL_LEVEL, relative_levels};
use super::tile::{FlatPart, Sideband, Spectrum};
use super::wiener::{CombOutput, DIAGNOSTICS};
use crate::dsp::simd::*;

/// Chroma frequencies that share their gains. A cell is one of these at one vertical frequency.
pub const BANDS: [Range<usize>; 6] = [0..1, 1..2, 2..3, 3..4, 4..6, 6..8];
/// Luma below this bin is free enough of chroma to guide it.
const GUIDE_BINS: usize = 6;

/// The network that sets the gains from one field. Half of its tile inputs are padding.
pub const SPATIAL: NetworkShape = NetworkShape {
    cells: BANDS.len() * HEIGHT,
    cell_inputs: 5,
    tile_inputs: 16,
    hidden: &[32, 48, 32],
    cell_outputs: 8,
};
/// The network that sets the gains after neighbouring fields have been combined.
pub const TEMPORAL: NetworkShape = NetworkShape {
    cells: BANDS.len() * HEIGHT,
    cell_inputs: 9,
    tile_inputs: 8 + DIAGNOSTICS,
    hidden: &[48, 64, 48],
    cell_outputs: 12,
};

/// The upper sideband and the mirrored lower one; or else U and W.
pub type Pair<S> = [Sideband<S>; 2];

#[derive(Clone)]
pub struct Evidence<S: Simd> {
    /// The chroma that would go with the tile's luma detail, as U and W.
    pub guess: Pair<S>,
    /// The sidebands, less that guess.
    pub sidebands: Pair<S>,
    /// In `3d`: the neighbours' prediction error, and what the temporal comb removed.
    pub residuals: Option<Box<[Pair<S>; 2]>>,
}

/// The gain of the encoder's chroma filter at each frequency, assumed to be a Gaussian that is 2 dB down at 1.3 MHz.
///
/// This is an assumption: the standards give only limits (CCIR 624-4, item 2.6), and real encoders differ. It is also
/// the filter of the reference encoder in `benches/`, whose `--chroma` option scores other widths.
pub fn chroma_response(modulation: &Modulation) -> [f32; SIDE] {
    std::array::from_fn(|m| {
        let frequency = (m as f32 + 0.5) / (4 * SIDE) as f32 * modulation.sample_rate;
        10f32.powf(-0.1 * (frequency / 1.3e6).powi(2))
    })
}

/// Splits a demodulated spectrum at the subcarrier.
#[inline(always)]
pub fn split<S: Simd>(spectrum: &Spectrum<S>, [upper, lower]: &mut Pair<S>) {
    for m in 0..SIDE {
        for n in 0..HEIGHT {
            [upper[m][n], lower[m][n]] = sides(spectrum, m, n);
        }
    }
}

#[inline(always)]
fn sides<S: Simd>(spectrum: &Spectrum<S>, m: usize, n: usize) -> [C32s<S>; 2] {
    let (upper, lower) = (&spectrum[SIDE + m][n], &spectrum[SIDE - 1 - m][HEIGHT - 1 - n]);
    [C32s { re: upper.re, im: upper.im }, C32s { re: lower.re, im: -lower.im }]
}

/// What [`Evidence::gather`] works from.
pub struct EvidenceInputs<'a, S: Simd> {
    /// The demodulated spectrum of the tile, without its flat part.
    pub spectrum: &'a Spectrum<S>,
    /// The low frequencies of the same, not demodulated.
    pub luma: &'a Sideband<S>,
    pub flat: &'a FlatPart<S>,
    pub combined: Option<&'a CombOutput<S>>,
    /// The power that noise puts in a bin.
    pub noise: f32,
}

impl<S: Simd> Evidence<S> {
    pub fn new(simd: S, is_temporal: bool) -> Self {
        let pair = [[[C32s::zero(simd); HEIGHT]; SIDE]; 2];
        Self { guess: pair, sidebands: pair, residuals: is_temporal.then(|| Box::new([pair; 2])) }
    }

    pub fn shape(&self) -> NetworkShape {
        if self.residuals.is_some() { TEMPORAL } else { SPATIAL }
    }

    /// Fills this, and the inputs of the network that sets the gains.
    #[simd]
    pub fn gather(
        &mut self,
        simd: S,
        seen: &EvidenceInputs<S>,
        modulation: &Modulation,
        response: &[f32; SIDE],
        inputs: &mut [F32s<S>],
    ) {
        if let (Some(combined), Some([prediction_error, removed])) = (seen.combined, self.residuals.as_deref_mut()) {
            for index in 0..SIDE * HEIGHT {
                let (m, n) = (index / HEIGHT, index % HEIGHT);
                let (kept, whole) = (sides(&combined.chroma, m, n), sides(seen.spectrum, m, n));
                [self.sidebands[0][m][n], self.sidebands[1][m][n]] = kept;
                (removed[0][m][n], removed[1][m][n]) = (whole[0] - kept[0], whole[1] - kept[1]);
                [prediction_error[0][m][n], prediction_error[1][m][n]] = sides(&combined.prediction_error, m, n);
            }
        } else {
            split(seen.spectrum, &mut self.sidebands);
        }
        let fits = self.guess_from_luma(simd, seen.luma, modulation, response);
        let shape = self.shape();
        let (cells, tile) = inputs[..shape.inputs()].split_at_mut(shape.cells * shape.cell_inputs);
        match self.residuals {
            Some(_) => self.describe_cells::<{ TEMPORAL.cell_inputs }>(simd, seen.luma, modulation, cells),
            None => self.describe_cells::<{ SPATIAL.cell_inputs }>(simd, seen.luma, modulation, cells),
        }
        let mean = relative_levels(simd, cells);
        let powers =
            [splat(simd, seen.noise), seen.flat.color.re * seen.flat.color.re, seen.flat.color.im * seen.flat.color.im];
        for (input, power) in tile.iter_mut().zip(powers) {
            *input = (rough_log2(power + POWER_FLOOR) - mean) * (LEVEL_SCALE / 2.0);
        }
        tile[3] = (mean - USUAL_LEVEL) * LEVEL_SCALE;
        tile[4..8].copy_from_slice(fits.as_flattened());
        if let Some(combined) = seen.combined {
            tile[8..].copy_from_slice(&combined.diagnostics);
        }
    }

    /// Colour mostly changes where luma does, and in proportion. Fits that proportion for U and for W, takes what it
    /// explains out of the sidebands, and returns the quality and size of each fit.
    #[inline(always)]
    fn guess_from_luma(
        &mut self,
        simd: S,
        luma: &Sideband<S>,
        modulation: &Modulation,
        response: &[f32; SIDE],
    ) -> [[F32s<S>; 2]; 2] {
        let [upper, lower] = &mut self.sidebands;
        let mut sums = [[splat(simd, 1e-12); 3]; 2];
        for m in 0..GUIDE_BINS {
            for n in 0..HEIGHT {
                self.guess[0][m][n] = luma[m][n].scale(response[m]);
                self.guess[1][m][n] = luma[m][modulation.v_row(n)].times_i().scale(response[m]);
            }
        }
        for m in 0..4 {
            for n in 0..HEIGHT {
                let parts = [(upper[m][n] + lower[m][n]).scale(0.5), (upper[m][n] - lower[m][n]).scale(0.5)];
                for (part, [cross, of_guide, of_chroma]) in sums.iter_mut().enumerate() {
                    let (chroma, guide) = (parts[part], self.guess[part][m][n]);
                    // Weight each bin by the inverse of its power, so that a few strong bins cannot decide the fit.
                    let clutter = parts[0].power() + parts[1].power() + guide.power().mul_add(0.03, 1e-6);
                    let weight = splat(simd, 1.0) / clutter;
                    *cross = chroma.dot(guide).mul_add(weight, *cross);
                    *of_guide = guide.power().mul_add(weight, *of_guide);
                    *of_chroma = chroma.power().mul_add(weight, *of_chroma);
                }
            }
        }
        let (mut slopes, mut fits) = ([splat(simd, 0.0); 2], [[splat(simd, 0.0); 2]; 2]);
        for (part, [cross, of_guide, of_chroma]) in sums.into_iter().enumerate() {
            slopes[part] = cross / (of_guide + 1.0);
            let correlation = (slopes[part] * cross / of_chroma).abs().sqrt();
            fits[part] = [correlation.mul_add(4.0, -1.5), rough_log2(slopes[part].abs() + 1e-3).mul_add(0.5, 2.5)];
        }
        for m in 0..GUIDE_BINS {
            for n in 0..HEIGHT {
                let (u, w) = (self.guess[0][m][n].scale(slopes[0]), self.guess[1][m][n].scale(slopes[1]));
                (self.guess[0][m][n], self.guess[1][m][n]) = (u, w);
                upper[m][n] -= u + w;
                lower[m][n] -= u - w;
            }
        }
        fits
    }

    /// The log₂ powers in each cell.
    #[inline(always)]
    fn describe_cells<const N: usize>(
        &self,
        simd: S,
        luma: &Sideband<S>,
        modulation: &Modulation,
        levels: &mut [F32s<S>],
    ) {
        let [upper, lower] = &self.sidebands;
        for (band, cells) in BANDS.iter().zip(levels.as_chunks_mut::<N>().0.chunks_exact_mut(HEIGHT)) {
            for n in 0..HEIGHT {
                let mut powers = [splat(simd, POWER_FLOOR); N];
                for m in band.clone() {
                    let (upper, lower) = (upper[m][n], lower[m][n]);
                    let values = [upper, lower, upper + lower, upper - lower, luma[m][n]];
                    for i in 0..values.len() {
                        powers[i] += values[i].power();
                    }
                    if let Some(residuals) = &self.residuals {
                        for i in values.len()..N {
                            powers[i] += residuals.as_flattened()[i - values.len()][m][n].power();
                        }
                    }
                }
                for i in 0..N {
                    cells[modulation.network_row(n)][i] = rough_log2(powers[i]);
                }
            }
        }
    }
}
