//! WAV captures. One channel is a real signal, and two are I and Q.

use super::packing::Packing;
use super::{Error, SampleLayout};
use crate::format::ByteSource;
use crate::format::riff::{FLOAT, PCM, WavFormat, WavHeader};
use crate::signal::SampleFormat;

/// Bytes that chunks after the samples may take.
const LONGEST_TRAILER: u64 = 1 << 20;

const FORMATS: [(WavFormat, SampleFormat); 6] = [
    (WavFormat { tag: PCM, channels: 1, bits: 8 }, SampleFormat::U8),
    (WavFormat { tag: PCM, channels: 1, bits: 16 }, SampleFormat::S16Le),
    (WavFormat { tag: FLOAT, channels: 1, bits: 32 }, SampleFormat::F32Le),
    (WavFormat { tag: PCM, channels: 2, bits: 8 }, SampleFormat::Cu8),
    (WavFormat { tag: PCM, channels: 2, bits: 16 }, SampleFormat::Cs16Le),
    (WavFormat { tag: FLOAT, channels: 2, bits: 32 }, SampleFormat::Cf32Le),
];

/// Where the samples are, and the rate as stated.
pub fn read_header(source: &mut dyn ByteSource) -> Result<(SampleLayout, u32), Error> {
    let header =
        WavHeader::read(source)?.ok_or_else(|| Error::invalid("its WAV header does not lead to any samples"))?;
    let WavFormat { tag, channels, bits } = header.format;
    let unsupported = || Error::unsupported(&format!("WAV of format {tag} with {channels} channels of {bits} bits"));
    let format = FORMATS.iter().find(|(known, _)| *known == header.format).ok_or_else(unsupported)?.1;
    // The size wraps at 4 GiB, which is under a minute of RF, so it is used only if it reaches nearly to the end.
    let is_near_end = |end: &u64| source.size().is_some_and(|total| (*end..end + LONGEST_TRAILER).contains(&total));
    let end = header.size.map(|size| header.start + size).filter(is_near_end);
    Ok((SampleLayout::Packed { packing: Packing::Plain(format), start: header.start, end }, header.rate))
}

/// The format that holds samples of this one without loss.
pub fn storable(format: SampleFormat) -> SampleFormat {
    match format {
        SampleFormat::S8 => SampleFormat::U8,
        SampleFormat::Cs8 => SampleFormat::Cu8,
        SampleFormat::U16Le => SampleFormat::S16Le,
        _ => format,
    }
}

/// The header for `size` bytes of samples in a [`storable`] format.
pub fn header(format: SampleFormat, rate: u32, size: u64) -> Vec<u8> {
    let (stored, _) = FORMATS.iter().find(|(_, known)| *known == format).expect("the format is storable");
    stored.header(rate, size)
}
