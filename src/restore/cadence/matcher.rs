//! Takes fields in order, and says which of them make each picture.

use std::collections::VecDeque;

use super::clock::Clock;
use super::counts::CadenceCounts;
use super::evidence::Differences;
use super::grouping::{Costs, Group, Pulldown};
use super::thumbnail::Thumbnail;
use crate::composite::{FrameInfo, Picture};
use crate::vbi::codes::Codes;

/// Fields that are seen, from its first on, before a picture is decided: nearly three cycles of 3:2.
pub const LOOKAHEAD: usize = 14;
/// Fields that are kept after their picture has been given, as evidence and for the deinterlacer.
const HISTORY: usize = 4;
/// This many lone fields in a row are video. Edits leave up to three.
const LONE_FIELDS_IN_VIDEO: usize = 4;
/// This many pairs in a row, where 3:2 is expected, are progressive video. Edits leave up to four.
const PAIRS_IN_VIDEO: usize = 5;

/// One field of an interlaced picture.
#[non_exhaustive]
pub struct Field<'a> {
    /// The interlaced picture. All must have the same format and size.
    pub picture: Picture<&'a [u8]>,
    /// 0 for its even rows, and 1 for its odd rows.
    pub parity: usize,
    /// When the field starts, in seconds.
    pub time: f64,
    /// What came with the picture, if it is from a disc.
    pub info: Option<&'a FrameInfo>,
    /// The whole picture only repeats the last one, where the source had none.
    pub is_repeat: bool,
}

impl<'a> Field<'a> {
    /// A field of which nothing else is known.
    pub fn new(picture: Picture<&'a [u8]>, parity: usize, time: f64) -> Self {
        Self { picture, parity, time, info: None, is_repeat: false }
    }
}

/// A picture of the film. `T` is whatever the caller gave with each field, to find its picture by.
#[non_exhaustive]
pub struct Match<T> {
    /// When to show it, in seconds.
    pub time: f64,
    /// Its earliest field.
    pub first: T,
    /// How to make it.
    pub recipe: Recipe<T>,
    /// It is the first to leave the cadence that the last picture had.
    pub breaks_cadence: bool,
}

/// How a picture is made.
#[non_exhaustive]
pub enum Recipe<T> {
    /// [`weave`](super::weave) this top field and this bottom field.
    Weave([T; 2]),
    /// [`deinterlace`](super::deinterlace) the first field, which has no match.
    Deinterlace {
        /// Its parity.
        parity: usize,
        /// The two fields before it and the two after, if the stream has them.
        around: Option<[T; 4]>,
    },
    /// Show the last picture again, because the source has none here.
    Repeat,
}

struct Entry<T> {
    handle: T,
    parity: usize,
    time: f64,
    /// The disc says that a picture starts with this field.
    is_marked: bool,
    /// Its whole frame stands in for a lost one.
    is_filler: bool,
    differences: Differences,
}

/// Finds a film's pictures among the fields of one unbroken stretch.
pub struct FieldMatcher<T> {
    pulldown: Pulldown,
    clock: Clock,
    /// Of the last field, and the one before it.
    thumbnails: [Option<Thumbnail>; 2],
    /// The first `decided` are history.
    fields: VecDeque<Entry<T>>,
    decided: usize,
    /// The size of the last picture, and how many in a row have had that size.
    last: Option<(usize, usize)>,
    is_regular: bool,
    is_finished: bool,
}

impl<T: Clone> FieldMatcher<T> {
    /// A matcher for fields that last `field_period` seconds.
    pub fn new(pulldown: Pulldown, field_period: f64) -> Self {
        Self {
            pulldown,
            clock: Clock::new(field_period, pulldown.fields_per_picture()),
            thumbnails: [None, None],
            fields: VecDeque::new(),
            decided: 0,
            last: None,
            is_regular: false,
            is_finished: false,
        }
    }

    /// Adds the next field in time. Then call [`pull`](Self::pull) until it gives nothing.
    pub fn push(&mut self, Field { picture, parity, time, info, is_repeat }: Field, handle: T) {
        let thumbnail = Thumbnail::new(&picture, parity);
        let differences = Differences::new(&thumbnail, self.thumbnails.each_ref().map(Option::as_ref));
        // Where the field order changes, one field may come in two frames.
        if self.fields.back().is_some_and(|last| last.parity == parity) && differences.change(None, None) < 0.5 {
            return;
        }
        self.thumbnails = [Some(thumbnail), self.thumbnails[0].take()];
        let is_marked = info.map(|info| &info.fields[parity]).is_some_and(|field| {
            // A time code is no mark: it counts frames of video.
            !field.filler && (field.data.white_flag || Codes::from_words(&field.codes).picture.is_some())
        });
        let is_filler = is_repeat || info.is_some_and(|info| info.fields.iter().all(|field| field.filler));
        self.fields.push_back(Entry { handle, parity, time, is_marked, is_filler, differences });
    }

    /// Says that no more fields will come, so that the last pictures can be pulled.
    pub fn finish(&mut self) {
        self.is_finished = true;
    }

