//! The elements that describe a Matroska file: its tracks, tags and chapters.

use gst_video::{VideoFieldOrder, VideoInfo};

use super::ebml::*;
use crate::output::labels::Labels;
use crate::output::movie::track::{self, ChapterSpan, Media, Movie, MovieTrack, PictureCodec, SoundCodec};
use crate::output::planar;

/// The first version that has field order and colour.
const VERSION: u64 = 4;
/// The first version that has simple blocks, which is all that a reader must know.
const READ_VERSION: u64 = 2;

const VIDEO_TRACK: u64 = 1;
const AUDIO_TRACK: u64 = 2;
const SUBTITLE_TRACK: u64 = 17;
const INTERLACED: u64 = 1;
const PROGRESSIVE: u64 = 2;
/// RFC 9559, table 4. The values 1 and 6 would say that one whole field is stored after the other.
const TOP_FIRST_INTERLEAVED: u64 = 9;
const BOTTOM_FIRST_INTERLEAVED: u64 = 14;
const ASPECT_RATIO: u64 = 3;
const COLLOCATED: u64 = 1;
const HALFWAY: u64 = 2;
const BROADCAST_RANGE: u64 = 1;

pub fn document_type() -> Vec<u8> {
    let versions = [number(DOC_TYPE_VERSION, VERSION), number(DOC_TYPE_READ_VERSION, READ_VERSION)];
    master(EBML, [text(DOC_TYPE, "matroska")].into_iter().chain(versions))
}

/// Timestamps are in milliseconds, as is usual.
pub fn info(movie: &Movie, writing_app: &str) -> Vec<u8> {
    let always = [number(TIMESTAMP_SCALE, 1_000_000), text(MUXING_APP, "backporch"), text(WRITING_APP, writing_app)];
    master(INFO, always.into_iter().chain(movie.duration.map(|time| float(DURATION, time.seconds_f64() * 1e3))))
}

pub fn tracks(movie: &Movie) -> Vec<u8> {
    master(TRACKS, movie.tracks.iter().map(track_entry))
}

fn track_entry(track: &MovieTrack) -> Vec<u8> {
    let mut entry = vec![
        number(TRACK_NUMBER, track.number as u64),
        number(TRACK_UID, track.number as u64),
        number(FLAG_DEFAULT, track.is_default.into()),
        number(FLAG_LACING, 0),
        // A track that names no language is taken to be in English.
        text(LANGUAGE, "und"),
    ];
    entry.extend(track.title.iter().map(|title| text(NAME, title)));
    entry.extend(match &track.media {
        Media::Picture { codec, info, labels } => picture(*codec, info, *labels),
        Media::Sound { codec, channels } => sound(*codec, *channels, track.timescale),
        Media::Subtitles => vec![number(TRACK_TYPE, SUBTITLE_TRACK), text(CODEC_ID, "S_TEXT/UTF8")],
        Media::TimeCode { .. } => unreachable!("Matroska has its time code in a tag"),
    });
    if !track.setup.is_empty() && !matches!(track.media, Media::Sound { codec: SoundCodec::Ac3, .. }) {
        entry.push(binary(CODEC_PRIVATE, &track.setup));
    }
    if track.delay > 0 {
        entry.push(number(CODEC_DELAY, track.time(track.delay.into()).nseconds()));
    }
    master(TRACK_ENTRY, entry)
}

