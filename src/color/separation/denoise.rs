//! `denoise`: a Wiener filter over a tile's luma in every field that it was tracked into.
//!
//! Each bin of the spectrum is modelled as the sum of four things: luma that moves with the tile; the vertical detail
//! that interlace folds onto it; something that only one field has, such as grain or a mismatch; and the measured
//! noise. A small network estimates the powers of the first three in each cell of two bins by two. The least-squares
//! estimate of the noise in the field being decoded follows from those, and only that is removed.

use super::alignment::{AlignedLuma, Neighbours};
use super::field::Modulation;
use super::gains::Chroma;
use super::grid::{BINS, HEIGHT, WIDTH};
use super::lanes::{C32s, rough_log2, splat};
use super::least_squares::Equations;
use super::network::{Activations, LEVEL_SCALE, Network, NetworkShape, POWER_FLOOR};
use super::noise::Noise;
use super::temporal::{FIELDS, NEIGHBOURS};
use super::tile::Spectrum;
use super::wiener::{MAX_OUTPUT, power_of};
use crate::dsp::simd::*;

/// The network runs once for each cell. [`Denoiser::describe`] lists its inputs. Its outputs are log₂ powers, but for a
/// gain: what is unexplained in each field; that gain; the luma in each bin; the folded detail in each bin.
pub const DENOISE: NetworkShape =
    NetworkShape { cells: 1, cell_inputs: 1, tile_inputs: 31, hidden: &[32], cell_outputs: 16 };
pub const LUMA_OUTPUTS: usize = 8;
pub const FOLDED_OUTPUTS: usize = 12;
/// The change of the result's gain for one unit of its output. It makes up for errors in the model.
pub const GAIN_STEP: f32 = 0.1;
/// An output of zero stands for this many octaves above the noise.
const OUTPUT_OFFSET: f32 = 3.0;

const COLUMNS: usize = BINS / 2;
const ROWS: usize = HEIGHT / 2;
/// Cells in a tile.
pub const CELLS: usize = COLUMNS * ROWS;
/// Powers are not told apart below this share of the noise (chosen).
const LEAST_SHARE: f32 = 0.05;
/// The mismatch of a neighbour that does not exist, as a multiple of the noise.
const ABSENT: f32 = 16_384.0;
/// No bin changes by more than this many times its rms noise, whatever the network says. So a mistake cannot leave a
/// trail or a ghost that is much stronger than the noise was.
const MAX_CHANGE: f32 = 3.0;

/// A power for each cell, as a multiple of the noise.
type CellMap<S> = [[F32s<S>; ROWS]; COLUMNS];

/// The horizontal and vertical frequency of each bin of a cell.
#[inline(always)]
pub fn bins_of(cell: usize) -> [(usize, usize); 4] {
    let (bin, n) = (2 * (cell / ROWS), 2 * (cell % ROWS));
    [(bin, n), (bin + 1, n), (bin, n + 1), (bin + 1, n + 1)]
}

/// The luma of sixteen tiles in every field, and the statistics that the network reads.
pub struct Denoiser<S: Simd> {
    pub luma: AlignedLuma<S>,
    /// The power of the noise in each column of cells.
    pub noise: [f32; COLUMNS],
    /// Of each neighbour against the tile: in each cell, around each cell, and over the whole tile.
    mismatches: [CellMap<S>; NEIGHBOURS],
    mismatches_around: [CellMap<S>; NEIGHBOURS],
    tile_mismatches: [F32s<S>; NEIGHBOURS],
    /// The power of a rough weighted mean of the fields, in each bin and around each cell.
    mean_powers: [[F32s<S>; 4]; CELLS],
    mean_around: CellMap<S>,
    /// What that mean leaves of the tile.
    residuals: CellMap<S>,
    residuals_around: CellMap<S>,
    /// The chroma that was taken out.
    chroma_powers: CellMap<S>,
    pub activations: Activations<S>,
}

impl<S: Simd> Denoiser<S> {
    pub fn new(simd: S) -> Box<Self> {
        let zero = splat(simd, 0.0);
        let map = [[zero; ROWS]; COLUMNS];
        Box::new(Self {
            luma: AlignedLuma::new(simd),
            noise: [0.0; COLUMNS],
            mismatches: [map; NEIGHBOURS],
            mismatches_around: [map; NEIGHBOURS],
            tile_mismatches: [zero; NEIGHBOURS],
            mean_powers: [[zero; 4]; CELLS],
            mean_around: map,
            residuals: map,
            residuals_around: map,
            chroma_powers: map,
            activations: DENOISE.activations(simd),
        })
    }

