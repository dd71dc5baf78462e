//! Stacking: several mapped copies of a disc into one that has less noise and fewer dropouts than any of them.
//!
//! Frames are matched by their places. For each field, `likeness` finds the copies that show the same picture,
//! `response` measures how each differs from the leading copy, `align` takes that out, and `blend` averages them.

mod align;
mod blend;
mod combine;
mod likeness;
mod response;

use std::collections::VecDeque;
use std::sync::Arc;

use combine::Combiner;

use super::timeline::{Timed, Timeline};
use crate::composite::{Contribution, Frame, Numbering, Placement};
use crate::disc::laserdisc::sound::SoundStacker;
use crate::standard::Standard;

/// A copy is of another side if its first frames in common with the rest, this many, all show other pictures.
const UNLIKE_AT_FIRST: f32 = 8.0;
/// The same later on, since two sides may both begin with black. Each frame that is alike takes a quarter off the count.
const UNLIKE_LATER: f32 = 50.0;

/// Why copies cannot be stacked. They are counted from 0.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mismatch {
    /// A copy has no disc codes to match its frames by.
    NoCodes(usize),
    /// Two copies are in these standards.
    Standards([(usize, Standard); 2]),
    /// Two copies number their frames in these ways.
    Numberings([(usize, Numbering); 2]),
    /// Two copies show different pictures at the same places.
    Pictures([usize; 2]),
}

impl Mismatch {
    /// The reason as a sentence, with each copy called by its `name`.
    pub fn describe(&self, name: impl Fn(usize) -> String) -> String {
        let kind = |numbering| match numbering {
            Numbering::Pictures => "CAV",
            Numbering::TimeCode => "CLV",
            Numbering::Minutes => "CLV with minutes only",
        };
        let different = "so they are not copies of the same side";
        match *self {
            Self::NoCodes(copy) => {
                format!(
                    "{} has no picture numbers or time codes, by which the frames of copies are matched",
                    name(copy)
                )
            }
            Self::Standards([(a, one), (b, other)]) => {
                format!("{} is {one} and {} is {other}, {different}", name(a), name(b))
            }
            Self::Numberings([(a, one), (b, other)]) => {
                format!("{} is {} and {} is {}, {different}", name(a), kind(one), name(b), kind(other))
            }
            Self::Pictures([a, b]) => {
                format!("{} and {} show different pictures at the same addresses, {different}", name(a), name(b))
            }
        }
    }
}

/// How a copy has compared with the rest.
#[derive(Clone, Copy, Default)]
struct Record {
    has_frames: bool,
    has_matched: bool,
    unlike: f32,
    /// The copy that it was last unlike.
    other: usize,
}

impl Record {
    fn is_in_doubt(&self) -> bool {
        !self.has_matched && self.unlike > 0.0
    }
}

/// Combines the mapped frames of several copies. One copy passes through as it is.
pub struct Stacker {
    combiner: Combiner,
    records: Vec<Record>,
    /// The first copy seen, with its standard and numbering.
    kind: Option<(usize, Standard, Numbering)>,
    sound: Option<SoundStacker>,
    /// The latest frame, whose sound is complete only with the next.
    held: Option<Frame>,
    /// Frames wait here while a copy may be of another side, so that nothing is written before that error.
    ready: VecDeque<Timed>,
    timeline: Timeline,
    /// A copy goes straight from the latest frame to one beyond those that are due.
    is_passed_over: bool,
}

impl Stacker {
    /// A stacker of this many copies.
    pub fn new(copies: usize) -> Self {
        Self {
            combiner: Combiner::new(copies),
            records: vec![Record::default(); copies],
            kind: None,
            sound: None,
            held: None,
            ready: VecDeque::new(),
            timeline: Timeline::default(),
            is_passed_over: false,
        }
    }

