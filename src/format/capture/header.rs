//! The headers that captures have: WAV, and FLAC, bare or in Ogg.

use super::flac::{self, Comments, StreamInfo};
use super::rate::{HEADER_RATE_DIVISOR, restore_digits};
use super::{Error, SampleLayout, ogg, wav};
use crate::format::{ByteSource, riff};
use crate::signal::Modulation;

/// Bytes that hold any magic, the first page of an Ogg file, and the comments that a [`Writer`](super::Writer) makes.
const HEAD: usize = 1024;

/// A stated rate below this, the limit of FLAC's field, is a thousandth of the true one.
const MIN_UNSCALED_RATE: u32 = 1 << 20;

pub struct CaptureHeader {
    pub layout: SampleLayout,
    /// The rate as it stands in the file.
    stated_rate: u32,
    comments: Comments,
}

impl CaptureHeader {
    /// `None` if the file starts with no header. Two channels of WAV are I and Q unless one is wanted.
    pub fn read(source: &mut dyn ByteSource, wants_one_channel: bool) -> Result<Option<Self>, Error> {
        let head = source.read(0, HEAD)?;
        if head.is_empty() {
            return Err(Error::invalid("it is empty"));
        }
        if riff::has_magic(head) {
            let (layout, stated_rate) = wav::read_header(source, wants_one_channel)?;
            return Ok(Some(Self { layout, stated_rate, comments: Comments::default() }));
        }
        let start = id3_size(head);
        let head = source.read(start, HEAD)?;
        let (comments, is_ogg) = (Comments::find(head), head.starts_with(ogg::MAGIC));
        let (info, frames) = if is_ogg {
            let stream = ogg::flac_header(head).ok_or_else(|| Error::unsupported("an Ogg stream other than FLAC"))?;
            (stream_info(stream)?, start)
        } else if head.starts_with(flac::MAGIC) {
            let endless = || Error::invalid("its FLAC metadata does not lead to any samples");
            (stream_info(head)?, flac::skip_metadata(source, start)?.ok_or_else(endless)?)
        } else {
            return Ok(None);
        };
        let layout = SampleLayout::Flac(flac::FlacIndex::new(source, info, is_ogg, frames)?);
        Ok(Some(Self { layout, stated_rate: info.rate, comments }))
    }

    /// Whether the file states a rate for sound, which for a capture stands for a thousand times as much.
    pub fn has_sound_rate(&self) -> bool {
        self.stated_rate < MIN_UNSCALED_RATE
    }

    /// The capture's rate, unless the header's is absurd.
    pub fn rate(&self) -> Option<u32> {
        let rate = if self.has_sound_rate() {
            let rough = self.stated_rate * HEADER_RATE_DIVISOR;
            // A program that resamples the file keeps its comments.
            let precision = HEADER_RATE_DIVISOR * StreamInfo::rate_step(self.stated_rate);
            let exact = self.comments.rate.filter(|exact| exact.abs_diff(rough) < precision);
            exact.unwrap_or_else(|| restore_digits(rough.into(), HEADER_RATE_DIVISOR.into()))
        } else {
            self.stated_rate
        };
        (1..=i32::MAX as u32).contains(&rate).then_some(rate)
    }

    pub fn modulation(&self) -> Option<Modulation> {
        self.comments.modulation
    }
}

/// The size of the tag that some programs put before FLAC, or 0.
fn id3_size(head: &[u8]) -> u64 {
    let Some([b'I', b'D', b'3', 2..=4, 0, _, size @ ..]) = head.first_chunk::<10>() else { return 0 };
    10 + size.iter().fold(0, |size, byte| size << 7 | u64::from(byte & 0x7F))
}

fn stream_info(bytes: &[u8]) -> Result<StreamInfo, Error> {
    match StreamInfo::parse(bytes).ok_or_else(|| Error::invalid("its FLAC header is damaged"))? {
        info @ StreamInfo { depth: ..=24, .. } => Ok(info),
        StreamInfo { depth, .. } => Err(Error::unsupported(&format!("FLAC of {depth} bits"))),
    }
}
