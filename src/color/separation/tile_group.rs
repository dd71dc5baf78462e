//! The whole separation of sixteen tiles.

use super::denoise::Denoiser;
use super::evidence::{Evidence, EvidenceInputs, Pair, chroma_response};
use super::field::{Field, Modulation};
use super::gains::Chroma;
use super::grid::{BINS, Grid, HEIGHT, HOP, SIDE, WIDTH};
use super::lanes::{C32s, splat};
use super::model::{Denoising, Model};
use super::motion::NeighbourField;
use super::network::{Activations, POWER_FLOOR};
use super::noise::Noise;
use super::temporal::{FIELD_WEIGHTS, FieldStack, NEIGHBOURS, Patterns};
use super::tile::{Carrier, FlatPart, SHARES, Sideband, Spectrum, TilePositions, VerticalTransform, read_lines};
use super::wiener::CombOutput;
use crate::dsp::simd::*;
use crate::dsp::trig::{nearest, whole_number};

/// One field, with its neighbours and its noise spectrum.
pub struct FieldContext<'a> {
    pub modulation: Modulation,
    pub grid: Grid,
    pub field: Field<'a>,
    /// The decoder uses neighbours, whether or not this field has any.
    pub is_temporal: bool,
    pub neighbours: [Option<NeighbourField<'a>>; NEIGHBOURS],
    /// As measured, and as corrected for `denoise`.
    pub noise: Noise,
    pub smooth_noise: Noise,
    /// `None` if the field has no chroma to separate.
    pub model: Option<&'a Model>,
    pub denoising: Option<&'a Denoising>,
}

impl FieldContext<'_> {
    fn is_noisy(&self) -> bool {
        self.noise.near_subcarrier() > POWER_FLOOR
    }

    /// Whether the field has chroma to separate or noise to remove.
    pub fn has_work(&self) -> bool {
        self.model.is_some() || (self.denoising.is_some() && self.is_noisy())
    }
}

/// The horizontal transforms of the lower lines of sixteen tiles, which are the upper lines of the tiles below.
pub type LowerLines<S> = [[C32s<S>; HOP]; BINS];

/// The state of the temporal step.
pub struct TemporalComb<S: Simd> {
    pub stack: FieldStack<S>,
    pub patterns: [Patterns<S>; HEIGHT],
    pub activations: Activations<S>,
    combined: CombOutput<S>,
}

/// Sixteen tiles, one in each vector lane. Call [`read`](Self::read), [`estimate_chroma`](Self::estimate_chroma) and
/// [`finish`](Self::finish) in turn.
pub struct TileGroup<S: Simd> {
    simd: S,
    pub response: [f32; SIDE],
    pub positions: TilePositions,
    pub carrier: Carrier<S>,
    pub flat: FlatPart<S>,
    spectrum: Spectrum<S>,
    luma: Sideband<S>,
    pub comb: Option<Box<TemporalComb<S>>>,
    pub evidence: Evidence<S>,
    pub activations: Activations<S>,
    chroma: Chroma<S>,
    denoiser: Option<Box<Denoiser<S>>>,
    /// The result, as horizontal transforms of windowed lines: what is subtracted to leave luma, and U and V.
    pub not_luma: Spectrum<S>,
    pub color: Pair<S>,
}

impl<S: Simd> TileGroup<S> {
    pub fn new(simd: S, context: &FieldContext) -> Box<Self> {
        let (zero, column) = (splat(simd, 0.0), [C32s::zero(simd); HEIGHT]);
        let evidence = Evidence::new(simd, context.is_temporal);
        let comb = || TemporalComb {
            stack: FieldStack::new(simd),
            patterns: [Patterns::new(simd); HEIGHT],
            activations: FIELD_WEIGHTS.activations(simd),
            combined: CombOutput::new(simd),
        };
        Box::new(Self {
            simd,
            response: chroma_response(&context.modulation),
            positions: TilePositions::default(),
            carrier: Carrier { unit: column, v_sign: zero },
            flat: FlatPart { luma: zero, color: column[0] },
            spectrum: [column; BINS],
            luma: [column; SIDE],
            comb: context.is_temporal.then(|| Box::new(comb())),
            activations: evidence.shape().activations(simd),
            evidence,
            denoiser: context.denoising.map(|_| Denoiser::new(simd)),
            chroma: Chroma::new(simd),
            not_luma: [column; BINS],
            color: [[column; SIDE]; 2],
        })
    }

