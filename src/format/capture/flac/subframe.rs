//! Reading a frame as far as its residual (RFC 9639, 9.2).
//!
//! Every kind of subframe becomes the same recurrence, in 32-bit words whose top half is the sample:
//! `sample = (residual + Σ taps × earlier samples) >> 16`. A sample fits in 16 bits, so overflow does no harm.

use std::ops::RangeInclusive;

use super::bits::{BitReader, RiceStarts};
use super::header::FrameHeader;
use crate::dsp::simd::*;
use crate::format::crc::frame_crc;

pub const MAX_TAPS: usize = 32;

/// The kinds of subframe. Fixed predictors count up from no taps, and linear ones from one.
pub const CONSTANT: usize = 0;
pub const VERBATIM: usize = 1;
pub const FIXED: RangeInclusive<usize> = 8..=12;
pub const LINEAR: RangeInclusive<usize> = 32..=63;

pub const FIXED_TAPS: [&[i32]; 5] = [&[], &[1], &[2, -1], &[3, -3, 1], &[4, -6, 4, -1]];

#[derive(Clone, Copy, Default)]
pub struct Predictor {
    /// From the latest sample back, in units of 2⁻¹⁶.
    pub taps: [i32; MAX_TAPS],
    pub order: usize,
    /// The shift that brings samples to 16 bits.
    pub headroom: u32,
}

/// Fills `residual`, which is as long as the frame, or gives `None` if the frame is damaged. `bytes` start with the
/// header and may run on beyond the frame.
pub fn read(bytes: &[u8], header: &FrameHeader, depth: u32, residual: &mut [u32]) -> Option<Predictor> {
    let mut bits = BitReader::new(bytes.get(header.size..)?);
    let (kind, wasted) = read_kind(&mut bits, depth)?;
    let depth = depth - wasted;
    let mut predictor = Predictor { headroom: 16 - depth, ..Predictor::default() };
    match kind {
        CONSTANT => residual.fill((bits.signed(depth) << 16) as u32),
        VERBATIM => residual.fill_with(|| (bits.signed(depth) << 16) as u32),
        _ if FIXED.contains(&kind) => {
            predictor.order = kind - FIXED.start();
            read_predicted(&mut bits, depth, Some(FIXED_TAPS[predictor.order]), &mut predictor, residual)?;
        }
        _ if LINEAR.contains(&kind) => {
            predictor.order = kind - LINEAR.start() + 1;
            read_predicted(&mut bits, depth, None, &mut predictor, residual)?;
        }
        _ => return None,
    }
    is_intact(bytes, header, &bits).then_some(predictor)
}

fn read_predicted(
    bits: &mut BitReader,
    depth: u32,
    fixed: Option<&[i32]>,
    predictor: &mut Predictor,
    residual: &mut [u32],
) -> Option<()> {
    let taps = &mut predictor.taps[..predictor.order];
    let mut warm_up = [0; MAX_TAPS];
    warm_up[..taps.len()].fill_with(|| bits.signed(depth));
    if let Some(fixed) = fixed {
        taps.iter_mut().zip(fixed).for_each(|(tap, fixed)| *tap = fixed << 16);
    } else {
        let (precision, shift) = (bits.unsigned(4) + 1, u32::try_from(bits.signed(5)).ok()?);
        taps.fill_with(|| bits.signed(precision) << (16 - shift));
    }
    // The first samples are stored as they are: these residuals give them back from a history of zeros.
    for (at, value) in residual.get_mut(..taps.len())?.iter_mut().enumerate() {
        let products = warm_up[..at].iter().rev().zip(taps.iter()).map(|(sample, tap)| sample.wrapping_mul(*tap));
        *value = products.fold(warm_up[at] << 16, i32::wrapping_sub) as u32;
    }
    read_residual(bits, taps.len(), 16, residual)
}

/// Reads the residual of all but the first `order` samples, shifted left by `scale` bits.
pub fn read_residual(bits: &mut BitReader, order: usize, scale: u32, residual: &mut [u32]) -> Option<()> {
    with_simd!(read_partitions(bits, order, scale, residual))
}

/// The kind of a subframe of samples with `depth` bits, and how many low bits they all leave at 0.
pub fn read_kind(bits: &mut BitReader, depth: u32) -> Option<(usize, u32)> {
    let (kind, has_waste) = (bits.unsigned(7) as usize, bits.unsigned(1) == 1);
    let wasted = if has_waste { bits.unary().saturating_add(1) } else { 0 };
    (wasted < depth).then_some((kind, wasted))
}

/// Whether a frame passes its checksum, given a reader that is at the end of its subframes.
pub fn is_intact(bytes: &[u8], header: &FrameHeader, bits: &BitReader) -> bool {
    bytes.get(..header.size + bits.bytes_read() + 2).is_some_and(|frame| frame_crc(frame) == 0)
}

#[simd]
fn read_partitions<S: Simd>(_: S, bits: &mut BitReader, order: usize, scale: u32, residual: &mut [u32]) -> Option<()> {
    let (method, partitions) = (bits.unsigned(2), 1 << bits.unsigned(4));
    let (width, length) = (4 + method, residual.len() / partitions);
    if method > 1 || length * partitions != residual.len() {
        return None;
    }
    let mut starts: RiceStarts = [0; _];
    for (index, partition) in residual.chunks_exact_mut(length).enumerate() {
        let partition = partition.get_mut(if index == 0 { order } else { 0 }..)?;
        match bits.unsigned(width) {
            escape if escape == (1 << width) - 1 => {
                let width = bits.unsigned(5);
                partition.fill_with(|| (bits.signed(width) << scale) as u32);
                continue;
            }
            parameter @ 0..=5 => bits.rice::<6>(parameter, partition, &mut starts),
            parameter @ 6..=10 => bits.rice::<4>(parameter, partition, &mut starts),
            parameter => bits.rice::<2>(parameter, partition, &mut starts),
        }
        for value in partition {
            *value = ((*value >> 1) ^ (*value & 1).wrapping_neg()) << scale;
        }
    }
    Some(())
}
