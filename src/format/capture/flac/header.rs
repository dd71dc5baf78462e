//! The header of a frame (RFC 9639, 9.1).

use super::bits::BitReader;
use super::metadata::{COUNT_BITS, StreamInfo};
use crate::format::crc::header_crc;

/// Bytes in the longest frame header.
pub const LONGEST_HEADER: usize = 16;

/// The first fifteen bits of every frame.
const SYNC: u32 = 0x7FFC;

/// What the two subframes hold. The side is left less right.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stereo {
    LeftSide,
    SideRight,
    MidSide,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FrameHeader {
    /// The first sample's index, by the header's own count.
    pub first: u64,
    pub samples: usize,
    /// Bytes in the header.
    pub size: usize,
    /// Present if two channels are stored as one of them and their difference, or as their mean and difference.
    pub stereo: Option<Stereo>,
}

impl FrameHeader {
    /// The header at the start of `bytes`, if one is there that suits the stream.
    pub fn parse(bytes: &[u8], info: &StreamInfo) -> Option<Self> {
        let mut bits = BitReader::new(bytes);
        let [sync, counts_samples, block, rate, channels, depth, reserved] =
            [15, 1, 4, 4, 4, 3, 1].map(|width| bits.unsigned(width));
        let depth = [info.depth, 8, 12, 0, 16, 20, 24, 32][depth as usize];
        let (channels, stereo) = match channels {
            8 => (2, Some(Stereo::LeftSide)),
            9 => (2, Some(Stereo::SideRight)),
            10 => (2, Some(Stereo::MidSide)),
            independent => (independent + 1, None),
        };
        if sync != SYNC || channels != info.channels || depth != info.depth || reserved != 0 {
            return None;
        }
        let number = coded_number(&mut bits)?;
        let samples = match block {
            0 => return None,
            1 => 192,
            2..=5 => 144 << block,
            6 | 7 => bits.unsigned(8 * (block - 5)) as usize + 1,
            _ => 1 << block,
        };
        // An unusual rate follows, which the stream information gives as well.
        bits.unsigned(match rate {
            12 => 8,
            13 | 14 => 16,
            15 => return None,
            _ => 0,
        });
        let size = bits.bytes_read() + 1;
        let first = if counts_samples == 1 { number } else { number * info.largest_block as u64 };
        (samples <= info.largest_block && header_crc(bytes.get(..size)?) == 0).then_some(Self {
            first,
            samples,
            size,
            stereo,
        })
    }

    /// The first sample's index, with any wraps of the count that bring it closest to `near`.
    pub fn unwrapped(&self, near: u64) -> u64 {
        let wraps = (near.saturating_sub(self.first) + (1 << (COUNT_BITS - 1))) >> COUNT_BITS;
        self.first + (wraps << COUNT_BITS)
    }

    pub fn is_followed_by(&self, next: &Self) -> bool {
        (self.first + self.samples as u64).wrapping_sub(next.first) << (64 - COUNT_BITS) == 0
    }

    /// The header of a frame of 16-bit samples, in a stream whose blocks are all one size but for the last.
    pub fn to_bytes(number: u64, samples: usize, rate: u32) -> Vec<u8> {
        // Code 0, which refers to the stream's rate, is valid too, but GStreamer's flacdec then decodes nothing.
        let step = StreamInfo::rate_step(rate);
        let stated = u16::try_from(rate / step).ok().filter(|_| rate.is_multiple_of(step));
        let rate_code = stated.map_or(0, |_| if step == 1 { 13 } else { 14 });
        // Sync; the size follows in 16 bits, and then the rate; one channel of 16 bits.
        let mut bytes = vec![0xFF, 0xF8, 0x70 | rate_code, 0x08];
        let extra = if number < 0x80 { 0 } else { (number.ilog2() - 1) / 5 };
        let lead = if extra == 0 { 0 } else { !(0x7F >> extra) };
        bytes.push(lead | (number >> (6 * extra)) as u8);
        bytes.extend((0..extra).rev().map(|at| 0x80 | (number >> (6 * at)) as u8 & 0x3F));
        bytes.extend((samples as u16 - 1).to_be_bytes());
        bytes.extend(stated.into_iter().flat_map(u16::to_be_bytes));
        bytes.push(header_crc(&bytes));
        bytes
    }
}

/// A number coded as UTF-8 codes a character: the leading ones of its first byte count its bytes.
fn coded_number(bits: &mut BitReader) -> Option<u64> {
    let lead = bits.unsigned(8);
    let ones = Some((lead as u8).leading_ones()).filter(|ones| !matches!(ones, 1 | 8))?;
    let high_bits = u64::from(lead & (0x7F >> ones));
    Some((1..ones).fold(high_bits, |number, _| number << 6 | u64::from(bits.unsigned(8) & 0x3F)))
}

/// The offset of each frame header in `bytes`. A few are false matches, whose frames then fail their checksums.
pub fn find_headers<'a>(bytes: &'a [u8], info: &'a StreamInfo) -> impl Iterator<Item = (usize, FrameHeader)> + 'a {
    const RUN: usize = 64;
    let may_hold_sync = move |&start: &usize| {
        let Some(run) = bytes[start..].first_chunk::<{ RUN + 1 }>() else { return true };
        (0..RUN).fold(false, |found, at| found | ((run[at] == 0xFF) & (run[at + 1] & 0xFE == 0xF8)))
    };
    let offsets =
        (0..bytes.len()).step_by(RUN).filter(may_hold_sync).flat_map(move |start| start..bytes.len().min(start + RUN));
    offsets
        .filter(move |&at| bytes[at] == 0xFF)
        .filter_map(move |at| Some((at, FrameHeader::parse(&bytes[at..], info)?)))
}