fn picture(codec: PictureCodec, info: &VideoInfo, labels: Labels) -> Vec<Vec<u8>> {
    let shape = track::display_shape(info, labels);
    let mut video = vec![
        number(PIXEL_WIDTH, info.width().into()),
        number(PIXEL_HEIGHT, info.height().into()),
        number(DISPLAY_WIDTH, shape.numer() as u64),
        number(DISPLAY_HEIGHT, shape.denom() as u64),
        number(DISPLAY_UNIT, ASPECT_RATIO),
        number(FLAG_INTERLACED, if info.is_interlaced() { INTERLACED } else { PROGRESSIVE }),
        colour(info),
    ];
    match labels.field_order {
        VideoFieldOrder::TopFieldFirst => video.push(number(FIELD_ORDER, TOP_FIRST_INTERLEAVED)),
        VideoFieldOrder::BottomFieldFirst => video.push(number(FIELD_ORDER, BOTTOM_FIRST_INTERLEAVED)),
        _ => {}
    }
    let id = match codec {
        PictureCodec::Ffv1 => "V_FFV1",
        PictureCodec::H264 => "V_MPEG4/ISO/AVC",
        PictureCodec::Raw => {
            video.push(binary(UNCOMPRESSED_FOURCC, &planar::names(info.format()).fourcc));
            "V_UNCOMPRESSED"
        }
    };
    let period = 1_000_000_000 * info.fps().denom() as u64 / info.fps().numer() as u64;
    vec![number(TRACK_TYPE, VIDEO_TRACK), text(CODEC_ID, id), number(DEFAULT_DURATION, period), master(VIDEO, video)]
}

fn colour(info: &VideoInfo) -> Vec<u8> {
    let [primaries, transfer, matrix] = track::color_codes(info).map(u64::from);
    let is_halved_vertically = info.format_info().h_sub()[1] > 0;
    let values = [
        (MATRIX_COEFFICIENTS, matrix),
        (CHROMA_SITING_HORZ, COLLOCATED),
        (CHROMA_SITING_VERT, if is_halved_vertically { HALFWAY } else { COLLOCATED }),
        (RANGE, BROADCAST_RANGE),
        (TRANSFER_CHARACTERISTICS, transfer),
        (PRIMARIES, primaries),
    ];
    master(COLOUR, values.map(|(id, value)| number(id, value)))
}

fn sound(codec: SoundCodec, channels: u16, rate: u32) -> Vec<Vec<u8>> {
    let mut audio = vec![float(SAMPLING_FREQUENCY, rate.into()), number(CHANNELS, channels.into())];
    let id = match codec {
        SoundCodec::Flac { depth } => {
            audio.push(number(BIT_DEPTH, depth.into()));
            "A_FLAC"
        }
        SoundCodec::Aac => "A_AAC",
        SoundCodec::Ac3 => "A_AC3",
        SoundCodec::Dts => "A_DTS",
    };
    vec![number(TRACK_TYPE, AUDIO_TRACK), text(CODEC_ID, id), master(AUDIO, audio)]
}

/// Nothing, if there are none.
pub fn tags(movie: &Movie) -> Vec<u8> {
    let tag = |track: Option<&MovieTrack>, name: &str, value: &str| {
        let target = master(TARGETS, track.map(|track| number(TAG_TRACK_UID, track.number as u64)));
        master(TAG, [target, master(SIMPLE_TAG, [text(TAG_NAME, name), text(TAG_STRING, value)])])
    };
    let titles = movie.tracks.iter().filter_map(|track| Some(tag(Some(track), "TITLE", track.title.as_ref()?)));
    // Some programs look for the time code on the file, and others on its picture.
    let time_codes =
        [None, movie.tracks.first()].map(|track| Some(tag(track, "TIMECODE", &movie.time_code?.to_string())));
    let tags: Vec<_> = titles.chain(time_codes.into_iter().flatten()).collect();
    if tags.is_empty() { Vec::new() } else { master(TAGS, tags) }
}

pub fn chapters(chapters: &[ChapterSpan]) -> Vec<u8> {
    let atom = |(uid, chapter): (u64, &ChapterSpan)| {
        let [start, end] = [chapter.start, chapter.end].map(gst::ClockTime::nseconds);
        let title = master(CHAPTER_DISPLAY, [text(CHAP_STRING, &chapter.title)]);
        master(
            CHAPTER_ATOM,
            [number(CHAPTER_UID, uid), number(CHAPTER_TIME_START, start), number(CHAPTER_TIME_END, end), title],
        )
    };
    master(CHAPTERS, [master(EDITION_ENTRY, (1..).zip(chapters).map(atom))])
}
