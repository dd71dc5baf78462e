//! The adaptive line comb.
//!
//! Once demodulated, colour is alike from line to line, while the luma that came along with it changes sign every line
//! (NTSC) or every second line (PAL). Averaging with such a partner cancels that luma. The partner, above or below,
//! that is more like a sample gets more weight, which avoids hanging dots at colour edges. If neither is like it, luma
//! is leaking into the colour, and a Wiener gain narrows the colour's band.
//!
//! The thresholds and weights in this file are chosen: none comes from a standard or from a recorded fit.

use std::sync::Arc;

use super::burst::{BurstLock, LineCarrier};
use super::demodulator::{DemodulatedLine, Demodulator, MARGIN, values, values_mut};
use crate::color::method::Decode;
use crate::color::strip::Strip;
use crate::color::writer::Output;
use crate::composite::Frame;
use crate::dsp::fir::{Fir, combine};
use crate::dsp::pool::Scratch;
use crate::dsp::rows::Rows;
use crate::dsp::simd::*;
use crate::standard::{ColorSystem, Standard};

/// Chroma bandwidth before the comb, in hertz.
const WIDE_BAND: f64 = 1.8e6;
/// How much a change of plain luma between lines counts against a partner, beside a change of colour.
const LUMA_WEIGHT: f32 = 0.3;
/// Cross-colour power assumed for a unit of difference between lines.
const CROSS_COLOR_WEIGHT: f32 = 0.5;
/// Differences below about 1% of white count as none.
const FLOOR: f32 = 1e-4;
/// Lines kept while working down a strip.
const RING: usize = 5;

#[derive(Debug)]
pub(crate) struct Comb {
    /// Lines to a partner.
    partner: usize,
    /// Lines on each side that colour is then averaged over, which cancels PAL's phase errors.
    average: usize,
    lock: BurstLock,
    carriers: Vec<LineCarrier>,
    demodulator: Demodulator,
    work: Scratch<CombBuffers>,
}

/// The last few lines of each stage, at half rate.
#[derive(Debug)]
struct CombBuffers {
    demodulated: [DemodulatedLine; RING],
    /// How unlike each line is to its partner above.
    difference: Rows,
    /// U and V.
    combed: [Rows; 2],
    demodulation: Rows,
    temporary: Rows,
}

impl Comb {
    pub fn new(standard: Standard) -> Self {
        let (partner, average) = if standard.color_system() == ColorSystem::Pal { (2, 1) } else { (1, 0) };
        Self {
            partner,
            average,
            lock: BurstLock::new(standard),
            carriers: Vec::new(),
            demodulator: Demodulator::new(standard, &Fir::low_pass(8, WIDE_BAND / standard.sample_rate(), 3.0)),
            work: Scratch::default(),
        }
    }

    fn new_work(&self) -> CombBuffers {
        let rows = |count| self.demodulator.rows(count);
        CombBuffers {
            demodulated: std::array::from_fn(|_| self.demodulator.new_line()),
            difference: rows(RING),
            combed: [rows(RING), rows(RING)],
            demodulation: rows(2),
            temporary: rows(4),
        }
    }

    fn decode_strip(&self, frame: &Frame, strip: &mut Strip, work: &mut CombBuffers) {
        let combed = strip.lines.start - self.average..strip.lines.end + self.average;
        for newest in combed.start - self.partner..combed.end + self.partner {
            // Below the last line of the frame, the partner above stands in.
            let source = if newest < self.carriers.len() { newest } else { newest - 2 * self.partner };
            let signal = &frame.samples()[source * frame.standard().samples_per_line()..];
            self.demodulator.demodulate(
                signal,
                &self.carriers[source],
                &mut work.demodulation,
                &mut work.demodulated[newest % RING],
            );

            let line = newest - self.partner;
            if newest >= combed.start {
                let [upper, lower] = [line, newest].map(|line| work.demodulated[line % RING].values());
                with_simd!(compare(
                    upper,
                    lower,
                    work.temporary.row_mut(0),
                    values_mut(work.difference.row_mut(newest % RING))
                ));
            }
            if combed.contains(&line) {
                self.comb(line, work);
            }
            if strip.lines.contains(&(line - self.average)) {
                self.finish(frame, line - self.average, work, strip);
            }
        }
    }

    fn comb(&self, line: usize, work: &mut CombBuffers) {
        let lines = [line - self.partner, line, line + self.partner].map(|line| work.demodulated[line % RING].values());
        let differences = [line, line + self.partner].map(|line| values(work.difference.row(line % RING)));
        let [detail, wide_u, wide_v, cross_color] = work.temporary.first_mut();
        with_simd!(blend(lines, differences, [wide_u, wide_v], cross_color));
        let combed = work.combed.each_mut().map(|ring| values_mut(ring.row_mut(line % RING)));
        with_simd!(attenuate_cross_color([wide_u, wide_v], cross_color, detail, combed));
    }

