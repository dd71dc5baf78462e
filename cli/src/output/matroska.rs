//! Adds to a finished Matroska file (RFC 9559) what `matroskamux` leaves out: field order, exact aspect, late chapters.
//!
//! Nothing has to move: the muxer writes sizes in eight bytes, and leaves a void where it would have indexed chapters.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use gst_video::{VideoFieldOrder, VideoInfo};

use super::chapter::ChapterSpan;

const EBML: &[u8] = &[0x1A, 0x45, 0xDF, 0xA3];
const DOC_TYPE_VERSION: &[u8] = &[0x42, 0x87];
/// The first version that has field order and colour. The muxer claims 2.
const VERSION: u8 = 4;
const SEGMENT: &[u8] = &[0x18, 0x53, 0x80, 0x67];
const SEEK_HEAD: &[u8] = &[0x11, 0x4D, 0x9B, 0x74];
const SEEK: &[u8] = &[0x4D, 0xBB];
const SEEK_ID: &[u8] = &[0x53, 0xAB];
const SEEK_POSITION: &[u8] = &[0x53, 0xAC];
const VOID: &[u8] = &[0xEC];
const TRACKS: &[u8] = &[0x16, 0x54, 0xAE, 0x6B];
const TRACK_ENTRY: &[u8] = &[0xAE];
const VIDEO: &[u8] = &[0xE0];
const FIELD_ORDER: &[u8] = &[0x9D];
const TOP_FIELD_FIRST: u8 = 1;
const BOTTOM_FIELD_FIRST: u8 = 6;
const DISPLAY_WIDTH: &[u8] = &[0x54, 0xB0];
const DISPLAY_HEIGHT: &[u8] = &[0x54, 0xBA];
const DISPLAY_UNIT: &[u8] = &[0x54, 0xB2];
const ASPECT_RATIO: u8 = 3;
const CHAPTERS: &[u8] = &[0x10, 0x43, 0xA7, 0x70];
const EDITION_ENTRY: &[u8] = &[0x45, 0xB9];
const CHAPTER_ATOM: &[u8] = &[0xB6];
const CHAPTER_UID: &[u8] = &[0x73, 0xC4];
const CHAPTER_TIME_START: &[u8] = &[0x91];
const CHAPTER_TIME_END: &[u8] = &[0x92];
const CHAPTER_DISPLAY: &[u8] = &[0x80];
const CHAPTER_STRING: &[u8] = &[0x85];

/// Holds all that precedes the first cluster.
const HEAD_BYTES: u64 = 1 << 16;

/// Where an element lies in the file.
struct Element {
    start: usize,
    content: Range<usize>,
}

pub fn complete(file: &mut File, pictures: &VideoInfo, marks: &[ChapterSpan]) -> io::Result<()> {
    let mut head = Vec::new();
    Read::take(&*file, HEAD_BYTES).read_to_end(&mut head)?;
    let unexpected = || io::Error::other("the file is complete, but its chapters and field order could not be added");
    let segment = find(&head, 0..head.len(), &[SEGMENT]).ok_or_else(unexpected)?;
    let in_segment = |path: &[&[u8]]| find(&head, segment.content.clone(), path);

    let video = in_segment(&[TRACKS, TRACK_ENTRY, VIDEO]).ok_or_else(unexpected)?;
    // If this does not fit, the muxer is one that writes these elements itself.
    replace(file, &video, VIDEO, &described(&head[video.content.clone()], pictures))?;
    if let Some(version) = find(&head, 0..head.len(), &[EBML, DOC_TYPE_VERSION]) {
        file.seek(SeekFrom::Start(version.content.end as u64 - 1))?;
        file.write_all(&[VERSION])?;
    }
    if !marks.is_empty() {
        let void = in_segment(&[SEEK_HEAD, VOID]).ok_or_else(unexpected)?;
        let position = file.seek(SeekFrom::End(0))? - segment.content.start as u64;
        let chapters = chapters(marks);
        file.write_all(&chapters)?;
        let size_at = segment.start + SEGMENT.len();
        file.seek(SeekFrom::Start(size_at as u64))?;
        file.write_all(&size(position + chapters.len() as u64, segment.content.start - size_at))?;
        let entry = [element(SEEK_ID, CHAPTERS), element(SEEK_POSITION, &position.to_be_bytes())].concat();
        if !replace(file, &void, SEEK, &entry)? {
            return Err(unexpected());
        }
    }
    Ok(())
}

