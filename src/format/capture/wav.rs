//! WAV captures. One channel is a real signal, and two are I and Q unless one of them is asked for.

use super::packing::Packing;
use super::{Error, SampleLayout};
use crate::format::ByteSource;
use crate::format::riff::{FLOAT, PCM, WavForm, WavFormat, WavHeader};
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
pub fn read_header(source: &mut dyn ByteSource, wants_one_channel: bool) -> Result<(SampleLayout, u32), Error> {
    let header =
        WavHeader::read(source)?.ok_or_else(|| Error::invalid("its WAV header does not lead to any samples"))?;
    let WavFormat { tag, channels, bits } = header.format;
    let unsupported = || Error::unsupported(&format!("WAV of format {tag} with {channels} channels of {bits} bits"));
    let plain = FORMATS.iter().find(|(known, _)| *known == header.format && (channels == 1 || !wants_one_channel));
    let packing = match (plain, tag, channels, bits) {
        (Some(&(_, format)), ..) => Packing::Plain(format),
        (None, PCM, 1..=8, 16 | 24) => {
            Packing::Interleaved { width: usize::from(bits / 8), channels: channels.into(), channel: 0 }
        }
        _ => return Err(unsupported()),
    };
    // The size wraps at 4 GiB, which is under a minute of RF, so it is used only if it reaches nearly to the end.
    let is_near_end = |end: &u64| source.size().is_some_and(|total| (*end..end + LONGEST_TRAILER).contains(&total));
    let end = header.size.map(|size| header.start + size).filter(is_near_end);
    Ok((SampleLayout::Packed { packing, start: header.start, end }, header.rate))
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
pub fn header(format: SampleFormat, form: WavForm, rate: u32, size: u64) -> Vec<u8> {
    let (stored, _) = FORMATS.iter().find(|(_, known)| *known == format).expect("the format is storable");
    stored.header(form, rate, size)
}
