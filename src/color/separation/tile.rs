//! From samples to the spectra of tiles, and back.
//!
//! Tiles have a sine window each way, and their frequencies lie at odd multiples of half a bin. With that pairing a
//! flat luma or a flat colour falls wholly in the bins beside its own frequency and leaks into no other. The
//! subcarrier is at a quarter of the sampling rate, between bins 7 and 8. Each line is turned back by its own carrier
//! phase before the vertical transform, so that chroma has one place in the spectrum whatever the standard.

use fearless_simd::{i16x32, i32x16};

use super::field::{Field, Modulation, WHITE_CODE};
use super::grid::{BINS, HEIGHT, SIDE, WIDTH};
use super::lanes::{C32s, fft8, fft16, splat};
use crate::dsp::simd::*;
use crate::dsp::trig::phasor;

/// One value for each line, or for each vertical frequency.
pub type Column<S> = [C32s<S>; HEIGHT];
/// A column for each horizontal frequency.
pub type Spectrum<S> = [Column<S>; BINS];
/// A column for each horizontal frequency that chroma can have.
pub type Sideband<S> = [Column<S>; SIDE];

/// Where sixteen tiles lie in a field.
#[derive(Clone, Copy, Default)]
pub struct TilePositions {
    pub x: [i32; LANES],
    pub y: [i32; LANES],
    /// What is left of the position after rounding, from −½ to ½ sample or line.
    pub rest_x: [f32; LANES],
    pub rest_y: [f32; LANES],
}

/// The subcarrier in sixteen tiles.
#[derive(Clone, Copy)]
pub struct Carrier<S: Simd> {
    /// What a unit of U puts in the bins beside the subcarrier, on each line.
    pub unit: Column<S>,
    /// The sign of V on the first line.
    pub v_sign: F32s<S>,
}

/// The part of a tile that is flat. It is taken out before the networks see the tile, so that flat colour passes exactly.
#[derive(Clone, Copy)]
pub struct FlatPart<S: Simd> {
    pub luma: F32s<S>,
    /// U + iV.
    pub color: C32s<S>,
}

/// Powers of `step`, times `first`.
#[inline(always)]
pub fn progression<S: Simd, const N: usize>(first: C32s<S>, step: C32s<S>) -> [C32s<S>; N] {
    let mut terms = [first; N];
    for i in 1..N {
        terms[i] = terms[i - 1] * step;
    }
    terms
}

/// The factors of the horizontal transform, for tiles that lie `rest` of a sample beyond their first sample.
struct HorizontalTransform<S: Simd> {
    /// What samples `j` and `j + BINS` add to point `j` of a transform of half the length: the window, and a shift of
    /// the frequencies by half a bin.
    early: [C32s<S>; BINS],
    late: [C32s<S>; BINS],
    /// Refers each bin's phase to the middle of the tile.
    centring: [C32s<S>; BINS],
}

impl<S: Simd> HorizontalTransform<S> {
    #[inline(always)]
    fn new(rest: F32s<S>, scale: f32) -> Self {
        const HALF_BIN: f32 = 0.5 / WIDTH as f32;
        let middle = C32s::turned((rest + (WIDTH as f32 - 1.0) / 2.0) * HALF_BIN);
        let (first, centring) =
            (C32s::turned((-rest + 0.5) * HALF_BIN).scale(scale), progression(middle, middle * middle));
        let factors = sixteen!(|j| {
            let (window, shift) = (first.turn(j as f32 * HALF_BIN), phasor(j as f32 * -HALF_BIN));
            let early = C32s { re: window.im * shift.re, im: window.im * shift.im };
            (early, C32s { re: window.re * shift.im, im: window.re * -shift.re })
        });
        Self { early: sixteen!(|j| factors[j].0), late: sixteen!(|j| factors[j].1), centring }
    }
}

/// 65,536 times a sample of sixteen tiles, from vectors that hold two 16-bit samples in each lane.
#[inline(always)]
fn sample<S: Simd>(pairs: &[F32s<S>; LANES], index: usize) -> F32s<S> {
    let pair: i32x16<S> = pairs[index / 2].bitcast();
    (if index.is_multiple_of(2) == cfg!(target_endian = "little") { pair << 16 } else { pair & !0xffff }).to_float()
}