    /// Takes in the tiles. `luma` is their spectrum less `chroma`.
    pub fn load(
        &mut self,
        simd: S,
        (luma, chroma): (&Spectrum<S>, &Chroma<S>),
        neighbours: Option<Neighbours<S>>,
        modulation: &Modulation,
        noise: &Noise,
    ) {
        let noise = noise.0.map(|power| power + POWER_FLOOR);
        self.noise = std::array::from_fn(|column| (noise[2 * column] + noise[2 * column + 1]) / 2.0);
        match neighbours {
            Some(neighbours) => self.luma.fill(simd, (luma, chroma), neighbours, modulation, &noise),
            None => self.luma.fill_alone(simd, luma),
        }
        self.measure_mismatches(simd);
        self.measure_mean(simd, chroma);
    }

    #[simd]
    fn measure_mismatches(&mut self, simd: S) {
        for field in 0..NEIGHBOURS {
            let mut total = splat(simd, 0.0);
            for cell in 0..CELLS {
                let mut mismatch = splat(simd, ABSENT);
                if self.luma.present[field] {
                    let mut sum = splat(simd, 0.0);
                    for (bin, n) in bins_of(cell) {
                        sum += (self.luma.bins[bin][n][field] - self.luma.bins[bin][n][NEIGHBOURS]).power();
                    }
                    mismatch = sum * (0.25 / self.noise[cell / ROWS]);
                }
                self.mismatches[field][cell / ROWS][cell % ROWS] = mismatch;
                total += mismatch;
            }
            self.tile_mismatches[field] = level(total * (1.0 / CELLS as f32));
            blur(&self.mismatches[field], &mut self.mismatches_around[field]);
        }
    }

    #[simd]
    fn measure_mean(&mut self, simd: S, chroma: &Chroma<S>) {
        let (one, mut cell_means) = (splat(simd, 1.0), self.mean_around);
        for cell in 0..CELLS {
            let (column, row) = (cell / ROWS, cell % ROWS);
            // A perfect match differs by twice the noise, and counts as much as the tile itself.
            let (mut weights, mut total) = ([one; NEIGHBOURS], one);
            for field in 0..NEIGHBOURS {
                weights[field] = one / (self.mismatches_around[field][column][row] * 0.5).max(1.0);
                total += weights[field];
            }
            let (share, per_noise) = (one / total, 1.0 / self.noise[column]);
            let [mut power, mut residual, mut chroma_power] = [splat(simd, 0.0); 3];
            for (index, (bin, n)) in bins_of(cell).into_iter().enumerate() {
                let fields = &self.luma.bins[bin][n];
                let mut mean = fields[NEIGHBOURS];
                for field in 0..NEIGHBOURS {
                    mean = mean.add_scaled(fields[field], weights[field]);
                }
                mean = mean.scale(share);
                self.mean_powers[cell][index] = mean.power() * per_noise;
                power += self.mean_powers[cell][index];
                residual += (fields[NEIGHBOURS] - mean).power();
                let [u, v] = chroma.in_bin(bin, n);
                chroma_power += (u + v).power();
            }
            self.chroma_powers[column][row] = chroma_power * (0.25 * per_noise);
            (cell_means[column][row], self.residuals[column][row]) = (power * 0.25, residual * (0.25 * per_noise));
        }
        blur(&cell_means, &mut self.mean_around);
        blur(&self.residuals, &mut self.residuals_around);
    }

    /// Fills the network's inputs for one cell.
    #[simd]
    pub fn describe(&mut self, simd: S, modulation: &Modulation, cell: usize) {
        let (column, row) = (cell / ROWS, cell % ROWS);
        let (inputs, folds) = (&mut self.activations.inputs[..DENOISE.inputs()], &self.luma.folds[2 * row]);
        inputs[0] = level(self.mean_around[column][row]);
        for bin in 0..4 {
            inputs[1 + bin] = level(self.mean_powers[cell][bin]);
        }
        inputs[5] = level(self.residuals[column][row]);
        inputs[6] = level(self.residuals_around[column][row]);
        inputs[7] = level(self.chroma_powers[column][row]);
        for field in 0..NEIGHBOURS {
            inputs[8 + field] = level(self.mismatches[field][column][row]);
            inputs[14 + field] = level(self.mismatches_around[field][column][row]);
            inputs[20 + field] = self.tile_mismatches[field];
        }
        // How much of the mismatches may be folded detail: for the two pairs of neighbours of the same parity, then for
        // each of the other two.
        inputs[26] = (folds[0].power() + folds[1].power()).mul_add(0.25, -0.5);
        inputs[27] = (folds[2].power() + folds[3].power()).mul_add(0.25, -0.5);
        inputs[28] = folds[4].power().mul_add(0.5, -1.0);
        inputs[29] = folds[5].power().mul_add(0.5, -1.0);
        let vertical = modulation.luma_frequency(2 * row).abs() + modulation.luma_frequency(2 * row + 1).abs();
        let horizontal = (2 * column + 1) as f32 / WIDTH as f32 * modulation.sample_rate;
        inputs[30] = splat(simd, 4.0 * vertical - 2.0);
        inputs[31] = splat(simd, horizontal / 2e6 - 2.0);
    }

