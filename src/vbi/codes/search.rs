//! Finding every chapter of a long recording from a few of its frames.
//!
//! Chapter numbers only rise along a side, so no chapter begins between two frames that agree. Each stretch whose ends
//! differ is halved until they are neighbours: about a dozen looks for each chapter.

use std::collections::BTreeMap;

use super::{Chapter, Chapters};

/// The first looks cut the recording into this many stretches, since lead-in and lead-out have no number.
const FIRST_STRETCHES: u64 = 8;

/// Enough for all 80 chapters of an hour's side. It ends the search of a recording whose numbers make no sense.
const MOST_LOOKS: usize = 1500;

/// Says where to look next. Places and starts are in any unit.
#[derive(Debug)]
pub(crate) struct Search {
    frame_length: u64,
    first_places: Vec<u64>,
    /// The number on each frame that was looked at, by its start.
    looks: BTreeMap<u64, Option<u8>>,
}

impl Search {
    /// A search of the first `frames` frames of a recording.
    pub fn new(frames: u64, frame_length: u64) -> Self {
        let place = |stretch| stretch * frames.saturating_sub(1) / FIRST_STRETCHES * frame_length;
        let mut first_places: Vec<u64> = (0..=FIRST_STRETCHES).rev().map(place).collect();
        first_places.dedup();
        Self { frame_length, first_places, looks: BTreeMap::new() }
    }

    /// Where a frame whose number is wanted should start; `None` when the search is over. Widest stretches come first,
    /// so a search that is cut short has most chapters, with late starts.
    pub fn next_place(&mut self) -> Option<u64> {
        self.first_places.pop().or_else(|| {
            let (frames, from) = self.open_stretches().max().filter(|_| self.looks.len() < MOST_LOOKS)?;
            Some(from + frames / 2 * self.frame_length)
        })
    }

    /// Takes what was at the place: the true start of the first frame there and its number, if there was a frame.
    pub fn note(&mut self, place: u64, frame: Option<(u64, Option<u8>)>) {
        let reach = self.frame_length / 2;
        let is_new = |start: u64| self.looks.range(start.saturating_sub(reach)..=start + reach).next().is_none();
        let (start, number) = frame.filter(|&(start, _)| is_new(start)).unwrap_or((place, None));
        self.looks.entry(start).or_insert(number);
    }

    pub fn chapters(&self) -> Vec<Chapter> {
        let mut chapters = Chapters::default();
        self.looks.iter().for_each(|(&start, &number)| chapters.note(start, number));
        chapters.list().into()
    }

    /// The length in frames, and the start, of each stretch between two looks in which a chapter may begin.
    fn open_stretches(&self) -> impl Iterator<Item = (u64, u64)> {
        self.looks.iter().zip(self.looks.iter().skip(1)).filter_map(|((&from, left), (&to, right))| {
            let frames = (to - from + self.frame_length / 2) / self.frame_length;
            // A frame that could not be read says nothing, so its neighbours decide.
            let before = || self.looks.range(..=from).rev().find_map(|(_, &number)| number);
            let after = || self.looks.range(to..).find_map(|(_, &number)| number);
            (frames > 1 && left != right && before() != after()).then_some((frames, from))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Searches frames of 1000 units, which begin at `offset` and are truly 1000.05 long. Gives the chapters with their
    /// first frames, and the number of looks.
    fn search(frames: u64, offset: f64, number_on: impl Fn(u64) -> Option<u8>) -> (Vec<(u8, u64)>, usize) {
        let (mut search, length, mut looks) = (Search::new(frames, 1000), 1000.05, 0);
        while let Some(place) = search.next_place() {
            let frame = ((place as f64 - 100.0 - offset) / length).ceil().max(0.0);
            search.note(place, Some(((offset + frame * length) as u64, number_on(frame as u64))));
            looks += 1;
        }
        let first_frame = |start: u64| ((start as f64 - offset) / length).round() as u64;
        (search.chapters().iter().map(|chapter| (chapter.number, first_frame(chapter.start))).collect(), looks)
    }

    #[test]
    fn every_chapter_of_a_side_is_found_to_the_frame() {
        let starts = [300, 303, 4000, 4100, 17_777, 30_000, 52_990];
        let number_on = |frame| starts.iter().rposition(|&start| start <= frame).filter(|_| frame < 53_000);
        let (chapters, looks) = search(54_000, 371.0, |frame| number_on(frame).map(|number| number as u8));
        assert_eq!(chapters, Vec::from_iter((0..).zip(starts)));
        assert!(looks < 9 + 13 * starts.len(), "{looks}");
    }

    #[test]
    fn unreadable_and_misread_frames_make_no_chapter() {
        let number_on = |frame| match frame % 11 {
            0 => None,
            5 => Some(77),
            _ => Some(if frame < 2003 { 1 } else { 2 }),
        };
        assert_eq!(search(9000, 0.0, number_on).0, [(1, 1), (2, 2003)]);
    }

    #[test]
    fn a_search_without_sense_ends() {
        assert_eq!(search(54_000, 0.0, |_| None), (Vec::new(), 9));
        assert_eq!(search(54_000, 0.0, |frame| Some((frame % 79) as u8)).1, MOST_LOOKS);
        assert_eq!(search(1, 0.0, |_| Some(3)), (vec![(3, 0)], 1));
    }
}