    fn finish(&self, frame: &Frame, line: usize, work: &mut CombBuffers, strip: &mut Strip) {
        let [luma, u, v] = strip.line_mut(line);
        let (carrier, demodulated) = (&self.carriers[line], &work.demodulated[line % RING]);
        let chroma = work.combed.each_ref().map(|ring| values(ring.row(line % RING)));
        self.demodulator.subtract(frame.line(line), chroma, carrier, demodulated, &mut work.demodulation, luma);
        for (ring, output) in work.combed.iter().zip([u, v]) {
            let rows = [line - self.average, line, line + self.average].map(|line| values(ring.row(line % RING)));
            combine(rows, [0.25, 0.5, 0.25].map(|share| share * carrier.gain), &mut output[..rows[0].len()]);
        }
    }
}

impl Decode for Comb {
    fn decode(&mut self, frames: &[Arc<Frame>], current: usize, output: Output) {
        let frame = &frames[current];
        self.lock.measure(frame, &mut self.carriers);
        output
            .write_half_rate(&|strip| self.work.with(|| self.new_work(), |work| self.decode_strip(frame, strip, work)));
    }
}

/// A Gaussian average over about half a microsecond, centred on value `at` of a row with margins.
#[inline(always)]
fn smooth<S: Simd>(simd: S, row: &[f32], at: usize) -> F32s<S> {
    let row = &row[at..at + MARGIN + 2 * LANES];
    let (before, here, after) = (load(simd, row, 0), load(simd, row, MARGIN), load(simd, row, MARGIN + LANES));
    let sum = (before.slide::<15>(here) + here.slide::<1>(after)).mul_add(0.2, here * 0.24);
    let sum = (before.slide::<14>(here) + here.slide::<2>(after)).mul_add(0.125, sum);
    (before.slide::<13>(here) + here.slide::<3>(after)).mul_add(0.055, sum)
}

#[simd]
fn compare<S: Simd>(simd: S, upper: [&[f32]; 3], lower: [&[f32]; 3], energy: &mut [f32], difference: &mut [f32]) {
    for at in vectors(difference.len()) {
        let u = load(simd, upper[0], at) - load(simd, lower[0], at);
        let v = load(simd, upper[1], at) - load(simd, lower[1], at);
        let luma = load(simd, upper[2], at) - load(simd, lower[2], at);
        store(u.mul_add(u, v.mul_add(v, luma * luma * LUMA_WEIGHT)), energy, MARGIN + at);
    }
    for at in vectors(difference.len()) {
        store(smooth(simd, energy, at) + FLOOR, difference, at);
    }
}

/// Half of each output is the line itself; the other half is shared by its partners, inversely to their differences.
#[simd]
fn blend<S: Simd>(
    simd: S,
    lines: [[&[f32]; 3]; 3],
    differences: [&[f32]; 2],
    wide: [&mut [f32]; 2],
    cross_color: &mut [f32],
) {
    for at in vectors(differences[0].len()) {
        let (above, below) = (load(simd, differences[0], at), load(simd, differences[1], at));
        let upper_share = below / (above + below);
        for axis in 0..2 {
            let lower = load(simd, lines[2][axis], at);
            let partners = (load(simd, lines[0][axis], at) - lower).mul_add(upper_share, lower);
            store((load(simd, lines[1][axis], at) + partners) * 0.5, wide[axis], MARGIN + at);
        }
        store(above * upper_share * CROSS_COLOR_WEIGHT, cross_color, MARGIN + at);
    }
}

/// A Wiener gain on what `wide` has beyond its smoothed self.
#[simd]
fn attenuate_cross_color<S: Simd>(
    simd: S,
    wide: [&[f32]; 2],
    cross_color: &[f32],
    energy: &mut [f32],
    combed: [&mut [f32]; 2],
) {
    for at in vectors(combed[0].len()) {
        let mut sum = F32s::splat(simd, 0.0);
        for axis in 0..2 {
            let detail = load(simd, wide[axis], MARGIN + at) - smooth(simd, wide[axis], at);
            store(detail, combed[axis], at);
            sum = detail.mul_add(detail, sum);
        }
        store(sum, energy, MARGIN + at);
    }
    for at in vectors(combed[0].len()) {
        let cross_color = load(simd, cross_color, MARGIN + at);
        let loss = cross_color / (cross_color + smooth(simd, energy, at));
        for axis in 0..2 {
            store(load(simd, wide[axis], MARGIN + at) - loss * load(simd, combed[axis], at), combed[axis], at);
        }
    }
}