    /// Adds `strength` times the noise in the tiles to `removed`.
    #[simd]
    pub fn add_noise(
        &mut self,
        simd: S,
        network: &Network,
        modulation: &Modulation,
        strength: f32,
        removed: &mut Spectrum<S>,
    ) {
        for cell in 0..CELLS {
            self.describe(simd, modulation, cell);
            network.run(simd, &mut self.activations);
            let (outputs, bins) = (&self.activations.outputs[..], bins_of(cell));
            let (weights, limit) =
                (field_weights(outputs, &self.luma.present), MAX_CHANGE * self.noise[cell / ROWS].sqrt());
            for row in 0..2 {
                let equations = Equations::new(&weights, &self.luma.folds[bins[2 * row].1]);
                for index in 2 * row..2 * row + 2 {
                    let (bin, n) = bins[index];
                    let fields = &self.luma.bins[bin][n];
                    let (shared, _) = equations.solve(fields, precisions(outputs, index));
                    let noise = (fields[NEIGHBOURS] - shared).scale(weights[NEIGHBOURS] * result_gain(outputs));
                    let noise = C32s { re: noise.re.max(-limit).min(limit), im: noise.im.max(-limit).min(limit) };
                    removed[bin][n] = removed[bin][n].add_scaled(noise, splat(simd, strength));
                }
            }
        }
    }
}

/// A power, given as a multiple of the noise, as an input of the network.
#[inline(always)]
fn level<S: Simd>(power: F32s<S>) -> F32s<S> {
    rough_log2(power + LEAST_SHARE).mul_add(LEVEL_SCALE, -0.5)
}

/// The mean of the nine cells around each. Vertical frequency wraps round.
#[inline(always)]
fn blur<S: Simd>(map: &CellMap<S>, blurred: &mut CellMap<S>) {
    for column in 0..COLUMNS {
        let (left, right) = (&map[column.saturating_sub(1)], &map[(column + 1).min(COLUMNS - 1)]);
        let mut sums = map[column];
        for row in 0..ROWS {
            sums[row] += left[row] + right[row];
        }
        for row in 0..ROWS {
            blurred[column][row] = (sums[(row + ROWS - 1) % ROWS] + sums[row] + sums[(row + 1) % ROWS]) * (1.0 / 9.0);
        }
    }
}

/// For each field, the noise's share of all the power that is not luma moving with the tile.
#[inline(always)]
pub fn field_weights<S: Simd>(outputs: &[F32s<S>], present: &[bool; NEIGHBOURS]) -> [F32s<S>; FIELDS] {
    let mut weights = [splat(outputs[0].simd, 0.0); FIELDS];
    for field in 0..FIELDS {
        if field == NEIGHBOURS || present[field] {
            weights[field] = splat(outputs[0].simd, 1.0) / (power_of(outputs[field], OUTPUT_OFFSET) + 1.0);
        }
    }
    weights
}

/// What the estimate of the noise is multiplied by.
#[inline(always)]
pub fn result_gain<S: Simd>(outputs: &[F32s<S>]) -> F32s<S> {
    outputs[FIELDS].max(-MAX_OUTPUT).min(MAX_OUTPUT).mul_add(GAIN_STEP, 1.0)
}

/// The power of the noise over that of the luma in one bin of a cell, and over that of its folded detail.
#[inline(always)]
pub fn precisions<S: Simd>(outputs: &[F32s<S>], bin: usize) -> [F32s<S>; 2] {
    [power_of(-outputs[LUMA_OUTPUTS + bin], -OUTPUT_OFFSET), power_of(-outputs[FOLDED_OUTPUTS + bin], -OUTPUT_OFFSET)]
}
