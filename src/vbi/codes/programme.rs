//! Telling a side's programme from the rest of what a player did.
//!
//! A capture is cut into *passes* at lead-in and lead-out, and each pass into *runs* of normal play. A pass that ends
//! in lead-in, or starts from lead-out, is the player hunting or running back, unless it is about as long as the
//! others. Within a pass, the programme is the series of runs that goes forwards and covers the most of the disc.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use super::{Address, Chapter, Chapters, Checked};

/// Hunting is taken never to play for this many frames: ten seconds, chosen.
pub(super) const LONGEST_HUNT: i64 = 300;
/// A run of fewer frames than this, at one end of a pass, may be a glimpse of the disc during a scan. Chosen.
const GLIMPSE: i64 = 4;
/// It is one if it lies further than this from the next run, for each of its frames. Chosen.
const GLIMPSE_DISTANCE: i64 = 25;
/// Only so many of the longest runs of a pass are considered, which bounds the work.
const MOST_RUNS: usize = 500;

/// What one frame said.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Mark {
    pub address: Option<Address>,
    pub chapter: Option<u8>,
}

/// The programme of a capture, from some or all of its frames, in any order.
///
/// Frames are known by their starts, which are counted in frames, samples or any other unit.
#[derive(Clone, Debug)]
pub struct Programme {
    frame_length: f64,
    pub(super) marks: BTreeMap<u64, Mark>,
}

/// A stretch of normal play.
#[derive(Clone, Debug)]
pub(super) struct Run {
    /// The starts of its first and last frames.
    pub starts: RangeInclusive<u64>,
    first: Address,
    last: Address,
    /// How much of the disc it covers.
    pub frames: i64,
    /// How often the disc's numbers have started afresh before it, as they do where recordings are joined.
    restarts: usize,
}

/// The runs from one lead-in or lead-out to the next.
#[derive(Default)]
struct Pass {
    from: Option<Address>,
    runs: Vec<Run>,
    to: Option<Address>,
}

/// One that counts in frames.
impl Default for Programme {
    fn default() -> Self {
        Self::new(1.0)
    }
}

impl Programme {
    /// An empty programme, whose frames are this long.
    pub fn new(frame_length: f64) -> Self {
        Self { frame_length, marks: BTreeMap::new() }
    }

    /// Takes a frame. Only those at which something changes are kept, so memory does not grow with normal play.
    pub fn note(&mut self, start: u64, checked: &Checked) {
        let mark = Mark { address: checked.address, chapter: checked.codes.chapter };
        if mark == Mark::default() {
            return;
        }
        self.marks.insert(start, mark);
        let latest: Vec<_> = self.marks.range(..=start).rev().take(3).map(|(&start, &mark)| (start, mark)).collect();
        let [new, middle, old] = latest[..] else { return };
        let joins = |from: (u64, Mark), to: (u64, Mark)| {
            from.1.address.zip(to.1.address).is_some_and(|(one, other)| self.joins((from.0, one), (to.0, other)))
        };
        let is_on_the_way = middle.1.address.is_none() || joins(old, middle) && joins(middle, new) && joins(old, new);
        if is_on_the_way && [old, middle].iter().all(|(_, other)| other.chapter == mark.chapter) {
            self.marks.remove(&middle.0);
        }
    }

    /// Takes the frames that another has seen of the same capture. `convert` gives their starts in this one's unit.
    pub fn merge(&mut self, other: &Self, convert: impl Fn(u64) -> u64) {
        for (&start, &mark) in other.marks.iter().filter(|(_, mark)| **mark != Mark::default()) {
            self.marks.entry(convert(start)).or_insert(mark);
        }
    }

    /// The addresses of the programme's first and last frames.
    pub fn span(&self) -> Option<RangeInclusive<Address>> {
        let runs = self.runs();
        Some(runs.first()?.first..=runs.last()?.last)
    }

