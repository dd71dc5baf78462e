//! The whole separation of sixteen tiles.

use super::evidence::{Evidence, EvidenceInputs, Pair, chroma_response};
use super::field::{Field, Modulation};
use super::gains::Chroma;
use super::grid::{BINS, Grid, HEIGHT, HOP, SIDE, WIDTH};
use super::lanes::{C32s, splat};
use super::model::Model;
use super::motion::NeighbourField;
use super::network::{Activations, Network, POWER_FLOOR};
use super::noise::Noise;
use super::temporal::{FieldStack, NEIGHBOURS, Patterns};
use super::tile::{Carrier, FlatPart, SHARES, Sideband, Spectrum, TilePositions, VerticalTransform, read_lines};
use super::wiener::CombOutput;
use crate::dsp::simd::*;
use crate::dsp::trig::nearest;

/// One field, with its neighbours and its noise spectrum.
pub struct FieldContext<'a> {
    pub modulation: Modulation,
    pub grid: Grid,
    pub field: Field<'a>,
    pub neighbours: [Option<NeighbourField<'a>>; NEIGHBOURS],
    pub noise: Noise,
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

/// Sixteen tiles, one in each vector lane. Call [`read`](Self::read), [`gather_evidence`](Self::gather_evidence) and
/// [`estimate_chroma`](Self::estimate_chroma) in turn.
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
    /// The result, as horizontal transforms of windowed lines: what is subtracted to leave luma, and U and V.
    pub not_luma: Spectrum<S>,
    pub color: Pair<S>,
}

impl<S: Simd> TileGroup<S> {
    pub fn new(simd: S, model: &Model, modulation: &Modulation) -> Box<Self> {
        let (zero, column) = (splat(simd, 0.0), [C32s::zero(simd); HEIGHT]);
        let comb = |field_weights: &Network| TemporalComb {
            stack: FieldStack::new(simd),
            patterns: [Patterns::new(simd); HEIGHT],
            activations: field_weights.activations(simd),
            combined: CombOutput::new(simd),
        };
        Box::new(Self {
            simd,
            response: chroma_response(modulation),
            positions: TilePositions::default(),
            carrier: Carrier { unit: column, v_sign: zero },
            flat: FlatPart { luma: zero, color: column[0] },
            spectrum: [column; BINS],
            luma: [column; SIDE],
            comb: model.field_weights.as_ref().map(|field_weights| Box::new(comb(field_weights))),
            evidence: Evidence::new(simd, model.field_weights.is_some()),
            activations: model.gains.activations(simd),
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
            let noise = context.noise.near_subcarrier();
            comb.stack.describe(self.simd, &comb.patterns, &context.modulation, noise, &mut comb.activations.inputs);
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
        NeighbourField { field, shifts }: &NeighbourField,
        tiles: &[usize; LANES],
        index: usize,
        stack: &mut FieldStack<S>,
    ) {
        let mut positions = self.positions;
        for (lane, &tile) in tiles.iter().enumerate() {
            let shift = shifts[tile];
            let (x, y) = (nearest(shift.x), nearest(shift.y));
            positions.x[lane] = (positions.x[lane] + x as i32).clamp(0, (field.width - WIDTH) as i32);
            positions.y[lane] += y as i32;
            (positions.rest_x[lane], positions.rest_y[lane]) = (shift.x - x, shift.y - y);
        }
        let (spectrum, rest_y) = (&mut stack.spectra[index], load(simd, &positions.rest_y, 0));
        read_lines::<S, 0>(simd, field, modulation.period(), &positions, spectrum);
        let carrier = Carrier::new(simd, field, modulation, &positions);
        self.flat.subtract_from(spectrum, &carrier, modulation);
        VerticalTransform::new(simd, rest_y).demodulating(&carrier).forward(spectrum);
        stack.relate(index, rest_y, &carrier, &self.carrier);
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

    /// Estimates the chroma, and fills the result.
    pub fn estimate_chroma(&mut self, context: &FieldContext, model: &Model) {
        let simd = self.simd;
        model.gains.run(simd, &mut self.activations);
        self.chroma.estimate_chroma(
            simd,
            &self.evidence,
            &self.activations.outputs,
            &context.modulation,
            &self.response,
        );
        self.lines_not_luma(simd, context);
        self.lines_of_color(simd, &context.modulation);
    }

    #[simd]
    fn lines_not_luma(&mut self, simd: S, FieldContext { modulation, noise, .. }: &FieldContext) {
        let [u, w] = &self.chroma.sent;
        for m in 0..SIDE {
            for n in 0..HEIGHT {
                self.not_luma[SIDE + m][n] = u[m][n] + w[m][n];
                self.not_luma[SIDE - 1 - m][HEIGHT - 1 - n] = (u[m][n] - w[m][n]).conj();
            }
        }
        if noise.near_subcarrier() > POWER_FLOOR {
            for (luma, chroma) in self.spectrum.as_flattened_mut().iter_mut().zip(self.not_luma.as_flattened()) {
                *luma -= *chroma;
            }
            // With neighbours there are two estimates of the noise, which partly overlap. The share is chosen.
            let share = if self.comb.is_some() { 0.6 } else { 1.0 };
            noise.add_likely(simd, &self.spectrum, share, &mut self.not_luma);
            if let Some(comb) = &self.comb {
                noise.add_likely(simd, &comb.combined.prediction_error, share, &mut self.not_luma);
            }
        }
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
