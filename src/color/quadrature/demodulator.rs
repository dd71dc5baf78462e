//! Synchronous demodulation of a line that is sampled at about four times its subcarrier.
//!
//! A low-pass moved up to a quarter of the sampling rate has its even taps in phase and its odd taps in quadrature. So
//! one filter on the even samples and one on the odd give the analytic chroma at half the rate, which is all that it
//! needs, and turning that by the subcarrier leaves nothing to filter out.

use std::ops::Range;

use super::subcarrier::{LineCarrier, Subcarrier};
use crate::color::strip::picture_samples;
use crate::dsp::fir::{Fir, correlate};
use crate::dsp::rows::Rows;
use crate::dsp::simd::*;
use crate::standard::Standard;

/// Zeros before and after the values of a half-rate row, for filters to read.
pub(super) const MARGIN: usize = LANES;

/// One line at half rate: value `MARGIN + k` of each row belongs to the `2k`th of the picture's samples.
#[derive(Debug)]
pub(super) struct DemodulatedLine(Rows);

impl DemodulatedLine {
    /// U, V with PAL's switch undone, and the luma outside the chroma band.
    pub fn values(&self) -> [&[f32]; 3] {
        [0, 1, 2].map(|row| values(self.0.row(row)))
    }
}

/// A half-rate row without its margins.
pub(super) fn values(row: &[f32]) -> &[f32] {
    &row[MARGIN..row.len() - MARGIN]
}

/// A half-rate row without its margins.
pub(super) fn values_mut(row: &mut [f32]) -> &mut [f32] {
    let end = row.len() - MARGIN;
    &mut row[MARGIN..end]
}

/// Takes chroma to baseband, and back out of the composite signal.
#[derive(Clone, Debug)]
pub(super) struct Demodulator {
    in_phase: Vec<f32>,
    quadrature: Vec<f32>,
    subcarrier: Subcarrier,
    samples: Range<usize>,
    /// Values in a half-rate row: whole vectors.
    length: usize,
}

impl Demodulator {
    /// `low_pass` is the response at baseband, and has an even reach.
    pub fn new(standard: Standard, low_pass: &Fir) -> Self {
        let reach = low_pass.reach();
        assert!(reach.is_multiple_of(2) && reach / 2 <= MARGIN);
        let taps = |parity: usize| {
            let sign = |k: usize| if (k + 3 * reach) % 4 < 2 { 1.0 } else { -1.0 };
            let mut taps: Vec<f32> = low_pass.taps().iter().skip(parity).step_by(2).copied().collect();
            // Equal gains in both arms leave no trace of twice the subcarrier in flat colour.
            let sum: f32 = taps.iter().sum();
            taps.iter_mut().enumerate().for_each(|(k, tap)| *tap *= sign(2 * k + parity) / sum);
            taps
        };
        // The odd taps reject flat luma by symmetry; the even ones have to be made to.
        let mut in_phase = taps(0);
        let leak: f32 = in_phase.iter().sum();
        for (offset, share) in [(0, 0.25), (1, 0.5), (2, 0.25)] {
            in_phase[reach / 2 + offset - 1] -= leak * share;
        }
        let samples = picture_samples(standard);
        let length = samples.len().div_ceil(2).next_multiple_of(LANES);
        let subcarrier = Subcarrier::sampled(standard, samples.start, 2, length);
        Self { in_phase, quadrature: taps(1), subcarrier, samples, length }
    }

    /// `count` half-rate rows.
    pub fn rows(&self, count: usize) -> Rows {
        Rows::new(count, self.length + 2 * MARGIN)
    }

    pub fn new_line(&self) -> DemodulatedLine {
        DemodulatedLine(self.rows(5))
    }

    /// Demodulates the line that `signal` starts with. `work` is two half-rate rows.
    pub fn demodulate(&self, signal: &[f32], carrier: &LineCarrier, work: &mut Rows, line: &mut DemodulatedLine) {
        let [even, odd] = work.first_mut();
        let [u, v, low_luma, sin, cos] = line.0.first_mut().map(values_mut);
        with_simd!(split(&signal[self.samples.start - 2 * MARGIN..], even, odd));
        let first = MARGIN - self.quadrature.len() / 2;
        correlate(&self.in_phase, &even[first..], u);
        correlate(&self.quadrature, &odd[first..], v);
        self.subcarrier.fill(carrier, sin, cos);
        with_simd!(turn_to_baseband(values(even), sin, cos, carrier.v_sign, u, v, low_luma));
    }

