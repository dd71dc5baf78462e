//! Decoding one channel of a frame that has several, or samples of more than 16 bits (RFC 9639, 9.2).

use super::bits::BitReader;
use super::header::{FrameHeader, Stereo};
use super::metadata::StreamInfo;
use super::subframe::{self, CONSTANT, FIXED, FIXED_TAPS, LINEAR, MAX_TAPS, VERBATIM};
use crate::signal::SampleFormat;

/// Fills `output` with the wanted channel in the stream's format. Gives `None` if the frame is damaged.
pub fn decode(bytes: &[u8], header: &FrameHeader, info: &StreamInfo, output: &mut [u8]) -> Option<()> {
    let samples = read_channel(bytes, header, info)?.into_iter().map(|sample| sample << (32 - info.depth));
    if info.format() == SampleFormat::S16Le {
        for (bytes, sample) in output.as_chunks_mut().0.iter_mut().zip(samples) {
            *bytes = ((sample >> 16) as i16).to_le_bytes();
        }
    } else {
        for (bytes, sample) in output.as_chunks_mut().0.iter_mut().zip(samples) {
            *bytes = (sample as f32 / -(i32::MIN as f32)).to_le_bytes();
        }
    }
    Some(())
}

/// The samples of the wanted channel, unless the frame is damaged.
pub fn read_channel(bytes: &[u8], header: &FrameHeader, info: &StreamInfo) -> Option<Vec<i32>> {
    let mut bits = BitReader::new(bytes.get(header.size..)?);
    let side = header.stereo.map(|stereo| u32::from(stereo != Stereo::SideRight));
    let read = |channel| {
        let is_needed = channel == info.channel || side.is_some();
        read_subframe(&mut bits, info.depth + u32::from(side == Some(channel)), header.samples, is_needed)
    };
    let mut subframes: Vec<Vec<i32>> = (0..info.channels).map(read).collect::<Option<_>>()?;
    if !subframe::is_intact(bytes, header, &bits) {
        return None;
    }
    let Some(stereo) = header.stereo else { return Some(subframes.swap_remove(info.channel as usize)) };
    let wanted = |(&first, &second): (&i32, &i32)| {
        let (left, side) = match stereo {
            Stereo::LeftSide => (first, second),
            Stereo::SideRight => (first.wrapping_add(second), first),
            // The mean was rounded down, by half of the side's low bit.
            Stereo::MidSide => (first.wrapping_add(second.wrapping_add(1) >> 1), second),
        };
        if info.channel == 0 { left } else { left.wrapping_sub(side) }
    };
    Some(subframes[0].iter().zip(&subframes[1]).map(wanted).collect())
}

/// Reads a subframe. Its predictor is run only if its samples are needed.
fn read_subframe(bits: &mut BitReader, depth: u32, length: usize, is_needed: bool) -> Option<Vec<i32>> {
    let (kind, wasted) = subframe::read_kind(bits, depth)?;
    let (depth, mut samples) = (depth - wasted, vec![0; length]);
    match kind {
        CONSTANT => samples.fill(bits.signed(depth)),
        VERBATIM => samples.fill_with(|| bits.signed(depth)),
        _ if FIXED.contains(&kind) || LINEAR.contains(&kind) => {
            let fixed = FIXED_TAPS.get(kind - FIXED.start());
            let order = fixed.map_or_else(|| kind - LINEAR.start() + 1, |taps| taps.len());
            samples.get_mut(..order)?.fill_with(|| bits.signed(depth));
            let (taps, mut shift) = (&mut [0; MAX_TAPS][..order], 0);
            if let Some(fixed) = fixed {
                taps.copy_from_slice(fixed);
            } else {
                let precision = bits.unsigned(4) + 1;
                shift = u32::try_from(bits.signed(5)).ok()?;
                taps.fill_with(|| bits.signed(precision));
            }
            subframe::read_residual(bits, order, 0, bytemuck::cast_slice_mut(&mut samples))?;
            if is_needed {
                taps.reverse();
                predict(taps, shift, &mut samples);
            }
        }
        _ => return None,
    }
    samples.iter_mut().for_each(|sample| *sample <<= wasted);
    Some(samples)
}

/// Turns the residual after the first few samples into samples. The taps are in the order of the samples.
fn predict(taps: &[i32], shift: u32, samples: &mut [i32]) {
    for at in taps.len()..samples.len() {
        let products =
            taps.iter().zip(&samples[at - taps.len()..at]).map(|(&tap, &old)| i64::from(tap) * i64::from(old));
        samples[at] = samples[at].wrapping_add((products.sum::<i64>() >> shift) as i32);
    }
}
