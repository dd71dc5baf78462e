//! The movie box, which describes the tracks and the chapters.

use std::collections::BTreeMap;

use gst::ClockTime;

use super::atom::{atom, full_atom, halves, table, words};
use super::description::sample_entry;
use super::samples::{self, Sample};
use crate::output::movie::track::{self, ChapterSpan, Media, Movie, MovieTrack};

/// Ticks a second, for the movie as a whole. A frame of either scanning is a whole number of them.
const TIMESCALE: u64 = 90_000;
/// 1.0, with 16 bits after the point.
const ONE: u32 = 1 << 16;
const FULL_VOLUME: u16 = 1 << 8;
const NO_TRANSFORM: [u32; 9] = [ONE, 0, 0, 0, ONE, 0, 0, 0, 1 << 30];
/// "und", in three letters of five bits.
const NO_LANGUAGE: u16 = 0x55C4;
const ENABLED: u32 = 1;
const IN_MOVIE: u32 = 2;
/// The `chpl` list counts its chapters in one byte.
const MOST_CHAPTERS: usize = 255;

/// Each track's samples, by its number.
pub type Index = BTreeMap<usize, Vec<Sample>>;

/// Without an index, it says that the samples are listed in fragments.
pub fn movie_box(movie: &Movie, index: Option<&Index>) -> Vec<u8> {
    let duration = movie.duration.map_or(0, ticks);
    let next_track = words([movie.tracks.iter().map(|track| track.number as u32).max().unwrap_or(0) + 1]);
    let volume = halves([1, 0, FULL_VOLUME, 0, 0, 0, 0, 0]);
    let times = timing(TIMESCALE as u32, duration);
    let mut parts = vec![full_atom(b"mvhd", 1, 0, &[&times, &volume, &words(NO_TRANSFORM), &[0; 24], &next_track])];
    for track in &movie.tracks {
        let samples = index.and_then(|index| index.get(&track.number));
        parts.push(track_box(movie, track, samples.map_or(&[], Vec::as_slice)));
    }
    if index.is_none() {
        let defaults = |track: &MovieTrack| full_atom(b"trex", 0, 0, &[&words([track.number as u32, 1, 0, 0, 0])]);
        parts.push(atom(b"mvex", &[&movie.tracks.iter().flat_map(defaults).collect::<Vec<_>>()]));
    }
    if !movie.chapters.is_empty() {
        parts.push(atom(b"udta", &[&chapter_list(&movie.chapters)]));
    }
    atom(b"moov", &[&parts.concat()])
}

fn ticks(time: ClockTime) -> u64 {
    (u128::from(time.nseconds()) * u128::from(TIMESCALE)).div_ceil(1_000_000_000) as u64
}

/// No creation or modification time, so that the same input gives the same file.
fn timing(timescale: u32, duration: u64) -> Vec<u8> {
    [&[0; 16][..], &timescale.to_be_bytes(), &duration.to_be_bytes()].concat()
}

fn track_box(movie: &Movie, track: &MovieTrack, samples: &[Sample]) -> Vec<u8> {
    let (start, end) = (samples.first().map_or(0, |first| first.time), samples.last().map_or(0, Sample::end));
    let [late, duration] = [start, end.saturating_sub(track.delay.into())].map(|time| ticks(track.time(time)));
    let duration = duration.min(movie.duration.map_or(0, ticks));
    // A player plays one track of each group.
    let (group, volume, size) = match &track.media {
        Media::Picture { info, labels, .. } => {
            let shape = track::display_shape(info, *labels);
            let height = info.height() * ONE;
            (0, 0, [(u64::from(height) * shape.numer() as u64 / shape.denom() as u64) as u32, height])
        }
        Media::Sound { .. } => (1, FULL_VOLUME, [0; 2]),
        Media::Subtitles => (2, 0, [0; 2]),
        Media::TimeCode { .. } => (0, 0, [0; 2]),
    };
    let fields = [
        &[0; 16][..],
        &words([track.number as u32, 0]),
        &duration.to_be_bytes(),
        &halves([0, 0, 0, 0, 0, group, volume, 0]),
        &words(NO_TRANSFORM.into_iter().chain(size)),
    ];
    let header = full_atom(b"tkhd", 1, IN_MOVIE | if track.is_default { ENABLED } else { 0 }, &fields);

    // The edits delay a track that begins late, and skip what its encoder added.
    let edit = |length: u64, from: i64| [&length.to_be_bytes()[..], &from.to_be_bytes(), &ONE.to_be_bytes()].concat();
    let edits =
        (late > 0).then(|| edit(late, -1)).into_iter().chain([edit(duration.saturating_sub(late), track.delay.into())]);
    let edits = if late > 0 || track.delay > 0 { atom(b"edts", &[&table(b"elst", 1, edits)]) } else { Vec::new() };
    let name = track.title.iter().flat_map(|title| atom(b"udta", &[&atom(b"name", &[title.as_bytes()])]));
    atom(
        b"trak",
        &[
            &header,
            &edits,
            &references(movie, track),
            &media_box(track, samples, end - start),
            &name.collect::<Vec<_>>(),
        ],
    )
}

/// The picture names the track that holds its time code.
fn references(movie: &Movie, track: &MovieTrack) -> Vec<u8> {
    let time_code = movie.tracks.iter().find(|other| matches!(other.media, Media::TimeCode { .. }));
    let own = time_code.filter(|_| matches!(track.media, Media::Picture { .. }));
    own.map(|own| atom(b"tref", &[&atom(b"tmcd", &[&words([own.number as u32])])])).unwrap_or_default()
}

fn media_box(track: &MovieTrack, samples: &[Sample], duration: u64) -> Vec<u8> {
    let (handler, kind_header) = match track.media {
        Media::Picture { .. } => (b"vide", full_atom(b"vmhd", 0, 1, &[&[0; 8]])),
        Media::Sound { .. } => (b"soun", full_atom(b"smhd", 0, 0, &[&[0; 4]])),
        Media::Subtitles => (b"sbtl", full_atom(b"nmhd", 0, 0, &[])),
        Media::TimeCode { .. } => (b"tmcd", full_atom(b"nmhd", 0, 0, &[])),
    };
    let header = full_atom(b"mdhd", 1, 0, &[&timing(track.timescale, duration), &halves([NO_LANGUAGE, 0])]);
    let title = track.title.as_deref().unwrap_or_default();
    let handler = full_atom(b"hdlr", 0, 0, &[&[0; 4], handler, &[0; 12], title.as_bytes(), &[0]]);
    let in_this_file = atom(b"dinf", &[&table(b"dref", 0, [full_atom(b"url ", 0, 1, &[])])]);
    let tables = atom(b"stbl", &[&table(b"stsd", 0, [sample_entry(track)]), &samples::tables(samples)]);
    atom(b"mdia", &[&header, &handler, &atom(b"minf", &[&kind_header, &in_this_file, &tables])])
}

/// The list that players and FFmpeg read: each start, in units of 100 ns, and title.
fn chapter_list(chapters: &[ChapterSpan]) -> Vec<u8> {
    let chapters = &chapters[..chapters.len().min(MOST_CHAPTERS)];
    let entry = |ChapterSpan { title, start, .. }: &ChapterSpan| {
        [&(start.nseconds() / 100).to_be_bytes()[..], &[title.len() as u8], title.as_bytes()].concat()
    };
    full_atom(b"chpl", 1, 0, &[&[0; 4], &[chapters.len() as u8], &chapters.iter().flat_map(entry).collect::<Vec<_>>()])
}
