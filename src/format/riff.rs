//! The header of a WAV or RF64 file, whether it holds a capture or sound.

use std::io;

use super::ByteSource;

/// The format tag of whole-number samples.
pub const PCM: u16 = 1;
/// The format tag of floats.
pub const FLOAT: u16 = 3;
/// The format tag whose real value comes later in the chunk.
const EXTENSIBLE: u16 = 0xFFFE;

/// Bytes before the first chunk.
const PREAMBLE: usize = 12;
/// Bytes of a chunk's name and size.
const CHUNK_HEADER: usize = 8;
/// Bytes of a format chunk, as far as an extensible one's real tag.
const FORMAT_CHUNK: u32 = 26;
/// Chunks that are looked through for the samples.
const MAX_CHUNKS: usize = 64;
/// Bytes of a `ds64` chunk with no table: the sizes of the file and of the samples, their count, and the table's length.
const DS64_CHUNK: u32 = 28;

/// The two forms of a WAV file.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum WavForm {
    /// With sizes of 32 bits.
    Riff,
    /// With sizes of 64 bits (EBU Tech 3306).
    Rf64,
}

impl WavForm {
    /// The most bytes of samples that RIFF can hold.
    pub const RIFF_LIMIT: u64 = u32::MAX as u64 - 1 - (Self::Riff.header_size() - CHUNK_HEADER as u64);

    /// Bytes that [`WavFormat::header`] gives.
    pub const fn header_size(self) -> u64 {
        match self {
            Self::Riff => 44,
            Self::Rf64 => 44 + CHUNK_HEADER as u64 + DS64_CHUNK as u64,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct WavFormat {
    pub tag: u16,
    pub channels: u16,
    pub bits: u16,
}

#[derive(Clone, Copy, Debug)]
pub struct WavHeader {
    pub format: WavFormat,
    pub rate: u32,
    /// The offset of the samples.
    pub start: u64,
    /// Their stated size in bytes. A file that was never finished leaves it open.
    pub size: Option<u64>,
}

pub fn has_magic(head: &[u8]) -> bool {
    (head.starts_with(b"RIFF") || head.starts_with(b"RF64")) && head.get(8..PREAMBLE) == Some(b"WAVE")
}

impl WavHeader {
    /// `None` if the file is not WAV, or its chunks do not lead to any samples.
    pub fn read(source: &mut dyn ByteSource) -> io::Result<Option<Self>> {
        if !has_magic(source.read(0, PREAMBLE)?) {
            return Ok(None);
        }
        let (mut offset, mut described, mut long_size) = (PREAMBLE as u64, None, None);
        for _ in 0..MAX_CHUNKS {
            let Some(&[name, size]) = source.read(offset, CHUNK_HEADER)?.as_chunks().0.first_chunk() else { break };
            let (start, size) = (offset + CHUNK_HEADER as u64, u32::from_le_bytes(size));
            match (&name, described) {
                (b"fmt ", _) => described = Some(format_and_rate(source.read(start, size.min(FORMAT_CHUNK) as usize)?)),
                (b"ds64", _) => long_size = source.read(start + 8, 8)?.first_chunk().copied().map(u64::from_le_bytes),
                (b"data", Some((format, rate))) => {
                    let size = if size == u32::MAX { long_size } else { Some(size.into()) };
                    let size = size.filter(|size| (1..i64::MAX as u64).contains(size));
                    return Ok(Some(Self { format, rate, start, size }));
                }
                _ => {}
            }
            offset = start + u64::from(size).next_multiple_of(2);
        }
        Ok(None)
    }
}

/// What a format chunk says. Fields beyond its end read as 0.
fn format_and_rate(chunk: &[u8]) -> (WavFormat, u32) {
    let words = std::array::from_fn(|at| chunk.as_chunks().0.get(at).copied().map_or(0, u16::from_le_bytes));
    let [tag, channels, rate_low, rate_high, _, _, _, bits, _, _, _, _, real_tag] = words;
    let tag = if tag == EXTENSIBLE { real_tag } else { tag };
    (WavFormat { tag, channels, bits }, u32::from(rate_high) << 16 | u32::from(rate_low))
}

impl WavFormat {
    /// Bytes in one sample of every channel.
    pub fn block_size(self) -> usize {
        usize::from(self.channels) * usize::from(self.bits / 8)
    }

    /// The header for `size` bytes of samples. Sizes that the form cannot hold are left open.
    pub fn header(self, form: WavForm, rate: u32, size: u64) -> Vec<u8> {
        let long = |value: u64| u32::try_from(value).unwrap_or(u32::MAX).to_le_bytes();
        let (rate, block) = (u64::from(rate), self.block_size() as u64);
        let rates = [long(rate), long(rate * block)].concat();
        let [tag, channels, align, bits] = [self.tag, self.channels, block as u16, self.bits].map(u16::to_le_bytes);
        let format = [b"fmt ", &long(16)[..], &tag, &channels, &rates, &align, &bits].concat();
        let whole = size.saturating_add(form.header_size() - CHUNK_HEADER as u64);
        match form {
            WavForm::Riff => [b"RIFF", &long(whole)[..], b"WAVE", &format, b"data", &long(size)].concat(),
            WavForm::Rf64 => {
                let (open, sizes) = (long(u64::MAX), [whole, size, size / block].map(u64::to_le_bytes).concat());
                let ds64 = [b"ds64", &long(DS64_CHUNK.into())[..], &sizes, &long(0)].concat();
                [b"RF64", &open[..], b"WAVE", &ds64, &format, b"data", &open].concat()
            }
        }
    }
}