    /// The programme's chapters, each where it was first played.
    pub fn chapters(&self) -> Vec<Chapter> {
        let mut chapters = Chapters::default();
        if self.marks.values().all(|mark| mark.address.is_none()) {
            self.marks.iter().for_each(|(&start, mark)| chapters.note(start, mark.chapter));
        }
        self.marks_played_first().into_iter().for_each(|(start, mark)| chapters.note(start, mark.chapter));
        chapters.list().into()
    }

    /// The start and address of each frame that is kept, in order.
    pub fn addresses(&self) -> impl Iterator<Item = (u64, Address)> {
        self.marks.iter().filter_map(|(&start, mark)| Some((start, mark.address?)))
    }

    /// The marks of the programme, without those that repeat a part of the disc.
    pub(super) fn marks_played_first(&self) -> Vec<(u64, Mark)> {
        let mut marks = Vec::new();
        for pass in self.programme_passes() {
            let mut before: Option<&Run> = None;
            for run in &pass.runs {
                let is_new = |mark: &Mark| match (before, mark.address) {
                    (Some(before), Some(address)) if before.restarts == run.restarts => {
                        distance(before.last, address) >= 0
                    }
                    _ => true,
                };
                marks.extend(
                    self.marks.range(run.starts.clone()).filter(|(_, mark)| is_new(mark)).map(|(&at, &m)| (at, m)),
                );
                before = Some(run);
            }
        }
        marks
    }

    pub(super) fn runs(&self) -> Vec<Run> {
        self.programme_passes().into_iter().flat_map(|pass| pass.runs).collect()
    }

    /// The frames from one start to another.
    pub(crate) fn frames(&self, from: u64, to: u64) -> f64 {
        (to - from) as f64 / self.frame_length
    }

    /// Whether normal play, or a pause, can have led from one frame to the other.
    pub(crate) fn joins(&self, (from_start, from): (u64, Address), (to_start, to): (u64, Address)) -> bool {
        let frames = self.frames(from_start, to_start);
        // Film has four numbers to five frames, and a disc locks when it is 2% fast or slow.
        let steps = (0.77 * frames) as i64..=(1.025 * frames).round().max(1.0) as i64;
        match (from, to, from.step_to(to)) {
            (.., Some(step)) => step == 0 || steps.contains(&step),
            (Address::Minute(from), Address::Minute(to), _) => {
                ((frames / 1850.0) as u32..=(frames / 1450.0) as u32 + 1).contains(&to.wrapping_sub(from))
            }
            _ => from == to,
        }
    }

    /// Whether a frame cannot be of the same numbering as the run before it: it is no further on the disc, and yet in
    /// a chapter that cannot lie there.
    fn restarts(&self, before: &Run, start: u64, address: Address) -> bool {
        let chapters = [before.starts.start(), before.starts.end(), &start].map(|start| self.marks[start].chapter);
        let is_misplaced = matches!(chapters, [Some(first), Some(last), Some(new)]
            if new > last || new < first && distance(before.first, address) >= 0);
        !address.is_like(before.last) || is_misplaced && distance(address, before.last) >= 0
    }

    fn programme_passes(&self) -> Vec<Pass> {
        let mut passes = self.passes();
        passes.iter_mut().for_each(|pass| pass.runs = forward_runs(std::mem::take(&mut pass.runs)));
        let has_likely = passes.iter().any(Pass::is_likely);
        passes.retain(|pass| pass.is_likely() || !has_likely);
        let longest = passes.iter().map(Pass::frames).max().unwrap_or(0);
        passes.retain(|pass| pass.is_whole_side() || pass.frames() >= if has_likely { longest / 2 } else { longest });
        passes
    }

