//! Field sync among the lines of a flywheel, and the pairing of fields. Positions are counted in half lines, so a
//! field of an interlaced signal is as long as its frame has lines.

use std::collections::VecDeque;
use std::ops::Range;

use super::flywheel::Flywheel;
use crate::standard::{LINES_525, LINES_625, Pulse, Scanning};

/// How far a field's length may be from its standard's: consoles and home computers differ by several lines.
const LENGTH_TOLERANCE: i64 = 24;
/// The longest field.
const LONGEST: i64 = 625 + LENGTH_TOLERANCE;
/// Half lines to each side of a field sync that take part in finding it, with the margin of a line map.
const REACH: i64 = 48;
/// Fields with neither field sync nor lines after which the rhythm is given up.
const MOST_MISSED_FIELDS: u32 = 3;
/// The score of three broad pulses and nothing else.
const LEAST_SCORE: i32 = 7;

/// The first broad pulse of a field sync.
#[derive(Clone, Copy, Debug)]
struct FieldSync {
    at: i64,
    score: i32,
}

/// Where the next field is expected, while fields follow each other regularly.
#[derive(Clone, Copy, Debug)]
struct FieldRhythm {
    scanning: &'static Scanning,
    next: i64,
    spacing: i64,
    /// The score of the latest field sync.
    score: i32,
    missed: u32,
}

#[derive(Clone, Debug)]
pub(super) struct FoundField {
    /// Numbers of its lines. The line in which a second field begins counts with the first.
    pub lines: Range<i64>,
    /// It lies inside the stream from its broad pulses on, most of its lines have sync, and no other field cuts it
    /// short.
    pub is_whole: bool,
}

/// The two fields of a frame.
#[derive(Clone, Debug)]
pub(super) struct FieldPair {
    pub scanning: &'static Scanning,
    pub fields: [FoundField; 2],
    pub progressive: bool,
}

#[derive(Default)]
pub(super) struct FieldFinder {
    syncs: VecDeque<FieldSync>,
    scanned: i64,
    rhythm: Option<FieldRhythm>,
    /// The line after the last whole field.
    taken: i64,
    first_field: Option<FoundField>,
    best_score: i32,
}

impl FieldFinder {
    /// The highest [`score`] of any field sync so far.
    pub fn best_score(&self) -> i32 {
        self.best_score
    }

    /// No line before this one will be part of a pair.
    pub fn oldest_needed(&self) -> i64 {
        let at = match self.rhythm {
            Some(rhythm) => rhythm.next - LONGEST,
            None => self.syncs.front().map_or(self.scanned, |sync| sync.at) - 2 * LONGEST,
        };
        (at - REACH) / 2
    }

    /// The next pair with a whole field in it. `stream` is the time that the signal covers.
    pub fn next_pair(&mut self, lines: &Flywheel, stream: &Range<f64>) -> Option<FieldPair> {
        self.scan(lines);
        loop {
            let (FieldRhythm { scanning, next: at, spacing, .. }, field) = self.next_field(lines, stream)?;
            let progressive = spacing % 2 == 0;
            let first = self
                .first_field
                .take()
                .filter(|first| (first.lines.end - field.lines.start).abs() < LENGTH_TOLERANCE / 2);
            let is_second =
                if progressive { first.is_some() } else { (at - scanning.first_broad_pulse as i64) % 2 != 0 };
            if !is_second {
                self.first_field = Some(field).filter(|field| field.is_whole || !progressive);
                continue;
            }
            let before = field.lines.start - scanning.field_lines(0).len() as i64..field.lines.start;
            let fields = [first.unwrap_or(FoundField { lines: before, is_whole: false }), field];
            if fields.iter().any(|field| field.is_whole) {
                return Some(FieldPair { scanning, fields, progressive });
            }
        }
    }

    fn scan(&mut self, lines: &Flywheel) {
        let settled = lines.settled();
        for at in self.scanned.max(2 * settled.start)..2 * settled.end - REACH {
            self.scanned = at + 1;
            if lines.half(at + 2) != Some(Pulse::Broad) && lines.half(at + 3) != Some(Pulse::Broad) {
                continue;
            }
            let Some(score) =
                [&LINES_525, &LINES_625].map(|scanning| score(lines, at, scanning)).into_iter().max().flatten()
            else {
                continue;
            };
            self.best_score = self.best_score.max(score);
            match self.syncs.back_mut() {
                Some(last) if at - last.at < LENGTH_TOLERANCE => {
                    if score > last.score {
                        *last = FieldSync { at, score };
                    }
                }
                _ => self.syncs.push_back(FieldSync { at, score }),
            }
        }
    }

    fn sync_at(&self, at: i64) -> Option<FieldSync> {
        self.syncs.iter().find(|sync| sync.at == at).copied()
    }

