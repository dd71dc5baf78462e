//! A disc's chapters as a table of contents.

use std::sync::{Arc, Mutex};

use backporch::standard::Standard;
use backporch::vbi::codes::{Chapter, Checked, Programme};
use gst::prelude::*;
use gst::{ClockTime, SeekFlags, SeekType};

use super::lock;
use super::time::sample_time;
use super::window::Window;

/// An element's table of contents, which any thread may add to as it finds chapters.
#[derive(Clone)]
pub struct ChapterTable {
    sink: gst::Pad,
    known: Arc<Mutex<ChapterStarts>>,
}

#[derive(Default)]
struct ChapterStarts {
    /// Its starts are in nanoseconds.
    programme: Option<Programme>,
    was_posted: bool,
    /// The start and number of each chapter in the latest table.
    starts: Vec<(ClockTime, u8)>,
    /// The latest table, until it has gone downstream.
    unsent: Option<gst::Event>,
}

impl ChapterTable {
    /// The table of the element that has this sink pad.
    pub fn new(sink: &gst::Pad) -> Self {
        Self { sink: sink.clone(), known: Arc::default() }
    }

    /// Takes a frame that was played.
    pub fn note(&self, start: ClockTime, standard: Standard, checked: &Checked) {
        self.update(standard, |programme| programme.note(start.nseconds(), checked));
    }

    /// Takes what a search has found in a signal of this rate.
    pub fn add_searched(&self, searched: &Programme, standard: Standard, rate: u32) {
        self.update(standard, |programme| programme.merge(searched, |start| sample_time(start, rate).nseconds()));
    }

    /// Changes the programme, and posts the table if that changes it. A chapter that proves not to be part of the
    /// programme is taken out again.
    fn update(&self, standard: Standard, change: impl FnOnce(&mut Programme)) {
        let mut known = lock(&self.known);
        let is_update = known.was_posted;
        let programme = known.programme.get_or_insert_with(|| Programme::new(1e9 * standard.scanning().frame_period()));
        change(programme);
        let start = |chapter: Chapter| (ClockTime::from_nseconds(chapter.start), chapter.number);
        let starts: Vec<_> = programme.chapters().into_iter().map(start).collect();
        let is_same =
            |(new, old): (&(ClockTime, u8), &(_, u8))| new.1 == old.1 && new.0.absdiff(old.0) <= Window::SLACK;
        let has_changed = starts.len() != known.starts.len() || !starts.iter().zip(&known.starts).all(is_same);
        if has_changed {
            (known.starts, known.was_posted) = (starts, true);
        }
        drop(known);
        if let Some(element) = self.sink.parent_element().filter(|_| has_changed) {
            self.announce(&element, is_update);
        }
    }

    /// Posts the table, and leaves it to be sent downstream.
    fn announce(&self, element: &gst::Element, is_update: bool) {
        let starts = lock(&self.known).starts.clone();
        let toc = toc(&starts, self.sink.peer_query_duration());
        lock(&self.known).unsent = Some(gst::event::Toc::new(&toc, is_update));
        let _ = element.post_message(gst::message::Toc::builder(&toc, is_update).src(element).build());
        // Another thread may have announced a newer table meanwhile, which must not be replaced by this one.
        let is_stale = lock(&self.known).starts != starts;
        if is_stale {
            self.announce(element, true);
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