    fn passes(&self) -> Vec<Pass> {
        let (mut passes, mut pass) = (Vec::new(), Pass::default());
        for (start, address) in self.addresses() {
            if matches!(address, Address::LeadIn | Address::LeadOut) {
                let ended = std::mem::replace(&mut pass, Pass { from: Some(address), ..Pass::default() });
                passes.push(Pass { to: Some(address), ..ended });
                continue;
            }
            match pass.runs.last_mut().filter(|run| self.joins((*run.starts.end(), run.last), (start, address))) {
                Some(run) => {
                    let (first, first_start) = (run.first, *run.starts.start());
                    let frames = first.step_to(address).unwrap_or(self.frames(first_start, start).round() as i64);
                    *run = Run { starts: first_start..=start, last: address, frames: frames + 1, ..*run };
                }
                None => {
                    let restarts = |before: &Run| before.restarts + usize::from(self.restarts(before, start, address));
                    let restarts = pass.runs.last().map_or(0, restarts);
                    pass.runs.push(Run { starts: start..=start, first: address, last: address, frames: 1, restarts });
                }
            }
        }
        passes.into_iter().chain([pass]).filter(|pass| !pass.runs.is_empty()).collect()
    }
}

impl Run {
    fn is_far_from(&self, other: &Self) -> bool {
        let apart = distance(other.last, self.first).max(distance(self.last, other.first));
        if self.restarts == other.restarts { apart > GLIMPSE_DISTANCE * self.frames } else { self.frames == 1 }
    }
}

impl Pass {
    fn frames(&self) -> i64 {
        self.runs.iter().map(|run| run.frames).sum()
    }

    fn is_whole_side(&self) -> bool {
        (self.from, self.to) == (Some(Address::LeadIn), Some(Address::LeadOut))
    }

    fn is_likely(&self) -> bool {
        let is_outside = self.from == Some(Address::LeadOut) || self.to == Some(Address::LeadIn);
        self.is_whole_side() || self.frames() >= if is_outside { LONGEST_HUNT } else { GLIMPSE }
    }
}

/// About how many frames further on the disc `to` is; less than 0 if they cannot be compared.
fn distance(from: Address, to: Address) -> i64 {
    match (from, to) {
        (Address::Minute(from), Address::Minute(to)) => 1500 * (i64::from(to) - i64::from(from)),
        _ => from.step_to(to).unwrap_or(-1),
    }
}

/// The runs, each of which ends further on than the last, that cover the most of the disc.
fn forward_runs(mut runs: Vec<Run>) -> Vec<Run> {
    runs.sort_by_key(|run| Reverse(run.frames));
    runs.truncate(MOST_RUNS);
    runs.sort_by_key(|run| *run.starts.start());
    // For each run, the frames in the best series that ends with it, and the run before it there.
    let mut best: Vec<(i64, Option<usize>)> = Vec::new();
    for run in &runs {
        let after = |(index, (earlier, &(frames, _))): (usize, (&Run, &(i64, _)))| {
            let ahead = distance(earlier.last, run.last);
            let is_all_new = run.restarts > earlier.restarts || !run.last.is_counted() && ahead >= 0;
            let gain = if is_all_new { run.frames } else { ahead.min(run.frames) };
            (gain > 0).then_some((frames + gain, Some(index)))
        };
        let longest = runs.iter().zip(&best).enumerate().filter_map(after).max();
        best.push(longest.filter(|&(frames, _)| frames > run.frames).unwrap_or((run.frames, None)));
    }
    let last = (0..runs.len()).rev().max_by_key(|&index| best[index].0);
    let mut series: Vec<Run> = std::iter::successors(last, |&index| best[index].1).map(|at| runs[at].clone()).collect();
    // The series is backwards here, so each end is trimmed in turn as the last.
    for _ in 0..2 {
        while let [.., inner, outer] = &series[..]
            && outer.frames < GLIMPSE
            && series.iter().any(|run| run.frames > outer.frames)
            && outer.is_far_from(inner)
        {
            series.pop();
        }
        series.reverse();
    }
    series.reverse();
    series
}
