//! DTS frames (ETSI TS 102 114, 5.3) as the 16-bit words that take the place of PCM samples.

use super::{Codec, Header};

/// Words that [`header`] reads.
pub const HEADER_WORDS: usize = 7;
/// Table 5-5; 0 where a code has no meaning.
const RATES: [u32; 16] = [0, 8000, 16_000, 32_000, 0, 0, 11_025, 22_050, 44_100, 0, 0, 12_000, 24_000, 48_000, 0, 0];
/// Table 5-4: the full-range channels of each arrangement.
const CHANNELS: [u32; 16] = [1, 2, 2, 2, 2, 3, 3, 4, 4, 5, 6, 6, 6, 7, 8, 8];

/// Whether a frame can start with this word, in either byte order.
pub fn may_start(word: u16) -> bool {
    matches!(word, 0x7FFE | 0xFE7F | 0x1FFF | 0xFF1F)
}

/// The header that these words hold, and whether their bytes are swapped.
pub fn header(words: [u16; HEADER_WORDS]) -> Option<(Header, bool)> {
    let is_swapped = matches!(words[0], 0xFE7F | 0xFF1F);
    let words = words.map(|word| if is_swapped { word.swap_bytes() } else { word });
    let (codec, width) = if words[0] == 0x1FFF { (Codec::Dts14, 14) } else { (Codec::Dts, 16) };
    let bits = words.iter().fold(0u128, |bits, &word| bits << width | u128::from(word) & ((1 << width) - 1));
    let field = |start: usize, length: usize| {
        (bits >> (HEADER_WORDS * width - start - length)) as u32 & (u32::MAX >> (32 - length))
    };

    // After the sync word comes the mark of a normal frame with no samples missing.
    let (blocks, size, rate) = (field(39, 7) + 1, field(46, 14) as usize + 1, RATES[field(66, 4) as usize]);
    if field(0, 32) != 0x7FFE_8001 || field(32, 6) != 0x3F || blocks < 6 || size < 96 || rate == 0 {
        return None;
    }
    let channels = CHANNELS.get(field(60, 6) as usize)? + u32::from(field(85, 2) != 0);
    let samples = 32 * blocks;
    // Some encoders count one byte more than the 14-bit words of a frame can hold.
    let size = if codec == Codec::Dts14 { 2 * (8 * size).div_ceil(14).min(2 * samples as usize) } else { size };
    Some((Header { codec, rate, channels, samples, size }, is_swapped))
}

/// The bytes of a frame's words, in the order that its codec has.
pub fn to_bytes(header: Header, is_swapped: bool, words: &[u16]) -> Vec<u8> {
    let is_little_endian = (header.codec == Codec::Dts14) != is_swapped;
    let bytes = words.iter().flat_map(|word| if is_little_endian { word.to_le_bytes() } else { word.to_be_bytes() });
    bytes.take(header.size).collect()
}

/// The frame that `bytes` start with, in any byte order.
pub fn from_bytes(bytes: &[u8]) -> Option<(Header, Vec<u8>)> {
    let (header, is_swapped) = header(big_endian_words(bytes.get(..2 * HEADER_WORDS)?).try_into().ok()?)?;
    Some((header, to_bytes(header, is_swapped, &big_endian_words(bytes.get(..header.size)?))))
}

fn big_endian_words(bytes: &[u8]) -> Vec<u16> {
    bytes.chunks(2).map(|pair| u16::from_be_bytes([pair[0], pair.get(1).copied().unwrap_or(0)])).collect()
}
