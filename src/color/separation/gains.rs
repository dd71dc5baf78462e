//! From the evidence and the network's outputs to the chroma of a tile.

use super::evidence::{BANDS, Evidence, Pair};
use super::field::Modulation;
use super::grid::{HEIGHT, SIDE};
use super::lanes::{C32s, splat};
use crate::dsp::simd::*;

/// The most by which the encoder's chroma filter is undone (chosen).
const MAX_BOOST: f32 = 3.0;

/// A smooth step from exactly 0, at −4 and below, to exactly 1, at 4 and above.
#[inline(always)]
pub fn step<S: Simd>(x: F32s<S>) -> F32s<S> {
    let x = (x * 0.25).max(-1.0).min(1.0);
    let square = x * x;
    square.mul_add(3.0 / 16.0, -10.0 / 16.0).mul_add(square, 15.0 / 16.0).mul_add(x, 0.5)
}

/// The lowest value and the span of each gain of a cell, in the order of the network's outputs: for U and then for W,
/// the shares of the guess, the upper and the lower sideband, and the part shown; then for each residual, its share
/// in each sideband.
pub const RANGES: [(f32, f32); 12] = {
    const PART: [(f32, f32); 4] = [(0.0, 2.0), (0.0, 1.0), (0.0, 1.0), (0.0, 1.5)];
    const RESIDUAL: (f32, f32) = (-1.0, 2.0);
    [PART[0], PART[1], PART[2], PART[3], PART[0], PART[1], PART[2], PART[3], RESIDUAL, RESIDUAL, RESIDUAL, RESIDUAL]
};

/// The gains of one cell.
pub struct Gains<S: Simd>(pub [F32s<S>; 12]);

impl<S: Simd> Gains<S> {
    #[inline(always)]
    pub fn new(simd: S, outputs: &[F32s<S>]) -> Self {
        let mut gains = [splat(simd, 0.0); 12];
        for ((gain, output), (lowest, span)) in gains.iter_mut().zip(outputs).zip(RANGES) {
            *gain = step(*output).mul_add(span, lowest);
        }
        Self(gains)
    }

    /// The two sidebands at one frequency, corrected by their residuals.
    #[inline(always)]
    pub fn sidebands(&self, evidence: &Evidence<S>, m: usize, n: usize) -> [C32s<S>; 2] {
        let mut sides = [evidence.sidebands[0][m][n], evidence.sidebands[1][m][n]];
        if let Some(residuals) = &evidence.residuals {
            for (index, residual) in residuals.as_flattened().iter().enumerate() {
                sides[index % 2] = sides[index % 2].add_scaled(residual[m][n], self.0[8 + index]);
            }
        }
        sides
    }

    /// U (`part` 0) or W as it stands in the signal.
    #[inline(always)]
    pub fn sent(&self, part: usize, guess: C32s<S>, [upper, lower]: [C32s<S>; 2]) -> C32s<S> {
        let lower_gain = if part == 0 { self.0[2] } else { -self.0[6] };
        guess.scale(self.0[4 * part]).add_scaled(upper, self.0[4 * part + 1]).add_scaled(lower, lower_gain)
    }

    /// The share of U or W that goes into the picture, before the chroma filter is undone.
    #[inline(always)]
    pub fn shown(&self, part: usize) -> F32s<S> {
        self.0[4 * part + 3]
    }
}

/// What undoes the chroma filter at a frequency where it leaves `response`.
#[inline(always)]
pub fn boost(response: f32) -> f32 {
    (1.0 / response).min(MAX_BOOST)
}

/// U and W of sixteen tiles.
#[derive(Clone)]
pub struct Chroma<S: Simd> {
    /// As they stand in the signal: what is subtracted to leave luma.
    pub sent: Pair<S>,
    /// As they were before the encoder and the channel: what the picture shows.
    pub shown: Pair<S>,
}

impl<S: Simd> Chroma<S> {
    pub fn new(simd: S) -> Self {
        let pair = [[[C32s::zero(simd); HEIGHT]; SIDE]; 2];
        Self { sent: pair, shown: pair }
    }

    /// What U and V put in one bin of the demodulated spectrum.
    #[inline(always)]
    pub fn in_bin(&self, bin: usize, n: usize) -> [C32s<S>; 2] {
        let [u, w] = &self.sent;
        if bin >= SIDE {
            return [u[bin - SIDE][n], w[bin - SIDE][n]];
        }
        let (m, n) = (SIDE - 1 - bin, HEIGHT - 1 - n);
        [u[m][n].conj(), C32s { re: -w[m][n].re, im: w[m][n].im }]
    }

    #[simd]
    pub fn estimate(
        &mut self,
        simd: S,
        evidence: &Evidence<S>,
        outputs: &[F32s<S>],
        modulation: &Modulation,
        response: &[f32; SIDE],
    ) {
        let count = evidence.shape().cell_outputs;
        for (band, outputs) in BANDS.iter().zip(outputs.chunks_exact(HEIGHT * count)) {
            for n in 0..HEIGHT {
                let gains = Gains::new(simd, &outputs[modulation.network_row(n) * count..][..count]);
                for m in band.clone() {
                    let sides = gains.sidebands(evidence, m, n);
                    for part in 0..2 {
                        let sent = gains.sent(part, evidence.guess[part][m][n], sides);
                        self.sent[part][m][n] = sent;
                        self.shown[part][m][n] = sent.scale(gains.shown(part) * boost(response[m]));
                    }
                }
            }
        }
    }
}
