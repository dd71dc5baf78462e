//! One field as the separator sees it.

use fearless_simd::i32x16;

use super::grid::HEIGHT;
use crate::color::quadrature::burst::LineCarrier;
use crate::dsp::simd::*;
use crate::standard::{ColorSystem, Standard};

/// What the separator needs to know of a standard.
#[derive(Clone, Copy, Debug)]
pub struct Modulation {
    /// V changes sign from line to line.
    pub is_pal: bool,
    /// Turns that the subcarrier gains from one line to the next, from 0 to 1.
    pub advance: f32,
    /// Subcarrier turns in a sample, less the quarter that the transform assumes.
    pub excess: f32,
    pub sample_rate: f32,
}

impl Modulation {
    pub fn new(standard: Standard) -> Self {
        Self {
            is_pal: standard.color_system() == ColorSystem::Pal,
            advance: standard.cycles_per_line().fract() as f32,
            excess: (standard.cycles_per_sample() - 0.25) as f32,
            sample_rate: standard.sample_rate() as f32,
        }
    }

    /// For a signal whose subcarrier, if it has one, is treated as luma.
    pub fn monochrome(standard: Standard) -> Self {
        Self { is_pal: false, advance: 0.0, excess: 0.0, ..Self::new(standard) }
    }

    /// The vertical frequency at which V shows what it has at frequency `n`.
    #[inline(always)]
    pub fn v_row(&self, n: usize) -> usize {
        if self.is_pal { (n + HEIGHT / 2) % HEIGHT } else { n }
    }

    /// The vertical frequency of the luma in row `n` of a demodulated spectrum, from −½ to ½ cycle a line.
    #[inline(always)]
    pub fn luma_frequency(&self, n: usize) -> f32 {
        let frequency = (self.advance + (n as f32 + 0.5) / HEIGHT as f32).fract();
        if frequency < 0.5 { frequency } else { frequency - 1.0 }
    }

    /// The place of vertical frequency `n` in the networks. PAL-M's spectrum is that of the other PALs upside down.
    #[inline(always)]
    pub fn network_row(&self, n: usize) -> usize {
        if self.is_pal && self.advance < 0.5 { HEIGHT - 1 - n } else { n }
    }

    /// Lines after which the pattern of the subcarrier repeats, or nearly.
    pub fn period(&self) -> i32 {
        if self.advance == 0.5 { 2 } else { 4 }
    }
}

/// The code of white. Samples are read many times over, which is quicker at 16 bits.
pub const WHITE_CODE: f32 = 16_384.0;

/// Replaces `codes` with `samples` at 16 bits.
pub fn to_codes(samples: &[f32], codes: &mut Vec<i16>) {
    codes.resize(samples.len(), 0);
    with_simd!(round_samples(samples, codes));
}

#[simd]
fn round_samples<S: Simd>(_: S, samples: &[f32], codes: &mut [i16]) {
    for (code, sample) in codes.iter_mut().zip(samples) {
        *code = (round_to_code(sample * WHITE_CODE + 32_768.0, 0.0, 65_535.0) ^ 0x8000) as i16;
    }
}

/// The picture lines of a field.
#[derive(Clone, Copy)]
pub struct Field<'a> {
    /// Whole lines of `width` samples, from [`to_codes`].
    pub codes: &'a [i16],
    pub width: usize,
    /// One for each line.
    pub carriers: &'a [LineCarrier],
}

impl Field<'_> {
    pub fn lines(&self) -> usize {
        self.carriers.len()
    }

    #[inline(always)]
    pub fn line(&self, line: usize) -> &[i16] {
        &self.codes[line * self.width..][..self.width]
    }

    /// The lines of sixteen tiles that start on the lines `tops`. For a line outside the picture, it gives the nearest
    /// with the same place in the subcarrier's pattern.
    #[inline(always)]
    pub fn tile_lines<S: Simd>(&self, simd: S, tops: &[i32; LANES], period: i32) -> [i32x16<S>; HEIGHT] {
        eight!(|line| {
            let lines = i32x16::load_array_ref(simd, tops) + line as i32;
            let places = lines & (period - 1);
            lines.max(places).min(places + (self.lines() as i32 - period))
        })
    }

    pub fn has_color(&self) -> bool {
        self.carriers.iter().any(|carrier| carrier.gain > 0.0)
    }
}
