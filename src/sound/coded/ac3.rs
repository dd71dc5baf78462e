//! The header and the checksums of an AC-3 frame (ATSC A/52, 5.4.1, 5.4.2 and 7.10.1).

use super::{Codec, Header};

pub const SYNC: [u8; 2] = [0x0B, 0x77];
/// Bytes that [`header`] reads.
pub const HEADER_SIZE: usize = 8;
const SAMPLES: u32 = 1536;
const RATES: [u32; 3] = [48_000, 44_100, 32_000];
/// Table 5.18, in kb/s.
const BIT_RATES: [u32; 19] = [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384, 448, 512, 576, 640];
/// Table 5.8: the full-range channels of each coding mode.
const CHANNELS: [u32; 8] = [2, 1, 2, 3, 3, 4, 4, 5];

pub fn header(bytes: &[u8]) -> Option<Header> {
    let &[first, second, _, _, code, version, a, b] = bytes.first_chunk::<HEADER_SIZE>()?;
    if [first, second] != SYNC || version >> 3 > 8 {
        return None;
    }
    let (rate, bit_rate) = (*RATES.get(usize::from(code >> 6))?, *BIT_RATES.get(usize::from(code & 0x3F) / 2)?);
    // At 44.1 kHz a frame is no whole number of words, and an odd code adds one.
    let words = bit_rate * 1000 * SAMPLES / 16 / rate + u32::from(rate == 44_100 && code & 1 == 1);
    let mode = a >> 5;
    // Up to two fields of two bits lie between the mode and the flag of the low-frequency channel.
    let fields = u16::from(mode & 1 == 1 && mode != 1) + u16::from(mode & 4 != 0) + u16::from(mode == 2);
    let low_frequency = u32::from(u16::from_be_bytes([a, b]) >> (12 - 2 * fields) & 1);
    let channels = CHANNELS[usize::from(mode)] + low_frequency;
    Some(Header { codec: Codec::Ac3, rate, channels, samples: SAMPLES, size: 2 * words as usize })
}

/// Whether both checksums of a whole frame hold. The first covers five eighths of it.
pub fn is_intact(frame: &[u8]) -> bool {
    let words = frame.len() / 2;
    let (early, late) = frame.split_at(2 * (words / 2 + words / 8));
    remainder(&early[SYNC.len()..]) == 0 && remainder(late) == 0
}

/// The remainder by x¹⁶ + x¹⁵ + x² + 1.
fn remainder(bytes: &[u8]) -> u16 {
    let shift = |crc: u16, _| (crc << 1) ^ if crc >= 0x8000 { 0x8005 } else { 0 };
    bytes.iter().fold(0, |crc, &byte| (0..8).fold(crc ^ u16::from(byte) << 8, shift))
}