    /// Given the next frame of each copy that has not ended, says which of them to [`push`](Self::push) now.
    pub fn due(&mut self, next: &[Option<Timed>]) -> Result<Vec<bool>, Mismatch> {
        for (copy, timed) in next.iter().enumerate().filter(|_| next.len() > 1) {
            timed.iter().try_for_each(|timed| self.check_kind(copy, &timed.frame))?;
        }
        // Each copy's stand-ins go first, and are dropped: the gaps are those that all copies have.
        let rank = |timed: &Timed| timed.frame.info.placement.as_ref().filter(|at| !at.is_missing).map(|at| at.place);
        let first = next.iter().flatten().map(rank).min();
        let last = self.held.as_ref().and_then(|held| held.info.placement.as_ref());
        let follows_last = |at: &Placement| last.is_some_and(|last| last.frames_before(at) == 0);
        let later = next.iter().flatten().filter(|timed| Some(rank(timed)) > first);
        let mut later = later.filter_map(|timed| timed.frame.info.placement.as_ref());
        self.is_passed_over = later.any(|at| !at.may_be_spliced && follows_last(at));
        Ok(next.iter().map(|timed| timed.as_ref().is_some_and(|timed| Some(rank(timed)) == first)).collect())
    }

    /// Takes the frames that are [`due`](Self::due). Call [`pull`](Self::pull) until it gives `None` after each.
    pub fn push(&mut self, copies: &[Option<Timed>]) -> Result<(), Mismatch> {
        let is_real = |timed: &&Timed| timed.frame.info.placement.as_ref().is_none_or(|at| !at.is_missing);
        if let [only] = copies {
            self.ready.extend(only.iter().filter(is_real).cloned());
            return Ok(());
        }
        let frames: Vec<Option<&Frame>> =
            copies.iter().map(|timed| Some(&*timed.as_ref().filter(is_real)?.frame)).collect();
        let Some(mut placement) = common_placement(&frames) else { return Ok(()) };
        // A frame in which the player may have skipped is used only if no copy has a better.
        let is_whole = |frame: &&Frame| frame.info.placement.as_ref().is_some_and(|at| !at.may_be_spliced);
        let unbroken: Vec<_> = frames.iter().map(|frame| frame.filter(is_whole)).collect();
        // One copy's guess at a spare frame gives way to another copy that has none there.
        if self.is_passed_over && placement.place.extra > 0 && unbroken.iter().all(Option::is_none) {
            return Ok(());
        }
        let frames = if unbroken.iter().any(Option::is_some) { unbroken } else { frames };
        let (mut frame, contributions) = self.combiner.combine(&frames, placement.numbering == Numbering::Minutes);
        placement.copies = contributions;
        self.compare(&placement)?;

        let is_gap =
            self.held.as_ref().and_then(|held| held.info.placement.as_ref()).map(|last| last.frames_before(&placement));
        if is_gap.is_some_and(|missing| missing > 0) {
            self.release();
        }
        // A copy that showed another picture has other sound too.
        let gave = |copy: usize| placement.copies[copy].is_some_and(|contribution| contribution.share > 0.0);
        let infos: Vec<_> = (0..).zip(&frames).map(|(copy, frame)| Some(&frame.filter(|_| gave(copy))?.info)).collect();
        let sound = self.sound.get_or_insert_with(|| SoundStacker::new(frame.standard().scanning())).push(&infos);
        frame.info.placement = Some(placement);
        if let Some(mut earlier) = self.held.replace(frame) {
            sound.into_iter().for_each(|sound| sound.store(&mut earlier.info));
            self.ready.push_back(Timed { frame: Arc::new(earlier), index: 0 });
        }
        Ok(())
    }

    /// Marks the end of every copy.
    pub fn finish(&mut self) -> Result<(), Mismatch> {
        self.release();
        let doubted = self.records.iter().enumerate().find(|(_, record)| record.is_in_doubt());
        doubted.map_or(Ok(()), |(copy, record)| Err(Mismatch::Pictures([record.other, copy])))
    }

