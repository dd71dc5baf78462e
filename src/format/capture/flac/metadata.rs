//! The blocks before a stream's frames (RFC 9639, 8).

use std::io;

use super::bits::{BitReader, BitWriter};
use crate::format::ByteSource;
use crate::signal::{Modulation, SampleFormat, SignalFormat};

pub const MAGIC: &[u8] = b"fLaC";

/// Bytes of a block's kind and size.
const BLOCK_HEADER: usize = 4;
/// The kinds of block, and the flag that marks the last one.
const STREAM_INFO: u32 = 0;
const COMMENTS: u8 = 4;
const LAST: u8 = 0x80;
/// Blocks that may come before the frames.
const MAX_BLOCKS: usize = 256;

/// Counts of samples are stored in this many bits.
pub const COUNT_BITS: u32 = 36;

/// The offset after the last block of the stream whose magic is at `start`, if they have an end.
pub fn skip_metadata(source: &mut dyn ByteSource, start: u64) -> io::Result<Option<u64>> {
    let mut offset = start + MAGIC.len() as u64;
    for _ in 0..MAX_BLOCKS {
        let Some(&[kind, high, middle, low]) = source.read(offset, BLOCK_HEADER)?.first_chunk() else { break };
        offset += BLOCK_HEADER as u64 + u64::from(u32::from_be_bytes([0, high, middle, low]));
        if kind & LAST != 0 {
            return Ok(Some(offset));
        }
    }
    Ok(None)
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StreamInfo {
    /// Samples in the longest frame.
    pub largest_block: usize,
    pub rate: u32,
    pub channels: u32,
    pub depth: u32,
    /// The one to decode, from 0.
    pub channel: u32,
}

impl StreamInfo {
    /// Bytes in the block, after its header.
    const SIZE: usize = 34;

    /// Reads from the magic on. The count of samples is left alone: it is often 0, and wraps.
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let mut bits = BitReader::new(bytes.strip_prefix(MAGIC)?.get(..BLOCK_HEADER + Self::SIZE)?);
        let [_, kind, _, _, largest_block, _, _, rate, channels, depth] =
            [1, 7, 24, 16, 16, 24, 24, 20, 3, 5].map(|width| bits.unsigned(width));
        (kind == STREAM_INFO && largest_block >= 16).then_some(Self {
            largest_block: largest_block as usize,
            rate,
            channels: channels + 1,
            depth: depth + 1,
            channel: 0,
        })
    }

    /// The magic and this block, to be followed by another. A count that does not fit is given as unknown.
    pub fn to_bytes(self, samples: u64) -> Vec<u8> {
        let samples = if samples >> COUNT_BITS == 0 { samples } else { 0 };
        let block = self.largest_block as u32;
        let header = [(STREAM_INFO, 8), (Self::SIZE as u32, 24)];
        let sizes = [(block, 16), (block, 16), (0, 24), (0, 24)];
        let format = [(self.rate, 20), (self.channels - 1, 3), (self.depth - 1, 5)];
        let count = [((samples >> 32) as u32, COUNT_BITS - 32), (samples as u32, 32)];
        let no_checksum = [(0, 32); 4];
        let mut bits = BitWriter::after(MAGIC.into());
        for (value, width) in [&header[..], &sizes, &format, &count, &no_checksum].concat() {
            bits.put(value, width);
        }
        bits.finish()
    }

    /// No encoder makes a frame this large, since it could store the samples as they are.
    pub fn frame_limit(&self) -> usize {
        (self.depth.div_ceil(8).max(2) + 1) as usize * self.channels as usize * self.largest_block + 256
    }

    /// The format of decoded samples. A float holds 24 bits exactly.
    pub fn format(&self) -> SampleFormat {
        if self.depth <= 16 { SampleFormat::S16Le } else { SampleFormat::F32Le }
    }

    /// Whether the stream suits the decoder that runs frames side by side.
    pub fn is_narrow(&self) -> bool {
        self.channels == 1 && self.depth <= 16
    }

    /// A frame's header has 16 bits for the rate, in units or in tens.
    pub fn rate_step(rate: u32) -> u32 {
        if rate <= u16::MAX.into() { 1 } else { 10 }
    }
}

/// What the stream information has no room for, in the comments of a file that was written here.
#[derive(Clone, Copy, Debug, Default)]
pub struct Comments {
    pub rate: Option<u32>,
    pub modulation: Option<Modulation>,
}

impl Comments {
    const VENDOR: &str = concat!("backporch ", env!("CARGO_PKG_VERSION"));
    const RATE: &str = "BACKPORCH_RATE=";
    const MODULATION: &str = "BACKPORCH_MODULATION=";

    /// Searches the start of a file, which serves for bare FLAC and Ogg alike.
    pub fn find(head: &[u8]) -> Self {
        let value = |key: &str| {
            let at = head.windows(key.len()).position(|bytes| bytes == key.as_bytes())?;
            let length = u32::from_le_bytes(*head[..at].last_chunk()?);
            str::from_utf8(head[at..].get(key.len()..length as usize)?).ok()
        };
        Self {
            rate: value(Self::RATE).and_then(|rate| rate.parse().ok()),
            modulation: value(Self::MODULATION).and_then(|modulation| modulation.parse().ok()),
        }
    }

    /// The block that describes a signal, as the last of a stream.
    pub fn block(signal: SignalFormat) -> Vec<u8> {
        let counted = |text: &str| [&(text.len() as u32).to_le_bytes(), text.as_bytes()].concat();
        let comments = [format!("{}{}", Self::RATE, signal.rate), format!("{}{}", Self::MODULATION, signal.modulation)];
        let mut body = counted(Self::VENDOR);
        body.extend((comments.len() as u32).to_le_bytes());
        body.extend(comments.iter().flat_map(|comment| counted(comment)));
        [&[LAST | COMMENTS], &(body.len() as u32).to_be_bytes()[1..], &body].concat()
    }
}
