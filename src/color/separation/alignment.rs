//! The luma of a tile in every field, aligned as closely as one shift allows.

use super::field::Modulation;
use super::gains::Chroma;
use super::grid::{BINS, HEIGHT};
use super::lanes::{C32s, splat};
use super::phase_slopes::PhaseSlopes;
use super::temporal::{FIELDS, FieldStack, NEIGHBOURS, Patterns, PerField};
use super::tile::Spectrum;
use crate::dsp::simd::*;

/// The neighbours of sixteen tiles.
pub type Neighbours<'a, S> = (&'a FieldStack<S>, &'a [Patterns<S>; HEIGHT]);

pub struct AlignedLuma<S: Simd> {
    /// Turned so that luma which moves with the tile is the same in every field.
    pub bins: [[PerField<S>; HEIGHT]; BINS],
    /// What the detail that interlace folds onto a bin is then multiplied by in each field, less one.
    pub folds: [PerField<S>; HEIGHT],
    pub present: [bool; NEIGHBOURS],
}

impl<S: Simd> AlignedLuma<S> {
    pub fn new(simd: S) -> Self {
        let fields = [C32s::zero(simd); FIELDS];
        Self { bins: [[fields; HEIGHT]; BINS], folds: [fields; HEIGHT], present: [false; NEIGHBOURS] }
    }

    /// For tiles without neighbours.
    #[simd]
    pub fn fill_alone(&mut self, simd: S, luma: &Spectrum<S>) {
        for bin in 0..BINS {
            for n in 0..HEIGHT {
                self.bins[bin][n][NEIGHBOURS] = luma[bin][n];
            }
        }
        (self.folds, self.present) = ([[C32s::zero(simd); FIELDS]; HEIGHT], [false; NEIGHBOURS]);
    }

    /// `luma` is the tiles' spectrum less `chroma`, which is taken out of the neighbours here. `noise` is the power of
    /// the noise in each bin.
    pub fn fill(
        &mut self,
        simd: S,
        (luma, chroma): (&Spectrum<S>, &Chroma<S>),
        neighbours: Neighbours<S>,
        modulation: &Modulation,
        noise: &[f32; BINS],
    ) {
        self.present = neighbours.0.is_read;
        let slopes = self.read(simd, (luma, chroma), neighbours, modulation, noise);
        self.remove_slopes(simd, &slopes, modulation);
    }

    #[simd]
    fn read(
        &mut self,
        simd: S,
        (luma, chroma): (&Spectrum<S>, &Chroma<S>),
        (stack, patterns): Neighbours<S>,
        modulation: &Modulation,
        noise: &[f32; BINS],
    ) -> PhaseSlopes<S> {
        let mut slopes = PhaseSlopes::new(simd);
        for n in 0..HEIGHT {
            // What the signal, U and V of each neighbour are multiplied by.
            let mut factors = [[C32s::zero(simd); 3]; NEIGHBOURS];
            let patterns = &patterns[n].across_fields;
            for field in 0..NEIGHBOURS {
                let turn = patterns[0][field].conj().scale(f32::from(self.present[field]));
                let back = turn.scale(-1.0);
                factors[field] = [turn, patterns[1][field] * back, patterns[2][field] * back];
                self.folds[n][field] = patterns[3][field] * turn;
            }
            for bin in 0..BINS {
                let ([u, v], mut others) = (chroma.in_bin(bin, n), [luma[bin][n]; NEIGHBOURS]);
                for field in 0..NEIGHBOURS {
                    let [signal, of_u, of_v] = factors[field];
                    others[field] = (stack.spectra[field][bin][n] * signal).add_product(u, of_u).add_product(v, of_v);
                    self.bins[bin][n][field] = others[field];
                }
                self.bins[bin][n][NEIGHBOURS] = luma[bin][n];
                slopes.add(luma[bin][n], &others, bin, modulation.luma_frequency(n), noise[bin]);
            }
        }
        slopes
    }

    #[simd]
    fn remove_slopes(&mut self, simd: S, slopes: &PhaseSlopes<S>, modulation: &Modulation) {
        for field in 0..NEIGHBOURS {
            let (across, shift_y) = slopes.correction(field);
            let per_cycle = C32s::turned(shift_y);
            for n in 0..HEIGHT {
                let frequency = modulation.luma_frequency(n);
                let down = C32s::turned(shift_y * -frequency);
                for bin in 0..BINS {
                    self.bins[bin][n][field] = self.bins[bin][n][field] * (across[bin] * down);
                }
                // The folded detail is one cycle a line away, on the other side of zero.
                let turn = if frequency < 0.0 { per_cycle } else { per_cycle.conj() };
                self.folds[n][field] = self.folds[n][field] * turn - C32s::real(splat(simd, 1.0));
            }
        }
    }
}