    /// The next field, and the rhythm as it stood for it.
    fn next_field(&mut self, lines: &Flywheel, stream: &Range<f64>) -> Option<(FieldRhythm, FoundField)> {
        loop {
            let Some(rhythm) = self.rhythm else {
                self.rhythm = Some(self.acquire(lines)?);
                continue;
            };
            let FieldRhythm { scanning, next: at, spacing, .. } = rhythm;
            if self.scanned < at + spacing + REACH {
                return None;
            }
            // A field counts if either its own sync or the next is in place, since one may be damaged.
            let (own, following) = (self.sync_at(at), self.sync_at(at + spacing));
            // A long dropout can pass for broad pulses, but not for equalizing ones.
            let is_lost = own.is_none() && rhythm.missed > 0;
            let is_credible = |sync: &&FieldSync| 3 * sync.score >= 2 * rhythm.score || is_lost;
            let rival = self
                .syncs
                .iter()
                .filter(|sync| sync.at != at && sync.at < at + spacing - LENGTH_TOLERANCE)
                .find(is_credible);
            let is_broken = following.is_none() && rival.is_some();
            if is_broken && own.is_none() {
                self.rhythm = None;
                continue;
            }

            let numbers = first_line(at, scanning)..first_line(at + spacing, scanning);
            let found = share_found(lines, &numbers);
            let time = |number| lines.line(number).map_or(f64::NAN, |line| line.start);
            let period = scanning.line_period();
            let is_inside =
                time(at >> 1) > stream.start - 1.5 * period && time(numbers.end) < stream.end + period / 2.0;
            let is_whole = is_inside && found >= 0.5 && !is_broken;
            if is_whole {
                self.taken = numbers.end;
            }
            self.syncs.retain(|sync| sync.at > at + if is_broken { 0 } else { spacing - LENGTH_TOLERANCE - 1 });
            let missed = if own.is_some() { 0 } else { rhythm.missed + 1 };
            let score = own.map_or(rhythm.score, |sync| sync.score);
            let carries_on = !is_broken && (found >= 0.5 || missed < MOST_MISSED_FIELDS);
            self.rhythm = carries_on.then_some(FieldRhythm { next: at + spacing, score, missed, ..rhythm });
            return Some((rhythm, FoundField { lines: numbers, is_whole }));
        }
    }

    /// Looks for two field syncs a field apart, or two fields apart.
    fn acquire(&mut self, lines: &Flywheel) -> Option<FieldRhythm> {
        loop {
            let first = *self.syncs.front()?;
            let has_scanned =
                |fields: i64| lines.has_ended() || self.scanned > first.at + fields * LONGEST + LENGTH_TOLERANCE;
            if !has_scanned(1) {
                return None;
            }
            let standard = |from: i64, fields: i64| {
                let is_spaced = |scanning: &&Scanning| self.sync_at(from + fields * scanning.lines as i64).is_some();
                [&LINES_525, &LINES_625].into_iter().find(is_spaced).map(|scanning| (scanning, scanning.lines as i64))
            };
            let mut rhythm = standard(first.at, 1);
            if rhythm.is_none() {
                if !has_scanned(3) {
                    return None;
                }
                // Accept a non-standard field length only if no standard field follows: this sync may be damaged.
                let odd = self.syncs.iter().find_map(|second| {
                    let is_near =
                        |scanning: &&Scanning| (second.at - first.at - scanning.lines as i64).abs() < LENGTH_TOLERANCE;
                    let scanning = [&LINES_525, &LINES_625].into_iter().find(is_near)?;
                    standard(second.at, 1)
                        .or(standard(second.at, 2))
                        .is_none()
                        .then_some((scanning, second.at - first.at))
                });
                rhythm = standard(first.at, 2).or(odd);
            }
            let Some((scanning, spacing)) = rhythm else {
                self.syncs.pop_front();
                continue;
            };
            let before = first_line(first.at - spacing, scanning)..first_line(first.at, scanning);
            let lost_its_sync = before.start > self.taken - LENGTH_TOLERANCE / 2 && share_found(lines, &before) > 0.9;
            let next = first.at - if lost_its_sync { spacing } else { 0 };
            return Some(FieldRhythm { scanning, next, spacing, score: first.score, missed: 0 });
        }
    }
}

/// The first line of the field whose broad pulses begin at `at`.
fn first_line(at: i64, scanning: &Scanning) -> i64 {
    (at - scanning.first_broad_pulse as i64 + 1) >> 1
}

fn share_found(lines: &Flywheel, numbers: &Range<i64>) -> f64 {
    let found = numbers.clone().filter(|&number| lines.line(number).is_some_and(|line| line.found));
    found.count() as f64 / (numbers.end - numbers.start) as f64
}

/// How well the pulses fit a field sync whose broad pulses begin at `at`, if there are enough of those.
fn score(lines: &Flywheel, at: i64, scanning: &Scanning) -> Option<i32> {
    let length = scanning.field_sync_pulses as i64;
    let count = |group: i64, pulse: Pulse| {
        (at + group * length..at + (group + 1) * length).filter(|&half| lines.half(half) == Some(pulse)).count() as i32
    };
    let broad = count(0, Pulse::Broad);
    let fitting = 2 * broad + count(-1, Pulse::Equalizing) + count(1, Pulse::Equalizing);
    let misplaced = count(-1, Pulse::Broad) + count(0, Pulse::Equalizing) + count(0, Pulse::Line);
    // Without equalizing pulses to tell, a sync that starts late must not tie with the true one.
    let starts_broad = i32::from(lines.half(at) == Some(Pulse::Broad));
    // A long stretch at sync level is a dropout, or the blanking of a signal of the other polarity.
    let stops = count(3, Pulse::Broad) < 3;
    Some(fitting + starts_broad - 2 * misplaced).filter(|&score| broad >= 3 && stops && score >= LEAST_SCORE)
}
