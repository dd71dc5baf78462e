//! The checksums of FLAC and Ogg: all most significant bit first, from zero.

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

pub fn frame_crc(bytes: &[u8]) -> u16 {
    (FRAME.of(bytes) >> 16) as u16
}

pub fn ogg_crc(bytes: &[u8]) -> u32 {
    PAGE.of(bytes)
}