    /// The next picture, once enough fields have followed it. It is added to `counts`.
    pub fn pull(&mut self, counts: &mut CadenceCounts) -> Option<Match<T>> {
        while self.fields.len() - self.decided >= if self.is_finished { 1 } else { LOOKAHEAD } {
            let found = self.decide(counts);
            let old = self.decided.saturating_sub(HISTORY);
            self.fields.drain(..old);
            self.decided -= old;
            if found.is_some() {
                return found;
            }
        }
        None
    }

    /// Settles the oldest fields. They give no picture if they are video that the film's rate has no room for.
    fn decide(&mut self, counts: &mut CadenceCounts) -> Option<Match<T>> {
        let (first, uses_marks) = (self.decided, self.uses_marks());
        let costs = Vec::from_iter((first..self.fields.len()).map(|index| self.costs(index, uses_marks)));
        let groups = self.pulldown.group(self.last.map(|(size, _)| size), &costs);
        let Group { size, present } = groups[0];
        // The last field of video is not the start of a film picture.
        let follows_video = self.last.is_some_and(|(last, run)| last == 1 && run >= LONE_FIELDS_IN_VIDEO);
        let size = if follows_video { present } else { size };
        let run_so_far = self.last.filter(|&(last, _)| last == size).map_or(0, |(_, run)| run);
        let run = run_so_far + groups.iter().take_while(|group| group.size == size).count();
        let is_video = match size {
            1 => run >= LONE_FIELDS_IN_VIDEO,
            2 => run >= PAIRS_IN_VIDEO && self.pulldown == Pulldown::ThreeTwo,
            _ => false,
        };
        let is_regular = self.last.is_some_and(|(last, _)| self.pulldown.is_regular(last, size));
        let breaks_cadence = std::mem::replace(&mut self.is_regular, is_regular) && !is_regular;
        let is_first = self.last.replace((size, run_so_far + 1)).is_none();
        self.decided += present;

        let field = &self.fields[first];
        let is_proved_by_mark = uses_marks && field.is_marked && self.pulldown == Pulldown::ThreeTwo;
        counts.breaks += u64::from(breaks_cadence);
        if is_video {
            counts.video_fields += present as u64;
        } else if is_regular && (is_proved_by_mark || self.change(first) > 0.5) {
            counts.film_fields += present as u64;
        }
        if is_video && self.clock.is_too_early(field.time, present) {
            counts.fields_left_out += present as u64;
            return None;
        }
        let recipe = if field.is_filler && !is_first { Recipe::Repeat } else { self.recipe(first, present) };
        counts.pictures += 1;
        counts.deinterlaced += u64::from(matches!(recipe, Recipe::Deinterlace { .. }));
        Some(Match { time: self.clock.advance(field.time), first: field.handle.clone(), recipe, breaks_cadence })
    }

    /// Many 3:2 discs mark every frame as if it were video. Marks that follow the film fall on both kinds of field.
    fn uses_marks(&self) -> bool {
        let [top, bottom] =
            [0, 1].map(|parity| self.fields.iter().any(|field| field.is_marked && field.parity == parity));
        match self.pulldown {
            Pulldown::ThreeTwo => top && bottom,
            Pulldown::TwoTwo => top || bottom,
        }
    }

    fn change(&self, index: usize) -> f32 {
        // A repeated frame would make the motion before it look like detail that stands still.
        let differences =
            |index: usize| self.fields.get(index).filter(|field| !field.is_filler).map(|field| &field.differences);
        self.fields[index].differences.change(index.checked_sub(1).and_then(differences), differences(index + 1))
    }

    fn costs(&self, index: usize, uses_marks: bool) -> Costs {
        let field = &self.fields[index];
        let around = self.fields.range(index.saturating_sub(2)..self.fields.len().min(index + 3));
        let novelty =
            field.differences.novelty(around.filter(|other| !other.is_filler).map(|other| &other.differences));
        let mut costs = Costs::of_pictures(self.change(index), novelty);
        if uses_marks && !field.is_filler {
            costs = costs.with_mark(field.is_marked, self.pulldown);
        }
        let before = index.checked_sub(1).map(|index| &self.fields[index]);
        if before.is_some_and(|before| before.parity == field.parity || before.is_filler != field.is_filler) {
            costs.forbid_joining();
        }
        costs
    }

    fn recipe(&self, first: usize, fields: usize) -> Recipe<T> {
        let (parity, handle) = (self.fields[first].parity, |index: usize| self.fields[index].handle.clone());
        if fields > 1 {
            return Recipe::Weave([first + parity, first + 1 - parity].map(handle));
        }
        let alternates =
            |index: usize| self.fields.get(index + 1).is_some_and(|next| next.parity != self.fields[index].parity);
        let has_neighbors = first >= 2 && (first - 2..first + 2).all(alternates) && !self.fields[first + 2].is_filler;
        let around = has_neighbors.then(|| [first - 2, first - 1, first + 1, first + 2].map(handle));
        Recipe::Deinterlace { parity, around }
    }
}