    /// The next frame of the programme, if there is one yet.
    pub fn pull(&mut self) -> Option<Timed> {
        if self.records.iter().any(Record::is_in_doubt) && (self.ready.len() as f32) < UNLIKE_AT_FIRST {
            return self.timeline.pull();
        }
        self.timeline.pull().or_else(|| {
            let Timed { frame, index } = self.ready.pop_front()?;
            self.timeline.push(frame, index);
            self.timeline.pull()
        })
    }

    /// The copies that have given frames, but none that another copy has: nothing shows that they are of this side.
    pub fn unchecked(&self) -> Vec<usize> {
        let is_alone = self.records.iter().filter(|record| record.has_frames).count() < 2;
        let is_unchecked = |&copy: &usize| self.records[copy].has_frames && !self.records[copy].has_matched;
        (0..self.records.len()).filter(|_| !is_alone).filter(is_unchecked).collect()
    }

    /// Ends the sound, at a gap or at the end, and lets the held frame go.
    fn release(&mut self) {
        let sound = self.sound.take().and_then(|mut stacker| stacker.finish());
        if let Some(mut frame) = self.held.take() {
            sound.into_iter().for_each(|sound| sound.store(&mut frame.info));
            self.ready.push_back(Timed { frame: Arc::new(frame), index: 0 });
        }
    }

    fn check_kind(&mut self, copy: usize, frame: &Frame) -> Result<(), Mismatch> {
        let placement = frame.info.placement.as_ref().ok_or(Mismatch::NoCodes(copy))?;
        let (first, standard, numbering) = *self.kind.get_or_insert((copy, frame.standard(), placement.numbering));
        if standard != frame.standard() {
            Err(Mismatch::Standards([(first, standard), (copy, frame.standard())]))
        } else if numbering != placement.numbering {
            Err(Mismatch::Numberings([(first, numbering), (copy, placement.numbering)]))
        } else {
            Ok(())
        }
    }

    fn compare(&mut self, placement: &Placement) -> Result<(), Mismatch> {
        let shares = || placement.copies.iter().enumerate().filter_map(|(copy, gave)| Some((copy, (*gave)?.share)));
        let used: Vec<usize> = shares().filter(|&(_, share)| share > 0.0).map(|(copy, _)| copy).collect();
        for (copy, share) in shares() {
            let record = &mut self.records[copy];
            record.has_frames = true;
            if share > 0.0 {
                record.has_matched |= used.len() > 1;
                record.unlike = (record.unlike - 0.25).max(0.0);
            } else if ![copy, used[0]].iter().any(|&each| placement.copies[each].is_some_and(is_ruined)) {
                (record.unlike, record.other) = (record.unlike + 1.0, used[0]);
                let limit = match (placement.numbering == Numbering::Minutes, record.has_matched) {
                    (false, false) => UNLIKE_AT_FIRST,
                    (false, true) => UNLIKE_LATER,
                    // Counted frames fall out of step at any skip, until the minute turns.
                    (true, false) => 2.0 * 1800.0,
                    (true, true) => f32::INFINITY,
                };
                if record.unlike >= limit {
                    return Err(Mismatch::Pictures([used[0], copy]));
                }
            }
        }
        Ok(())
    }
}

/// Whether a frame is so damaged that its picture says nothing of which side it is from. The limits are chosen.
fn is_ruined(frame: Contribution) -> bool {
    frame.black_snr < 20.0 || frame.dropouts > 100
}

/// What the copies together know of a frame's place, if any has the frame.
fn common_placement(frames: &[Option<&Frame>]) -> Option<Placement> {
    let placements = frames.iter().flatten().filter_map(|frame| frame.info.placement.clone());
    placements.reduce(|first, other| Placement {
        chapter: first.chapter.or(other.chapter),
        is_pulldown: first.is_pulldown || other.is_pulldown,
        numbered_field: first.numbered_field.or(other.numbered_field),
        ..first
    })
}
