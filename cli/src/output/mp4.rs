//! Adds chapters to a finished MP4 file, as the `chpl` list that players and FFmpeg read. `mp4mux` writes none.
//!
//! The movie box comes first and cannot grow, so the muxer is given a long comment, which the list then replaces.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use gst::prelude::*;

use super::chapter::ChapterSpan;

/// The list counts its chapters in one byte.
const MOST_CHAPTERS: usize = 255;
/// A start, and a title such as "Chapter 79" with its length.
const CHAPTER_BYTES: usize = 20;
/// Holds the movie box.
const HEAD_BYTES: u64 = 1 << 16;

pub fn reserve_room(muxer: &gst::Element) {
    if let Some(muxer) = muxer.dynamic_cast_ref::<gst::TagSetter>() {
        let comment = format!("{:1$}", "Unfinished", MOST_CHAPTERS * CHAPTER_BYTES);
        muxer.add_tag::<gst::tags::Comment>(&comment.as_str(), gst::TagMergeMode::Replace);
    }
}

pub fn add_chapters(file: &mut File, marks: &[ChapterSpan]) -> io::Result<()> {
    let marks = &marks[..marks.len().min(MOST_CHAPTERS)];
    // Version 1, no flags, four reserved bytes and the count; then each start, in units of 100 ns, and title.
    let mut list = vec![1, 0, 0, 0, 0, 0, 0, 0, marks.len() as u8];
    for mark in marks {
        list.extend((mark.start.nseconds() / 100).to_be_bytes());
        list.push(mark.title.len() as u8);
        list.extend(mark.title.as_bytes());
    }
    let list = if marks.is_empty() { Vec::new() } else { atom(b"chpl", &list) };

    let mut head = Vec::new();
    Read::take(&*file, HEAD_BYTES).read_to_end(&mut head)?;
    let room = find(&head, 0..head.len(), b"moov").and_then(|movie| find(&head, movie, b"udta"));
    let room = room.filter(|room| room.len() >= list.len() + 8);
    let room = room.ok_or_else(|| io::Error::other("the file is complete, but its chapters could not be added"))?;
    let spare = atom(b"free", &vec![0; room.len() - list.len() - 8]);
    file.seek(SeekFrom::Start(room.start as u64))?;
    file.write_all(&[list, spare].concat())
}

fn atom(name: &[u8; 4], content: &[u8]) -> Vec<u8> {
    [&(8 + content.len() as u32).to_be_bytes(), name, content].concat()
}

/// The content of the first box of this name, among those in a part of the file.
fn find(bytes: &[u8], mut within: Range<usize>, name: &[u8; 4]) -> Option<Range<usize>> {
    loop {
        let (size, rest) = bytes.get(within.clone())?.split_first_chunk()?;
        let end = within.start + (u32::from_be_bytes(*size) as usize).max(8);
        if rest.starts_with(name) {
            return Some(within.start + 8..end);
        }
        within.start = end;
    }
}