    /// Takes in these tiles of the grid, from every field. `above` comes from the tiles above, if they have been read.
    pub fn read(&mut self, context: &FieldContext, tiles: &[usize; LANES], above: &mut Option<LowerLines<S>>) {
        self.read_own(self.simd, context, tiles, above);
        if let Some(mut comb) = self.comb.take() {
            for (index, neighbour) in context.neighbours.iter().enumerate() {
                match neighbour {
                    Some(neighbour) => {
                        self.read_neighbour(self.simd, &context.modulation, neighbour, tiles, index, &mut comb.stack)
                    }
                    None => comb.stack.leave_out(self.simd, index),
                }
            }
            comb.stack.spectra[NEIGHBOURS] = self.spectrum;
            comb.stack.patterns(self.simd, &context.modulation, &mut comb.patterns);
            if context.model.is_some() {
                let (noise, inputs) = (context.noise.near_subcarrier(), &mut comb.activations.inputs);
                comb.stack.describe(self.simd, &comb.patterns, &context.modulation, noise, inputs);
            }
            self.comb = Some(comb);
        }
    }

    #[simd]
    fn read_own(&mut self, simd: S, context: &FieldContext, tiles: &[usize; LANES], above: &mut Option<LowerLines<S>>) {
        let FieldContext { modulation, field, grid, .. } = context;
        for (lane, &tile) in tiles.iter().enumerate() {
            (self.positions.x[lane], self.positions.y[lane]) = grid.corner(tile);
        }
        match above {
            Some(_) => read_lines::<S, HOP>(simd, field, modulation.period(), &self.positions, &mut self.spectrum),
            None => read_lines::<S, 0>(simd, field, modulation.period(), &self.positions, &mut self.spectrum),
        }
        let is_known = above.is_some();
        let above = above.get_or_insert_with(|| [[C32s::zero(simd); HOP]; BINS]);
        for (column, above) in self.spectrum.iter_mut().zip(above) {
            for line in 0..HOP {
                if is_known {
                    column[line] = above[line];
                }
                above[line] = column[HOP + line];
            }
        }
        self.carrier = Carrier::new(simd, field, modulation, &self.positions);
        self.flat = FlatPart::measure(simd, &self.spectrum, &self.carrier, modulation);
        if context.model.is_none() {
            self.flat.color = C32s::zero(simd);
        }
        self.flat.subtract_from(&mut self.spectrum, &self.carrier, modulation);
        let down = VerticalTransform::new(simd, splat(simd, 0.0));
        self.luma.copy_from_slice(&self.spectrum[..SIDE]);
        down.forward(&mut self.luma);
        down.demodulating(&self.carrier).forward(&mut self.spectrum);
    }

    #[simd]
    fn read_neighbour(
        &self,
        simd: S,
        modulation: &Modulation,
        NeighbourField { field, shifts, is_combed }: &NeighbourField,
        tiles: &[usize; LANES],
        index: usize,
        stack: &mut FieldStack<S>,
    ) {
        let mut positions = self.positions;
        for (lane, &tile) in tiles.iter().enumerate() {
            let shift = shifts[tile];
            let (x, y) = (nearest(shift.x), nearest(shift.y));
            positions.x[lane] = positions.x[lane].wrapping_add(whole_number(x)).clamp(0, (field.width - WIDTH) as i32);
            positions.y[lane] += whole_number(y.clamp(-1e4, 1e4));
            (positions.rest_x[lane], positions.rest_y[lane]) = (shift.x - x, shift.y - y);
        }
        let (spectrum, rest_y) = (&mut stack.spectra[index], load(simd, &positions.rest_y, 0));
        read_lines::<S, 0>(simd, field, modulation.period(), &positions, spectrum);
        let carrier = Carrier::new(simd, field, modulation, &positions);
        self.flat.subtract_from(spectrum, &carrier, modulation);
        VerticalTransform::new(simd, rest_y).demodulating(&carrier).forward(spectrum);
        stack.relate(index, rest_y, &carrier, &self.carrier);
        stack.present[index] = *is_combed;
    }

