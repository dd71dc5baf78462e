//! Finding the programme of a long recording from a few of its frames.
//!
//! Nothing happens between two frames that have the same chapter, and are as far apart on the disc as they are in the
//! recording. Every other stretch is halved until its ends are neighbours: about a dozen looks for each chapter, and
//! for each end of the programme.

use super::programme::{LONGEST_HUNT, Mark};
use super::{Address, Checked, Programme};

/// The first looks, in eighths of the recording.
const FIRST_PLACES: [u64; 9] = [0, 4, 8, 2, 6, 1, 3, 5, 7];
/// Where the player scans, every frame is a jump. Such stretches are halved only down to this share of the recording.
const FINEST_SCAN: f64 = 1.0 / 64.0;
/// Looks that aim at a picture by its number, before halving takes over.
const AIMED_LOOKS: usize = 4;

/// Enough for all 80 chapters of an hour's side. It ends the search of a recording whose numbers make no sense.
const MOST_LOOKS: usize = 1500;

/// Says which frames to read in order to learn a [`Programme`]. Places and starts are in any unit.
#[derive(Debug)]
pub struct ProgrammeSearch {
    frames: u64,
    frame_length: u64,
    first_places: Vec<u64>,
    /// It has a mark for every look, even one that found nothing.
    programme: Programme,
    picture: Option<u32>,
    aimed_looks: usize,
}

/// The frames between two looks.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Stretch {
    frames: u64,
    from: u64,
    to: u64,
}

impl ProgrammeSearch {
    /// Searches the first `frames` frames of a recording for its chapters, and for the two ends of its programme.
    pub fn new(frames: u64, frame_length: u64) -> Self {
        let mut first_places = Vec::new();
        for place in FIRST_PLACES.map(|eighths| eighths * frames.saturating_sub(1) / 8 * frame_length) {
            if !first_places.contains(&place) {
                first_places.insert(0, place);
            }
        }
        let programme = Programme::new(frame_length as f64);
        Self { frames, frame_length, first_places, programme, picture: None, aimed_looks: 0 }
    }

    /// A search for one picture of the programme, which looks at no more than that needs.
    pub fn for_picture(frames: u64, frame_length: u64, picture: u32) -> Self {
        Self { picture: Some(picture), ..Self::new(frames, frame_length) }
    }

    /// Where a frame that is wanted should start; `None` when the search is over. Widest stretches come first, so a
    /// search that is cut short has most chapters, with late starts.
    pub fn next_place(&mut self) -> Option<u64> {
        if self.programme.marks.len() >= MOST_LOOKS {
            return None;
        }
        if !self.is_picture_in_long_run()
            && let Some(place) = self.first_places.pop().or_else(|| self.place_of_change())
        {
            return Some(place);
        }
        self.place_of_picture()
    }

    /// Takes what was at the place: the true start of the first frame there and its codes, if there was a frame.
    pub fn note(&mut self, place: u64, frame: Option<(u64, Checked)>) {
        let (reach, marks) = (self.frame_length / 2, &mut self.programme.marks);
        let is_new = |start: u64| marks.range(start.saturating_sub(reach)..=start + reach).next().is_none();
        let mark = |(start, Checked { address, codes, .. })| (start, Mark { address, chapter: codes.chapter });
        let (start, mark) = frame.filter(|&(start, _)| is_new(start)).map_or((place, Mark::default()), mark);
        marks.entry(start).or_insert(mark);
    }

    /// What has been learnt so far.
    pub fn programme(&self) -> &Programme {
        &self.programme
    }

    /// The start and the number of the picture that is sought or, if the programme skips it, of the next.
    pub fn picture(&self) -> Option<(u64, u32)> {
        let wanted = self.picture?;
        self.programme.marks_played_first().into_iter().find_map(|(start, mark)| match mark.address {
            Some(Address::Picture(number)) if number >= wanted => Some((start, number)),
            _ => None,
        })
    }

    /// Whether the picture lies in a run that is too long to be anything but the programme.
    fn is_picture_in_long_run(&self) -> bool {
        let Some((start, number)) = self.picture() else { return false };
        self.programme.runs().iter().any(|run| {
            let holds_it = run.starts.contains(&start) && (start > *run.starts.start() || Some(number) == self.picture);
            holds_it && run.frames >= LONGEST_HUNT.max(self.frames as i64 / 12)
        })
    }

    fn place_of_picture(&mut self) -> Option<u64> {
        let ((start, number), wanted) = (self.picture()?, self.picture?);
        let is_earlier = |mark: &Mark| matches!(mark.address, Some(address) if address != Address::Picture(number));
        let (&earlier, mark) = self.programme.marks.range(..start).rev().find(|(_, mark)| is_earlier(mark))?;
        let stretch = self.stretches().filter(|stretch| stretch.from >= earlier && stretch.to <= start).max()?;
        self.aimed_looks += 1;
        let offset = match mark.address {
            Some(Address::Picture(below)) if below < wanted && self.aimed_looks <= AIMED_LOOKS => {
                let share = f64::from(wanted - below) / f64::from(number - below);
                (share * stretch.frames as f64).round() as u64
            }
            _ => stretch.frames / 2,
        };
        Some(stretch.from + offset.clamp(1, stretch.frames - 1) * self.frame_length)
    }

    fn place_of_change(&self) -> Option<u64> {
        let middle = |stretch: Stretch| stretch.from + stretch.frames / 2 * self.frame_length;
        let mut stretches: Vec<Stretch> = self.stretches().collect();
        stretches.sort_unstable();
        let open = stretches.into_iter().rfind(|&stretch| self.may_hold_change(stretch));
        open.map(middle).or_else(|| self.stretches().find_map(|stretch| self.place_to_confirm(stretch)))
    }

