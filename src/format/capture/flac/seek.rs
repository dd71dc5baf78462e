//! Length and seeking from the frames alone: captures have no seek table, and their count of samples is not to be
//! trusted.

use std::io;

use super::header::{FrameHeader, find_headers};
use super::{FlacDecoder, StreamInfo, general};
use crate::format::ByteSource;
use crate::format::capture::ogg::PageStripper;

/// How far to look past damage for a frame.
const LONGEST_SEARCH: u64 = 16 << 20;
/// If the first intact frame starts within this many samples of 0, the start is damaged. If later, the file was cut
/// from a longer one. Chosen, not fitted.
const LONGEST_DAMAGED_START: u64 = 1 << 18;
/// Bytes in two of the longest Ogg pages.
const TWO_PAGES: usize = 1 << 17;
/// Headers that are tried at each end of a window. False matches are rare, and the limit bounds the time that a file
/// full of them can take.
const MAX_TRIES: usize = 8;

/// What is known of a file from its first frames.
#[derive(Clone, Debug)]
pub struct FlacIndex {
    pub info: StreamInfo,
    pub is_ogg: bool,
    /// The offset of the first frame, or of a page before it.
    start: u64,
    /// The count in the first frame, which is not 0 in a file cut from a longer one.
    origin: u64,
    samples_per_byte: f64,
}

impl FlacIndex {
    pub fn new(source: &mut dyn ByteSource, info: StreamInfo, is_ogg: bool, start: u64) -> io::Result<Self> {
        let mut index = Self { info, is_ogg, start, origin: 0, samples_per_byte: 1.0 };
        let (headers, bytes) = index.frames_at(source, start)?;
        if let Some((first, last)) = headers.first().zip(headers.last()) {
            index.origin = if first.first > LONGEST_DAMAGED_START { first.first } else { 0 };
            index.samples_per_byte =
                (last.first.saturating_sub(first.first) + last.samples as u64) as f64 / bytes as f64;
        }
        Ok(index)
    }

    /// A decoder for the bytes from an offset on.
    pub fn decoder(&self, offset: u64) -> FlacDecoder {
        let decoder = FlacDecoder::new(self.info, self.origin, self.sample_near(offset));
        if offset <= self.start { decoder.at_start() } else { decoder }
    }

    /// Estimates the sample at an offset. The compression ratio is capped: a silent start would otherwise inflate the
    /// estimate until later frames seemed to have wrapped their count.
    pub fn sample_near(&self, offset: u64) -> u64 {
        (offset.saturating_sub(self.start) as f64 * self.samples_per_byte.min(4.0)) as u64
    }

    /// An estimate, which allows for compression a little better than at the start.
    pub fn offset_before(&self, sample: u64) -> u64 {
        let bytes = (0.95 * sample as f64 / self.samples_per_byte) as u64;
        self.start.saturating_add(bytes.saturating_sub(self.window() as u64))
    }

    /// Bytes that are sure to hold a whole frame, even if an Ogg page has only just begun.
    fn window(&self) -> usize {
        2 * self.info.frame_limit() + TWO_PAGES
    }

    /// The first and the last frame in one window that are surely real, and the bytes in the window.
    fn frames_at(&self, source: &mut dyn ByteSource, offset: u64) -> io::Result<(Vec<FrameHeader>, usize)> {
        let (mut bytes, mut payload) = (source.read(offset, self.window())?, Vec::new());
        let length = bytes.len();
        if self.is_ogg {
            PageStripper::default().push(bytes, &mut payload);
            bytes = &payload;
        }
        let found: Vec<_> = find_headers(bytes, &self.info).collect();
        let is_real = |index: usize| {
            let (at, header) = &found[index];
            found.get(index + 1).is_some_and(|(_, next)| header.is_followed_by(next))
                || general::read_channel(&bytes[*at..], header, &self.info).is_some()
        };
        let first = (0..found.len()).take(MAX_TRIES).find(|&index| is_real(index));
        let last = (0..found.len()).rev().take(MAX_TRIES).find(|&index| is_real(index));
        Ok((first.into_iter().chain(last).map(|index| found[index].1).collect(), length))
    }

    fn position(&self, header: &FrameHeader, offset: u64) -> u64 {
        header.unwrapped(self.sample_near(offset) + self.origin).saturating_sub(self.origin)
    }

    /// The samples up to the end of the last intact frame.
    pub fn length(&self, source: &mut dyn ByteSource, size: u64) -> io::Result<Option<u64>> {
        let (window, mut offset) = (self.window() as u64, size);
        while offset > self.start && size - offset < LONGEST_SEARCH {
            offset = offset.saturating_sub(if offset == size { window } else { window / 4 }).max(self.start);
            if let Some(last) = self.frames_at(source, offset)?.0.last() {
                return Ok(Some(self.position(last, offset) + last.samples as u64));
            }
        }
        Ok(None)
    }

    /// An offset from which decoding starts shortly before a sample.
    pub fn locate(&self, source: &mut dyn ByteSource, size: u64, sample: u64) -> io::Result<u64> {
        let (mut low, mut high) = (self.start, size);
        while high.saturating_sub(low) > self.window() as u64 {
            let middle = low.midpoint(high);
            match self.first_from(source, middle, high.min(middle + LONGEST_SEARCH))? {
                Some((offset, first)) if first <= sample => low = offset,
                _ => high = middle,
            }
        }
        Ok(low)
    }

    /// The first window before `end` that holds a frame, and that frame's position.
    fn first_from(&self, source: &mut dyn ByteSource, start: u64, end: u64) -> io::Result<Option<(u64, u64)>> {
        for offset in (start..end).step_by(self.window() / 2) {
            if let Some(first) = self.frames_at(source, offset)?.0.first() {
                return Ok(Some((offset, self.position(first, offset))));
            }
        }
        Ok(None)
    }
}