/// The horizontal transform of the lines of sixteen tiles, from line `FIRST` on. A flat level gives that level in bin
/// 0.
#[simd]
pub fn read_lines<S: Simd, const FIRST: usize>(
    simd: S,
    field: &Field,
    period: i32,
    positions: &TilePositions,
    lines: &mut Spectrum<S>,
) {
    let across =
        HorizontalTransform::new(load(simd, &positions.rest_x, 0), 1.0 / (BINS as f32 * WHITE_CODE * 65_536.0));
    let (tile_lines, lefts) =
        (field.tile_lines(simd, &positions.y, period), i32x16::load_array_ref(simd, &positions.x));
    // Fetching every line before working on any lets the cache misses overlap. Each goes where its transform will.
    for line in FIRST..HEIGHT {
        let starts = (tile_lines[line] * field.width as i32 + lefts).to_array();
        for (column, &start) in lines.iter_mut().zip(std::hint::black_box(&starts)) {
            column[line].re = i16x32::from_slice(simd, &field.codes[start as u32 as usize..][..WIDTH]).bitcast();
        }
    }
    for line in FIRST..HEIGHT {
        let pairs = transpose(sixteen!(|lane| lines[lane][line].re));
        let mut folded =
            sixteen!(|j| across.early[j].scale(sample(&pairs, j)).add_scaled(across.late[j], sample(&pairs, j + BINS)));
        fft16(&mut folded);
        // The upper half holds the odd bins, at negative frequencies.
        sixteen!(|bin| {
            lines[bin][line] = if bin.is_multiple_of(2) { folded[bin / 2] } else { folded[BINS - 1 - bin / 2].conj() }
                * across.centring[bin];
        });
    }
}

/// The inverse of [`read_lines`] for a row of tiles, windowed again and overlapped.
pub struct LineWriter<S: Simd>(HorizontalTransform<S>);

impl<S: Simd> LineWriter<S> {
    pub fn new(simd: S) -> Self {
        Self(HorizontalTransform::new(splat(simd, 0.0), 1.0))
    }

    /// Gives the first half of each of sixteen tiles side by side, from the lowest `N` bins of one line. `pending`
    /// holds the second halves of the sixteen tiles before, and is left holding those of these.
    #[simd]
    pub fn write<const N: usize>(
        &self,
        simd: S,
        bins: &[C32s<S>; N],
        pending: &mut [F32s<S>; BINS],
        samples: &mut [f32],
    ) {
        // The inverse transform is the forward one between two conjugations.
        let across = &self.0;
        let mut folded = sixteen!(|r| match if r < SIDE { 2 * r } else { WIDTH - 1 - 2 * r } {
            bin if bin >= N => C32s::zero(simd),
            bin if r < SIDE => bins[bin].conj() * across.centring[bin],
            bin => bins[bin] * across.centring[bin].conj(),
        });
        fft16(&mut folded);
        let sums = sixteen!(|j| {
            let late = folded[j].conj().dot(across.late[j]);
            folded[j].conj().dot(across.early[j])
                + std::mem::replace(&mut pending[j], late).slide::<{ LANES - 1 }>(late)
        });
        let (tiles, samples) = (transpose(sums), &mut samples[..LANES * BINS]);
        for lane in 0..LANES {
            store(tiles[lane], samples, lane * BINS);
        }
    }
}

impl<S: Simd> Carrier<S> {
    #[inline(always)]
    pub fn new(simd: S, field: &Field, modulation: &Modulation, positions: &TilePositions) -> Self {
        let lines = field.tile_lines(simd, &positions.y, modulation.period());
        let (mut phases, mut slips, mut v_sign) = ([[0.0; LANES]; HEIGHT], [0.0; LANES], [0.0; LANES]);
        for line in 0..HEIGHT {
            for (lane, &index) in std::hint::black_box(lines[line].as_array()).iter().enumerate() {
                let carrier = &field.carriers[index as u32 as usize];
                phases[line][lane] = carrier.phase;
                if line == HEIGHT / 2 {
                    (slips[lane], v_sign[lane]) = (carrier.slip, carrier.v_sign);
                }
            }
        }
        let lefts = i32x16::load_array_ref(simd, &positions.x);
        let (whole, quarters): (F32s<S>, F32s<S>) = (lefts.to_float(), (lefts & 3).to_float());
        let to_middle = load(simd, &positions.rest_x, 0) + (WIDTH as f32 - 1.0) / 2.0;
        let drift = load(simd, &slips, 0).mul_add(1.0 / field.width as f32, modulation.excess);
        // A sine is a quarter turn behind the cosine that the transform measures.
        let gained = (quarters + to_middle - 1.0) * 0.25 + (whole + to_middle) * drift;
        let mut unit = [C32s::zero(simd); HEIGHT];
        for line in 0..HEIGHT {
            unit[line] = C32s::turned(load(simd, &phases[line], 0) + gained).scale(0.5);
        }
        Self { unit, v_sign: load(simd, &v_sign, 0) }
    }

