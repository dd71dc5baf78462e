//! A disc's chapters as a table of contents.

use std::sync::{Arc, Mutex};

use gst::prelude::*;
use gst::{ClockTime, SeekFlags, SeekType};

use super::lock;
use super::window::Window;

/// An element's table of contents, which any thread may add to as it finds chapters.
#[derive(Clone)]
pub struct ChapterTable {
    sink: gst::Pad,
    known: Arc<Mutex<ChapterStarts>>,
}

#[derive(Default)]
struct ChapterStarts {
    /// The earliest time at which each chapter has been seen, and its number.
    starts: Vec<(ClockTime, u8)>,
    /// The latest table, until it has gone downstream.
    unsent: Option<gst::Event>,
}

impl ChapterTable {
    /// The table of the element that has this sink pad.
    pub fn new(sink: &gst::Pad) -> Self {
        Self { sink: sink.clone(), known: Arc::default() }
    }

    /// Takes times at which chapters have been seen, and posts the table if that changes it.
    pub fn add(&self, seen: impl IntoIterator<Item = (ClockTime, u8)>) {
        let mut known = lock(&self.known);
        let (is_update, mut has_changed) = (!known.starts.is_empty(), false);
        for (time, number) in seen {
            if !known.starts.iter().any(|&(start, other)| other == number && start <= time + Window::SLACK) {
                known.starts.retain(|&(_, other)| other != number);
                known.starts.push((time, number));
                has_changed = true;
            }
        }
        known.starts.sort();
        drop(known);
        if let Some(element) = self.sink.parent_element().filter(|_| has_changed) {
            let toc = self.toc();
            lock(&self.known).unsent = Some(gst::event::Toc::new(&toc, is_update));
            let _ = element.post_message(gst::message::Toc::builder(&toc, is_update).src(&element).build());
        }
    }

    pub fn toc(&self) -> gst::Toc {
        let duration = self.sink.peer_query_duration();
        toc(&lock(&self.known).starts, duration)
    }

    /// The event that tells downstream, if the table has changed since the last one.
    pub fn take_event(&self) -> Option<gst::Event> {
        lock(&self.known).unsent.take()
    }

    pub fn clear(&self) {
        *lock(&self.known) = ChapterStarts::default();
    }
}

/// The table for chapters given in order by start and number, in a stream that may have a known end.
pub fn toc(chapters: &[(ClockTime, u8)], end: Option<ClockTime>) -> gst::Toc {
    let nanoseconds = |time: Option<ClockTime>| time.map_or(-1, |time| time.nseconds() as i64);
    let mut edition = gst::TocEntry::new(gst::TocEntryType::Edition, "disc");
    edition.make_mut().set_start_stop_times(0, nanoseconds(end));
    for (index, &(start, number)) in chapters.iter().enumerate() {
        let stop = chapters.get(index + 1).map(|&(next, _)| next).or(end);
        let mut tags = gst::TagList::new();
        tags.make_mut().add::<gst::tags::Title>(&format!("Chapter {number}").as_str(), gst::TagMergeMode::Replace);
        let mut entry = gst::TocEntry::new(gst::TocEntryType::Chapter, &(index + 1).to_string());
        entry.make_mut().set_start_stop_times(nanoseconds(Some(start)), nanoseconds(stop));
        entry.make_mut().set_tags(tags);
        edition.make_mut().append_sub_entry(entry);
    }
    let mut toc = gst::Toc::new(gst::TocScope::Global);
    toc.make_mut().append_entry(edition);
    toc
}

/// The seek that goes to the chosen entry.
pub fn seek_to(toc: &gst::Toc, select: &gst::event::TocSelect) -> Option<gst::Event> {
    let start = ClockTime::from_nseconds(toc.find_entry(select.uid())?.start_stop_times()?.0.try_into().ok()?);
    let flags = SeekFlags::FLUSH | SeekFlags::ACCURATE;
    Some(gst::event::Seek::new(1.0, flags, SeekType::Set, start, SeekType::Set, ClockTime::NONE))
}