    /// Combs the fields that were read, and gathers the evidence.
    pub fn gather_evidence(&mut self, context: &FieldContext, model: &Model) {
        if let (Some(comb), Some(field_weights)) = (&mut self.comb, &model.field_weights) {
            field_weights.run(self.simd, &mut comb.activations);
            let outputs = &comb.activations.outputs;
            comb.combined.comb(self.simd, &comb.stack, &comb.patterns, outputs, &context.modulation);
        }
        let seen = EvidenceInputs {
            spectrum: &self.spectrum,
            luma: &self.luma,
            flat: &self.flat,
            combined: self.comb.as_ref().map(|comb| &comb.combined),
            noise: context.noise.near_subcarrier(),
        };
        self.evidence.gather(self.simd, &seen, &context.modulation, &self.response, &mut self.activations.inputs);
    }

    /// Estimates the chroma, and moves it from the tiles' spectrum to `not_luma`.
    pub fn estimate_chroma(&mut self, context: &FieldContext) {
        if let Some(model) = context.model {
            self.gather_evidence(context, model);
            model.gains.run(self.simd, &mut self.activations);
            let outputs = &self.activations.outputs;
            self.chroma.estimate(self.simd, &self.evidence, outputs, &context.modulation, &self.response);
        } else {
            self.chroma = Chroma::new(self.simd);
        }
        self.take_out_chroma(self.simd);
    }

    #[simd]
    fn take_out_chroma(&mut self, _: S) {
        for bin in 0..BINS {
            for n in 0..HEIGHT {
                let [u, v] = self.chroma.in_bin(bin, n);
                self.not_luma[bin][n] = u + v;
                self.spectrum[bin][n] -= u + v;
            }
        }
    }

    /// Hands the tiles to `denoiser`, once their chroma has been estimated.
    pub fn load_denoiser(&self, context: &FieldContext, denoiser: &mut Denoiser<S>) {
        let neighbours = self.comb.as_ref().map(|comb| (&comb.stack, &comb.patterns));
        denoiser.load(
            self.simd,
            (&self.spectrum, &self.chroma),
            neighbours,
            &context.modulation,
            &context.smooth_noise,
        );
    }

    /// Reduces the noise, and fills the result.
    pub fn finish(&mut self, context: &FieldContext) {
        if context.is_noisy() {
            // The mild filter gives way to `denoise`, so that the picture changes smoothly with its strength.
            let strength = context.denoising.map_or(0.0, |denoising| denoising.strength);
            if context.model.is_some() && strength < 1.0 {
                self.reduce_noise_mildly(self.simd, &context.noise, 1.0 - strength);
            }
            if let (Some(Denoising { network, .. }), Some(mut denoiser)) = (context.denoising, self.denoiser.take()) {
                self.load_denoiser(context, &mut denoiser);
                denoiser.add_noise(self.simd, network, &context.modulation, strength, &mut self.not_luma);
                self.denoiser = Some(denoiser);
            }
        }
        self.lines_not_luma(self.simd, &context.modulation);
        self.lines_of_color(self.simd, &context.modulation);
    }

    #[simd]
    fn reduce_noise_mildly(&mut self, simd: S, noise: &Noise, strength: f32) {
        // With neighbours there are two estimates of the noise, which partly overlap. The share is chosen.
        let share = if self.comb.is_some() { 0.6 } else { 1.0 };
        noise.add_likely(simd, &self.spectrum, share, strength, &mut self.not_luma);
        if let Some(comb) = &self.comb {
            noise.add_likely(simd, &comb.combined.prediction_error, share, strength, &mut self.not_luma);
        }
    }

    #[simd]
    fn lines_not_luma(&mut self, simd: S, modulation: &Modulation) {
        VerticalTransform::new(simd, splat(simd, 0.0)).demodulating(&self.carrier).inverse(&mut self.not_luma);
        self.carrier.add_color(self.flat.color, &SHARES, modulation, &mut self.not_luma);
    }

    #[simd]
    fn lines_of_color(&mut self, simd: S, modulation: &Modulation) {
        let ([u, w], down) = (&self.chroma.shown, VerticalTransform::new(simd, splat(simd, 0.0)));
        for m in 0..SIDE {
            for n in 0..HEIGHT {
                (self.color[0][m][n], self.color[1][m][n]) =
                    (u[m][n], w[m][modulation.v_row(n)].over_i().scale(self.carrier.v_sign));
            }
        }
        down.inverse(self.color.as_flattened_mut());
        for line in 0..HEIGHT {
            self.color[0][0][line].re += self.flat.color.re * SHARES[line];
            self.color[1][0][line].re += self.flat.color.im * SHARES[line];
        }
    }
}
