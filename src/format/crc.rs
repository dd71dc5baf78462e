//! The checksums of FLAC, Ogg and FFV1: all most significant bit first, from zero.

/// Bytes taken at a step, each through a table of its own.
const STRIDE: usize = 16;

/// Tables for a polynomial that is aligned to the top of 32 bits.
struct Crc([[u32; 256]; STRIDE]);

static HEADER: Crc = Crc::new(0x07 << 24);
static FRAME: Crc = Crc::new(0x8005 << 16);
static PAGE: Crc = Crc::new(0x04C1_1DB7);

impl Crc {
    const fn new(polynomial: u32) -> Self {
        let mut tables = [[0; 256]; STRIDE];
        let mut byte = 0;
        while byte < 256 {
            let (mut state, mut bit) = ((byte as u32) << 24, 0);
            while bit < 8 * STRIDE {
                state = (state << 1) ^ if state >> 31 == 1 { polynomial } else { 0 };
                tables[bit / 8][byte] = state;
                bit += 1;
            }
            byte += 1;
        }
        Self(tables)
    }

    fn of(&self, bytes: &[u8]) -> u32 {
        let (steps, rest) = bytes.as_chunks::<STRIDE>();
        let mut state = 0u32;
        for step in steps {
            let carried = std::mem::take(&mut state).to_be_bytes();
            for (at, byte) in step.iter().enumerate().rev() {
                state ^= self.0[STRIDE - 1 - at][usize::from(byte ^ carried.get(at).unwrap_or(&0))];
            }
        }
        rest.iter().fold(state, |state, &byte| (state << 8) ^ self.0[0][usize::from((state >> 24) as u8 ^ byte)])
    }
}

pub fn header_crc(bytes: &[u8]) -> u8 {
    (HEADER.of(bytes) >> 24) as u8
}

/// Every byte of a capture passes through this, so the tables are spared most of them. Squaring the polynomial
/// x¹⁶ + x¹⁵ + x² + 1 seven times gives a multiple of it with the same four terms, 128 bits apart. Dividing by that
/// first takes three XORs for each 16 bytes.
pub fn frame_crc(bytes: &[u8]) -> u16 {
    const DEGREE: usize = 16;
    let (head, words) = bytes.as_rchunks::<16>();
    let Some((words, tail)) = words.split_last_chunk::<DEGREE>() else { return (FRAME.of(bytes) >> 16) as u16 };
    // Zeros in front change nothing.
    let mut first = [0; 16];
    first[16 - head.len()..].copy_from_slice(head);
    // The latest words of the quotient, each at its index modulo the degree.
    let mut quotient = [0u128; DEGREE];
    let mut latest = u128::from_ne_bytes(first);
    quotient[DEGREE - 1] = latest;
    for (index, word) in words.iter().enumerate() {
        latest ^= u128::from_ne_bytes(*word) ^ quotient[(index + 2) % DEGREE] ^ quotient[index % DEGREE];
        quotient[index % DEGREE] = latest;
    }
    quotient.rotate_left(words.len() % DEGREE);
    let remainder: [[u8; 16]; DEGREE] = std::array::from_fn(|index| {
        let pending = quotient[index] ^ quotient.get(index + 2).unwrap_or(&0) ^ if index == 0 { latest } else { 0 };
        (u128::from_ne_bytes(tail[index]) ^ pending).to_ne_bytes()
    });
    (FRAME.of(remainder.as_flattened()) >> 16) as u16
}

pub fn ogg_crc(bytes: &[u8]) -> u32 {
    PAGE.of(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn folding_gives_the_checksum_of_the_tables() {
        // The published check value of this CRC.
        assert_eq!(frame_crc(b"123456789"), 0xFEE8);
        let bytes: Vec<u8> = (0..900u32).map(|index| (index * index % 251) as u8).collect();
        for bytes in (0..bytes.len()).map(|length| &bytes[..length]) {
            assert_eq!(u32::from(frame_crc(bytes)), FRAME.of(bytes) >> 16, "{}", bytes.len());
        }
    }
}