    /// U + iV as it is sent on a line, from U + iV; and the other way round.
    #[inline(always)]
    fn switched(&self, color: C32s<S>, modulation: &Modulation, line: usize) -> C32s<S> {
        let sign = if modulation.is_pal && line % 2 == 1 { -self.v_sign } else { self.v_sign };
        C32s { re: color.re, im: color.im * sign }
    }

    /// Adds a flat colour to the horizontal transforms of the lines, with a weight for each line.
    #[inline(always)]
    pub fn add_color(&self, color: C32s<S>, weights: &[f32; HEIGHT], modulation: &Modulation, lines: &mut Spectrum<S>) {
        for line in 0..HEIGHT {
            let chroma = self.switched(color.scale(weights[line]), modulation, line) * self.unit[line];
            lines[SIDE - 1][line] += chroma;
            lines[SIDE][line] += chroma;
        }
    }
}

impl<S: Simd> FlatPart<S> {
    /// A mean colour that is small beside the detail around it may be luma, and is left in the tile for the networks.
    #[inline(always)]
    pub fn measure(simd: S, lines: &Spectrum<S>, carrier: &Carrier<S>, modulation: &Modulation) -> Self {
        let (mut luma, mut color, mut power) = (splat(simd, 0.0), C32s::zero(simd), splat(simd, 0.0));
        for line in 0..HEIGHT {
            let weight = SHARES[line] / (HEIGHT / 2) as f32;
            luma = lines[0][line].re.mul_add(weight, luma);
            let sent = (lines[SIDE - 1][line] + lines[SIDE][line]) * carrier.unit[line].conj();
            color += carrier.switched(sent, modulation, line).scale(2.0 * weight);
            for column in &lines[SIDE - 2..SIDE + 2] {
                power = column[line].power().mul_add(2.0 * weight, power);
            }
        }
        let (flat, detail) = (color.power(), (power - color.power()).max(0.0));
        Self { luma, color: color.scale(flat / (detail.mul_add(0.25, flat) + 1e-12)) }
    }

    #[inline(always)]
    pub fn subtract_from(&self, lines: &mut Spectrum<S>, carrier: &Carrier<S>, modulation: &Modulation) {
        carrier.add_color(self.color, &[-1.0; HEIGHT], modulation, lines);
        for line in &mut lines[0] {
            line.re -= self.luma;
        }
    }
}

/// The share of each line that a tile gives: the square of the window, sin²(π (line + ½) / 8).
pub const SHARES: [f32; HEIGHT] =
    [0.038_060_23, 0.308_658_3, 0.691_341_7, 0.961_939_8, 0.961_939_8, 0.691_341_7, 0.308_658_3, 0.038_060_23];

/// The vertical transform. Bin `n` is at `(n + ½) / 8` cycles a line.
#[derive(Clone, Copy)]
pub struct VerticalTransform<S: Simd>(Column<S>);

impl<S: Simd> VerticalTransform<S> {
    /// For tiles that lie `rest` of a line below their first line. The window follows them; the phases do not.
    #[inline(always)]
    pub fn new(simd: S, rest: F32s<S>) -> Self {
        const HALF_BIN: f32 = 0.5 / HEIGHT as f32;
        let step = C32s::turned(splat(simd, HALF_BIN));
        let window: Column<S> = progression(C32s::turned((-rest + 0.5) * HALF_BIN), step);
        let mut factors: Column<S> = progression(C32s::real(splat(simd, 2.0 / HEIGHT as f32)), step.conj());
        for line in 0..HEIGHT {
            factors[line] = factors[line].scale(window[line].im);
        }
        Self(factors)
    }

    /// Also takes out the carrier, so that the bins about the subcarrier hold the spectrum of U ± iV.
    #[inline(always)]
    pub fn demodulating(mut self, carrier: &Carrier<S>) -> Self {
        for line in 0..HEIGHT {
            self.0[line] = self.0[line] * carrier.unit[line].conj().scale(4.0);
        }
        self
    }

    #[inline(always)]
    pub fn forward(&self, columns: &mut [Column<S>]) {
        for column in columns {
            let x = fft8(eight!(|line| column[line] * self.0[line]));
            eight!(|n| column[n] = x[n]);
        }
    }

    /// The inverse of [`forward`](Self::forward), windowed again.
    #[inline(always)]
    pub fn inverse(&self, columns: &mut [Column<S>]) {
        let mut factors = self.0;
        for line in 0..HEIGHT {
            let weight = SHARES[line] / HEIGHT as f32;
            factors[line] = factors[line].conj().scale(splat(factors[line].re.simd, weight) / factors[line].power());
        }
        for column in columns {
            let x = fft8(eight!(|n| column[n]));
            eight!(|line| column[line] = x[(HEIGHT - line) % HEIGHT] * factors[line]);
        }
    }
}
