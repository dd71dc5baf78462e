//! Samples that are stored in groups of a fixed size.

use crate::dsp::simd::*;
use crate::signal::SampleFormat;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Packing {
    Plain(SampleFormat),
    /// Four 10-bit samples in five bytes, high bits first.
    Lds,
    /// Three 10-bit samples in a little-endian word, the first in the low bits.
    R30,
    /// The one with this index of several interleaved channels, whose signed samples have two or three bytes.
    Interleaved {
        width: usize,
        channels: u32,
        channel: u32,
    },
}

impl Packing {
    /// Bytes that are whole groups in every packing that a file with no header may have.
    pub const COMMON_MULTIPLE: u64 = 40;

    /// Bytes and samples in a group.
    pub fn group(self) -> (usize, usize) {
        match self {
            Self::Plain(format) => (format.size(), 1),
            Self::Lds => (5, 4),
            Self::R30 => (4, 3),
            Self::Interleaved { width, channels, .. } => (width * channels as usize, 1),
        }
    }

    /// The format of unpacked samples.
    pub fn format(self) -> SampleFormat {
        match self {
            Self::Plain(format) => format,
            Self::Interleaved { width: 3, .. } => SampleFormat::F32Le,
            Self::Lds | Self::R30 | Self::Interleaved { .. } => SampleFormat::S16Le,
        }
    }

    /// Unpacks the whole groups in `bytes`.
    pub fn unpack(self, bytes: &[u8]) -> Vec<u8> {
        let (size, samples) = self.group();
        if let Self::Plain(_) = self {
            return bytes[..bytes.len() - bytes.len() % size].to_vec();
        }
        if let Self::Interleaved { width, channel, .. } = self {
            let stored = bytes.chunks_exact(size).map(|group| &group[width * channel as usize..][..width]);
            let float =
                |sample: &[u8]| i32::from_le_bytes([0, sample[0], sample[1], sample[2]]) as f32 / -(i32::MIN as f32);
            return if width == 2 {
                stored.flatten().copied().collect()
            } else {
                stored.map(float).flat_map(f32::to_le_bytes).collect()
            };
        }
        let mut unpacked = vec![0; bytes.len() / size * samples * 2];
        with_simd!(unpack_ten_bits(self, bytes, &mut unpacked));
        unpacked
    }

    /// Appends whole groups of 16-bit samples, rounded to ten bits.
    pub fn pack_ten_bits(self, samples: &[i16], bytes: &mut Vec<u8>) {
        let code = |sample: i16| ((sample.saturating_add(32) >> 6) + 512) as u64;
        let append = |word: u64, &sample: &i16| word << 10 | code(sample);
        if self == Self::Lds {
            for group in samples.as_chunks::<4>().0 {
                bytes.extend_from_slice(&group.iter().fold(0, append).to_be_bytes()[3..]);
            }
        } else {
            for group in samples.as_chunks::<3>().0 {
                bytes.extend_from_slice(&group.iter().rfold(0, append).to_le_bytes()[..4]);
            }
        }
    }
}

/// The values of the whole samples in `bytes`. A complex sample is two.
pub fn values(format: SampleFormat, bytes: &[u8]) -> Vec<f32> {
    let mut values = vec![0.0; bytes.len() / format.size() * if format.is_complex() { 2 } else { 1 }];
    format.unpack(bytes, &mut values);
    values
}

/// Codes run from 0 to 1023; they become the top ten bits of signed samples.
#[simd]
fn unpack_ten_bits<S: Simd>(_: S, packing: Packing, bytes: &[u8], unpacked: &mut [u8]) {
    const SIGNS: u64 = 0x8000_8000_8000_8000;
    let spread = |word: u64, shifts: [u32; 4]| {
        (0..4).fold(SIGNS, |samples, at| samples ^ ((word >> shifts[at]) & 0x3FF) << (16 * at + 6)).to_le_bytes()
    };
    if packing == Packing::Lds {
        for (samples, &[a, b, c, d, e]) in unpacked.as_chunks_mut().0.iter_mut().zip(bytes.as_chunks().0) {
            *samples = spread(u64::from_be_bytes([0, 0, 0, a, b, c, d, e]), [30, 20, 10, 0]);
        }
    } else {
        for (samples, word) in unpacked.as_chunks_mut::<6>().0.iter_mut().zip(bytes.as_chunks().0) {
            samples.copy_from_slice(&spread(u32::from_le_bytes(*word).into(), [0, 10, 20, 0])[..6]);
        }
    }
}
