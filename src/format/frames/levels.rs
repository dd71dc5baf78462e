//! How a file scales its samples.

use crate::dsp::simd::*;
use crate::standard::Scanning;

/// What a file's 16-bit codes mean.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Levels {
    pub signed: bool,
    pub blanking: f32,
    pub white: f32,
    /// The centre of a chroma file.
    pub chroma_zero: f32,
}

/// The sample encodings of the CVBS format that are at four times the subcarrier.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    /// Ten-bit codes in signed words, with room on both sides.
    U10,
    /// Ten-bit codes at the top of unsigned words. A `.tbc` usually has these levels.
    U16,
    /// Snell & Wilcox's: less 508, times 64.
    Tpg21,
    /// Less blanking, times 32.
    S16,
}

impl Encoding {
    pub const ALL: [Self; 4] = [Self::U16, Self::U10, Self::Tpg21, Self::S16];

    pub fn levels(self, scanning: &Scanning) -> Levels {
        // EBU Tech 3280 and SMPTE 244M.
        let (blanking, white) = if scanning.lines == 625 { (256.0, 844.0) } else { (240.0, 800.0) };
        let (offset, scale) = match self {
            Self::U10 => (0.0, 1.0),
            Self::U16 => (0.0, 64.0),
            Self::Tpg21 => (508.0, 64.0),
            Self::S16 => (blanking, 32.0),
        };
        let [blanking, white, chroma_zero] = [blanking, white, 512.0].map(|code| (code - offset) * scale);
        Levels { signed: self != Self::U16, blanking, white, chroma_zero }
    }
}

impl Levels {
    /// Levels that leave codes as they are.
    pub fn raw(signed: bool) -> Self {
        Self { signed, blanking: 0.0, white: 1.0, chroma_zero: 0.0 }
    }

    /// Codes from blanking to white.
    pub fn span(&self) -> f32 {
        self.white - self.blanking
    }

    /// The level of a code, with blanking at 0 and white at 1.
    pub fn level(&self, code: f32) -> f32 {
        (code - self.blanking) / self.span()
    }

    /// The reverse of [`level`](Self::level).
    pub fn code(&self, level: f32) -> f32 {
        self.blanking + level * self.span()
    }

    /// The same scale about the chroma file's centre.
    pub fn of_chroma(self) -> Self {
        Self { blanking: self.chroma_zero, white: self.chroma_zero + self.span(), ..self }
    }

    /// The levels of all the codes in `bytes`.
    pub fn samples(self, bytes: &[u8]) -> Vec<f32> {
        let mut samples = vec![0.0; bytes.len() / 2];
        self.unpack(bytes, &mut samples);
        samples
    }

    /// Converts as many codes as both slices hold.
    pub fn unpack(self, bytes: &[u8], samples: &mut [f32]) {
        with_simd!(unpack(self, bytes, samples));
    }

    /// The reverse of [`unpack`](Self::unpack).
    pub fn pack(self, samples: &[f32], bytes: &mut [u8]) {
        with_simd!(pack(self, samples, bytes));
    }

    /// The bit that turns a code into an unsigned one, and blanking after that.
    fn as_unsigned(&self) -> (u16, f32) {
        if self.signed { (0x8000, self.blanking + 32_768.0) } else { (0, self.blanking) }
    }
}

#[simd]
fn unpack<S: Simd>(_: S, levels: Levels, bytes: &[u8], samples: &mut [f32]) {
    let ((sign, blanking), gain) = (levels.as_unsigned(), levels.span().recip());
    for (sample, code) in samples.iter_mut().zip(bytes.as_chunks().0) {
        *sample = (f32::from(u16::from_le_bytes(*code) ^ sign) - blanking) * gain;
    }
}

#[simd]
fn pack<S: Simd>(_: S, levels: Levels, samples: &[f32], bytes: &mut [u8]) {
    let ((sign, blanking), span) = (levels.as_unsigned(), levels.span());
    for (code, sample) in bytes.as_chunks_mut().0.iter_mut().zip(samples) {
        *code = (round_to_code(sample * span + blanking, 0.0, 65_535.0) ^ sign).to_le_bytes();
    }
}

/// Moves signed ten-bit codes off the reserved ones, 0 to 3 and 1020 to 1023, to the nearest that are allowed. Gives
/// whether any then lies beyond the ten bits.
pub fn avoid_reserved_codes(bytes: &mut [u8]) -> bool {
    with_simd!(move_reserved_codes(bytes))
}

#[simd]
fn move_reserved_codes<S: Simd>(_: S, bytes: &mut [u8]) -> bool {
    let mut is_beyond = false;
    for stored in bytes.as_chunks_mut().0 {
        let code = i16::from_le_bytes(*stored);
        let (below, above) = (code < 2, code > 1021);
        let outside = if below { code.min(-1) } else { code.max(1024) };
        is_beyond |= below | above;
        *stored = if below | above { outside } else { code.clamp(4, 1019) }.to_le_bytes();
    }
    is_beyond
}