/// The content of a video track's description, with the field order, and with the shape as a ratio.
fn described(content: &[u8], pictures: &VideoInfo) -> Vec<u8> {
    let mut content = content.to_vec();
    let mut set = |id: &[u8], value: u8| {
        let old = find(&content, 0..content.len(), &[id]).map_or(0..0, |old| old.start..old.content.end);
        content.splice(old, element(id, &[value]));
    };
    let shape = pictures.par() * gst::Fraction::new(pictures.width() as i32, pictures.height() as i32);
    if let (Ok(width), Ok(height)) = (shape.numer().try_into(), shape.denom().try_into()) {
        set(DISPLAY_WIDTH, width);
        set(DISPLAY_HEIGHT, height);
        set(DISPLAY_UNIT, ASPECT_RATIO);
    }
    match pictures.field_order() {
        VideoFieldOrder::TopFieldFirst => set(FIELD_ORDER, TOP_FIELD_FIRST),
        VideoFieldOrder::BottomFieldFirst => set(FIELD_ORDER, BOTTOM_FIELD_FIRST),
        _ => {}
    }
    content
}

fn chapters(marks: &[ChapterSpan]) -> Vec<u8> {
    let atom = |(uid, mark): (u64, &ChapterSpan)| {
        let numbers =
            [(CHAPTER_UID, uid), (CHAPTER_TIME_START, mark.start.nseconds()), (CHAPTER_TIME_END, mark.end.nseconds())];
        let mut content = numbers.map(|(id, number)| element(id, &number.to_be_bytes())).concat();
        content.extend(element(CHAPTER_DISPLAY, &element(CHAPTER_STRING, mark.title.as_bytes())));
        element(CHAPTER_ATOM, &content)
    };
    element(CHAPTERS, &element(EDITION_ENTRY, &(1..).zip(marks).flat_map(atom).collect::<Vec<_>>()))
}

/// Writes an element exactly over another, by giving its size as many bytes as that takes. Gives whether it fitted.
fn replace(file: &mut File, old: &Element, id: &[u8], content: &[u8]) -> io::Result<bool> {
    let width = (old.content.end - old.start).checked_sub(id.len() + content.len());
    let Some(width) = width.filter(|width| (2..=8).contains(width)) else { return Ok(false) };
    file.seek(SeekFrom::Start(old.start as u64))?;
    file.write_all(&[id, &size(content.len() as u64, width), content].concat()).map(|()| true)
}

fn element(id: &[u8], content: &[u8]) -> Vec<u8> {
    [id, &size(content.len() as u64, if content.len() < 127 { 1 } else { 8 }), content].concat()
}

/// A length in `width` bytes, whose leading zeros tell that width.
fn size(length: u64, width: usize) -> Vec<u8> {
    (length | 1 << (7 * width)).to_be_bytes()[8 - width..].to_vec()
}

/// The first element at the end of a path of nested ones.
fn find(bytes: &[u8], within: Range<usize>, path: &[&[u8]]) -> Option<Element> {
    let (wanted, deeper) = path.split_first()?;
    let number_at =
        |at: usize| bytes.get(at..at + bytes.get(at)?.leading_zeros() as usize + 1).filter(|number| number.len() <= 8);
    let mut start = within.start;
    while start < within.end {
        let id = number_at(start)?;
        let size = number_at(start + id.len())?;
        let length = size.iter().fold(0, |length, &byte| length << 8 | u64::from(byte)) ^ 1 << (7 * size.len());
        let first = start + id.len() + size.len();
        let content = first..first.saturating_add(usize::try_from(length).unwrap_or(usize::MAX));
        if id == *wanted && deeper.is_empty() {
            return Some(Element { start, content });
        }
        if let Some(found) = (id == *wanted).then(|| find(bytes, content.clone(), deeper)).flatten() {
            return Some(found);
        }
        start = content.end;
    }
    None
}