    /// Writes the picture's samples of `luma`: those of `composite`, less `chroma` (U and V at half rate) put back on
    /// the subcarrier of `line`. `work` is two half-rate rows.
    pub fn subtract(
        &self,
        composite: &[f32],
        chroma: [&[f32]; 2],
        carrier: &LineCarrier,
        line: &DemodulatedLine,
        work: &mut Rows,
        luma: &mut [f32],
    ) {
        if carrier.gain == 0.0 {
            return luma.copy_from_slice(composite);
        }
        let [even, late] = work.first_mut();
        let subcarrier = [values(line.0.row(3)), values(line.0.row(4))];
        with_simd!(modulate(chroma, subcarrier, carrier.v_sign, values_mut(even), values_mut(late)));
        // `late` is each value's chroma one sample on. The subcarrier inverts from one value to the next, so these are
        // the weights of a cubic through four values, with alternate signs.
        late[MARGIN - 1] = -late[MARGIN];
        late[MARGIN + self.length..].fill(0.0);
        with_simd!(subtract(
            &composite[self.samples.clone()],
            values(even),
            &late[MARGIN - 1..],
            &mut luma[self.samples.clone()]
        ));
    }
}

#[simd]
fn split<S: Simd>(_: S, signal: &[f32], even: &mut [f32], odd: &mut [f32]) {
    let pairs = signal.as_chunks::<2>().0;
    for ((even, odd), pair) in even.iter_mut().zip(odd.iter_mut()).zip(pairs) {
        (*even, *odd) = (pair[0], pair[1]);
    }
    // Only the last line of a frame has too little after it.
    let filled = pairs.len().min(even.len());
    even[filled..].fill(0.0);
    odd[filled..].fill(0.0);
}

/// On entry `u` is the band-passed chroma, and `v` the same a quarter of a cycle later.
#[simd]
#[allow(clippy::too_many_arguments)]
fn turn_to_baseband<S: Simd>(
    simd: S,
    even: &[f32],
    sin: &[f32],
    cos: &[f32],
    v_sign: f32,
    u: &mut [f32],
    v: &mut [f32],
    low_luma: &mut [f32],
) {
    for at in vectors(u.len()) {
        let (sin, cos, now, later) = (load(simd, sin, at), load(simd, cos, at), load(simd, u, at), load(simd, v, at));
        store(load(simd, even, at) - now, low_luma, at);
        store(now.mul_add(sin, later * cos), u, at);
        store(now.mul_sub(cos, later * sin) * v_sign, v, at);
    }
}

#[simd]
fn modulate<S: Simd>(
    simd: S,
    [u, v]: [&[f32]; 2],
    [sin, cos]: [&[f32]; 2],
    v_sign: f32,
    now: &mut [f32],
    later: &mut [f32],
) {
    for at in vectors(now.len()) {
        let (sin, cos, u, v) =
            (load(simd, sin, at), load(simd, cos, at), load(simd, u, at), load(simd, v, at) * v_sign);
        store(u.mul_add(sin, v * cos), now, at);
        store(u.mul_sub(cos, v * sin), later, at);
    }
}

#[simd]
fn subtract<S: Simd>(simd: S, composite: &[f32], even: &[f32], late: &[f32], luma: &mut [f32]) {
    for at in vectors(even.len()) {
        let outer = load(simd, late, at) - load(simd, late, at + 3);
        let odd = (load(simd, late, at + 1) - load(simd, late, at + 2)).mul_add(9.0 / 16.0, outer * (1.0 / 16.0));
        let (first, second) = load(simd, even, at).interleave(odd);
        if 2 * (at + LANES) <= luma.len() {
            store(load(simd, composite, 2 * at) - first, luma, 2 * at);
            store(load(simd, composite, 2 * at + LANES) - second, luma, 2 * at + LANES);
        } else {
            let chroma = [first.to_array(), second.to_array()];
            for ((luma, composite), chroma) in
                luma[2 * at..].iter_mut().zip(&composite[2 * at..]).zip(chroma.as_flattened())
            {
                *luma = composite - chroma;
            }
        }
    }
}
