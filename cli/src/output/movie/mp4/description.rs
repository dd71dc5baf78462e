//! The entry that tells a player how a track is coded.

use gst_video::VideoInfo;

use super::atom::{atom, full_atom, halves, words};
use crate::output::labels::Labels;
use crate::output::movie::track::{self, Media, MovieTrack, SoundCodec};

/// Six reserved bytes, and the number of the data reference that means "this file".
const ENTRY_START: &[u8] = &[0, 0, 0, 0, 0, 0, 0, 1];
/// The object types of the MP4 registration authority.
const AAC: u8 = 0x40;
const DTS: u8 = 0xA9;
const AUDIO_STREAM: u8 = 0x15;

pub fn sample_entry(track: &MovieTrack) -> Vec<u8> {
    match &track.media {
        Media::Picture { info, labels, .. } => h264(info, *labels, &track.setup),
        Media::Sound { codec, channels } => {
            // The field has 16 bits before its point. A decoder takes the true rate from the stream.
            let rate = u16::try_from(track.timescale).unwrap_or(0);
            let fields = halves([0, 0, 0, 0, *channels, 16, 0, 0, rate, 0]);
            match codec {
                SoundCodec::Ac3 => atom(b"ac-3", &[ENTRY_START, &fields, &ac3(&track.setup)]),
                SoundCodec::Dts => atom(b"mp4a", &[ENTRY_START, &fields, &elementary_stream(DTS, &[])]),
                SoundCodec::Aac => atom(b"mp4a", &[ENTRY_START, &fields, &elementary_stream(AAC, &track.setup)]),
                SoundCodec::Flac { .. } => unreachable!("FLAC goes with the codecs that MP4 is refused"),
            }
        }
        Media::Subtitles => timed_text(),
        &Media::TimeCode { is_drop_frame, frame_ticks } => {
            const WRAPS_AT_MIDNIGHT: u32 = 2;
            let fields = words([0, WRAPS_AT_MIDNIGHT | u32::from(is_drop_frame), track.timescale, frame_ticks]);
            atom(b"tmcd", &[ENTRY_START, &fields, &[track.timescale.div_ceil(frame_ticks) as u8, 0]])
        }
    }
}

/// 3GPP TS 26.245: white text of 18 pixels in the first font, centred at the bottom, with nothing behind it.
fn timed_text() -> Vec<u8> {
    let (justification, style) = ([1, 0xFF], [0, 0, 0, 0, 0, 1, 0, 18, 0xFF, 0xFF, 0xFF, 0xFF]);
    let fonts = atom(b"ftab", &[&halves([1, 1]), b"\x0aSans-Serif"]);
    atom(b"tx3g", &[ENTRY_START, &[0; 4], &justification, &[0; 12], &style, &fonts])
}

fn h264(info: &VideoInfo, labels: Labels, setup: &[u8]) -> Vec<u8> {
    const DOTS_PER_INCH: u16 = 72;
    let size = halves([info.width() as u16, info.height() as u16, DOTS_PER_INCH, 0, DOTS_PER_INCH, 0, 0, 0, 1]);
    let (compressor, depth) = ([0; 32], halves([24, u16::MAX]));
    let aspect = atom(b"pasp", &[&words([labels.pixel_aspect.numer() as u32, labels.pixel_aspect.denom() as u32])]);
    let color = atom(b"colr", &[b"nclx", &halves(track::color_codes(info).map(|code| code as u16)), &[0]]);
    atom(b"avc1", &[ENTRY_START, &[0; 16], &size, &compressor, &depth, &atom(b"avcC", &[setup]), &aspect, &color])
}

/// ISO/IEC 14496-1, with no claim about bit rate or buffers.
fn elementary_stream(object_type: u8, setup: &[u8]) -> Vec<u8> {
    let descriptor = |tag: u8, content: &[u8]| [&[tag, content.len() as u8], content].concat();
    let setup = if setup.is_empty() { Vec::new() } else { descriptor(5, setup) };
    let decoder = descriptor(4, &[&[object_type, AUDIO_STREAM][..], &[0; 11], &setup].concat());
    full_atom(b"esds", 0, 0, &[&descriptor(3, &[&[0; 3][..], &decoder, &descriptor(6, &[2])].concat())])
}

/// ETSI TS 102 366, annex F: some fields of a frame's header, packed closer.
fn ac3(frame: &[u8]) -> Vec<u8> {
    let [rates, stream, channels] = [4, 5, 6].map(|index| u32::from(frame.get(index).copied().unwrap_or(0)));
    let mode = channels >> 5;
    // Two bits each for the centre level, the surround level and Dolby Surround come first, if the mode has them.
    let optional = [mode & 1 != 0 && mode != 1, mode & 4 != 0, mode == 2];
    let has_lfe = channels >> (4 - 2 * optional.iter().filter(|&&is_there| is_there).count()) & 1;
    let packed = rates >> 6 << 22 | stream << 14 | mode << 11 | has_lfe << 10 | (rates & 0x3F) >> 1 << 5;
    atom(b"dac3", &[&packed.to_be_bytes()[1..]])
}