    /// Those that have frames between their ends, and something was read at one end at least.
    fn stretches(&self) -> impl Iterator<Item = Stretch> {
        let marks = &self.programme.marks;
        marks.iter().zip(marks.iter().skip(1)).filter_map(|((&from, left), (&to, right))| {
            let frames = self.programme.frames(from, to).round() as u64;
            (frames > 1 && [left, right] != [&Mark::default(); 2]).then_some(Stretch { frames, from, to })
        })
    }

    fn may_hold_change(&self, Stretch { frames, from, to }: Stretch) -> bool {
        // A frame that could not be read says nothing, so its neighbours decide.
        let marks = &self.programme.marks;
        let chapter = |(_, mark): (_, &Mark)| mark.chapter;
        let changes_chapter = self.picture.is_none()
            && marks[&from].chapter != marks[&to].chapter
            && marks.range(..=from).rev().find_map(chapter) != marks.range(to..).find_map(chapter);
        match (self.addresses_from(to).next(), self.addresses_back_from(from).next()) {
            (None, None) => changes_chapter,
            (Some(right), Some(left)) if self.programme.joins(left, right) => changes_chapter,
            _ => frames as f64 > FINEST_SCAN * self.frames as f64 || self.is_beside_play(from, to),
        }
    }

    /// Whether a stretch starts or ends with lead-in, lead-out or normal play, whose end is then worth finding.
    fn is_beside_play(&self, from: u64, to: u64) -> bool {
        let is_steady = |mut nearest: Vec<(u64, Address)>| {
            let is_lead = matches!(nearest.first(), Some((_, Address::LeadIn | Address::LeadOut)));
            nearest.sort_by_key(|&(start, _)| start);
            is_lead || matches!(nearest[..], [earlier, later] if self.programme.joins(earlier, later))
        };
        is_steady(self.addresses_back_from(from).take(2).collect())
            || is_steady(self.addresses_from(to).take(2).collect())
    }

    fn addresses_from(&self, start: u64) -> impl Iterator<Item = (u64, Address)> {
        self.programme.marks.range(start..).filter_map(|(&start, mark)| Some((start, mark.address?)))
    }

    fn addresses_back_from(&self, start: u64) -> impl Iterator<Item = (u64, Address)> {
        self.programme.marks.range(..=start).rev().filter_map(|(&start, mark)| Some((start, mark.address?)))
    }

    /// A misread chapter number can lead the halving to itself, so the frames around a change are read too.
    fn place_to_confirm(&self, Stretch { from, to, .. }: Stretch) -> Option<u64> {
        let marks = &self.programme.marks;
        let chapter =
            marks[&from].chapter.filter(|_| self.picture.is_none() && marks[&from].chapter == marks[&to].chapter)?;
        let differs = |near: Option<(_, &Mark)>| near.and_then(|(_, mark)| mark.chapter).is_some_and(|c| c != chapter);
        if differs(marks.range(..from).next_back()) {
            Some(from + self.frame_length)
        } else {
            differs(marks.range(to + 1..).next()).then(|| to - self.frame_length)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::vbi::codes::Codes;

    /// Searches frames of 1000 units, which begin at `offset` and are truly 1000.05 long. Gives the chapters with their
    /// first frames, and the number of looks.
    fn search(frames: u64, offset: f64, number_on: impl Fn(u64) -> Option<u8>) -> (Vec<(u8, u64)>, usize) {
        let (mut search, length, mut looks) = (ProgrammeSearch::new(frames, 1000), 1000.05, 0);
        while let Some(place) = search.next_place() {
            let frame = ((place as f64 - 100.0 - offset) / length).ceil().max(0.0);
            let codes = Codes { chapter: number_on(frame as u64), ..Codes::default() };
            search.note(place, Some(((offset + frame * length) as u64, Checked { codes, ..Checked::default() })));
            looks += 1;
        }
        let first_frame = |start: u64| ((start as f64 - offset) / length).round() as u64;
        let chapters = search.programme().chapters();
        (chapters.iter().map(|chapter| (chapter.number, first_frame(chapter.start))).collect(), looks)
    }

    #[test]
    fn every_chapter_of_a_side_is_found_to_the_frame() {
        let starts = [300, 303, 4000, 4100, 17_777, 30_000, 52_990];
        let number_on = |frame| starts.iter().rposition(|&start| start <= frame).filter(|_| frame < 53_000);
        let (chapters, looks) = search(54_000, 371.0, |frame| number_on(frame).map(|number| number as u8));
        assert_eq!(chapters, Vec::from_iter((0..).zip(starts)));
        assert!(looks < 9 + 14 * starts.len(), "{looks}");
    }

    #[test]
    fn unreadable_and_misread_frames_make_no_chapter() {
        let number_on = |frame| match frame % 11 {
            0 => None,
            5 => Some(77),
            _ => Some(if frame < 2003 { 1 } else { 2 }),
        };
        assert_eq!(search(9000, 0.0, number_on).0, [(1, 1), (2, 2003)]);
        let early_two = |frame| Some(if frame < 2003 && frame != 1124 { 1 } else { 2 });
        assert_eq!(search(9000, 0.0, early_two).0, [(1, 0), (2, 2003)]);
    }

    #[test]
    fn a_search_without_sense_ends() {
        assert_eq!(search(54_000, 0.0, |_| None), (Vec::new(), 9));
        assert_eq!(search(54_000, 0.0, |frame| Some((frame % 79) as u8)).1, MOST_LOOKS);
        assert_eq!(search(1, 0.0, |_| Some(3)), (vec![(3, 0)], 1));
    }
}
