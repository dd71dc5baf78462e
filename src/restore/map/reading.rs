//! The first reading of a capture: each frame is placed, and noted in the index or counted as left out.

use std::ops::Range;

use super::index::Index;
use super::placer::{Placer, place_of};
use super::reel::{Played, SAME_TIME};
use super::sighting::Sighting;
use crate::composite::Place;
use crate::standard::{Scanning, Standard};
use crate::vbi::codes::{Address, Checked, CrossCheck};

/// Frames held in memory, of a capture that can be read again and of one that cannot.
const HELD: usize = 12;
const HELD_OF_PIPE: usize = 48;
/// A player that reaches the lead-in or the lead-out within this many frames of programme is still hunting, unless the
/// capture ends soon after. It is chosen: ten seconds.
const SHORTEST_SIDE: u64 = 300;
/// A lead-in that follows so many seconds without signal is another side's: the disc has been turned over.
const TURNING_OVER: f64 = 2.0;
/// The latest gaps are remembered, to tell a frame that comes too late from one that is merely repeated.
const GAPS_REMEMBERED: usize = 64;

/// The frames that mapping has left out.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Omissions {
    /// Frames of lead-in.
    pub lead_in: u64,
    /// Frames of lead-out.
    pub lead_out: u64,
    /// Frames of which another playing was kept.
    pub repeats: u64,
    /// Frames that the player met on its way to or from the programme.
    pub hunting: u64,
    /// Frames in which the player skipped.
    pub torn: u64,
    /// Frames whose place could not be told.
    pub unplaced: u64,
    /// Frames that came after their turn had passed.
    pub late: u64,
    /// The second of the capture at which another side begins.
    pub other_side: Option<f64>,
}

impl Omissions {
    /// Each count, with the name that it has in messages.
    pub fn named(&mut self) -> [(&'static str, &mut u64); 7] {
        [
            ("lead-in", &mut self.lead_in),
            ("lead-out", &mut self.lead_out),
            ("repeats", &mut self.repeats),
            ("hunting", &mut self.hunting),
            ("torn", &mut self.torn),
            ("unplaced", &mut self.unplaced),
            ("late", &mut self.late),
        ]
    }
}

#[derive(Default)]
pub(super) struct Reading {
    pub index: Index,
    pub has_ended: bool,
    pub frame_period: f64,
    cross_check: CrossCheck<Played>,
    placer: Placer,
    omissions: Omissions,
    /// The seconds in the capture, if it can seek.
    length: Option<f64>,
    /// Reading began here, not at the start.
    start: Option<f64>,
    /// The time of the latest frame read, and of the latest that has been checked.
    read: Option<f64>,
    checked: Option<f64>,
    /// The standard of the frames that have codes.
    standard: Option<Standard>,
    expects_codes: bool,
    /// A frame whose lines jump, until the next shows whether the player skipped or the capture only lost samples.
    spliced: Option<(Played, Checked)>,
    /// The place of the latest frame placed, and its time if it was kept.
    latest: Option<(Place, Option<f64>)>,
    /// Frames of programme since the start, or since the player stopped hunting.
    programme: u64,
    is_after_lead_out: bool,
    /// The disc may have been turned over since the last frame of programme.
    was_stopped: bool,
    /// Places before this have had their turn.
    next: Place,
    gaps: Vec<Range<Place>>,
}

impl Reading {
    /// Starts again at a time, leaving out the numbers before one, or else at the start.
    pub fn restart(&mut self, from: Option<(f64, u32)>) {
        *self = Self {
            start: from.map(|(time, _)| time),
            next: Place { number: from.map_or(0, |(_, number)| number), extra: 0 },
            programme: if from.is_some() { SHORTEST_SIDE } else { 0 },
            frame_period: self.frame_period,
            expects_codes: self.expects_codes,
            ..Self::default()
        };
    }

    pub fn is_from_start(&self) -> bool {
        self.start.is_none()
    }

    /// The next frame to read is the first that starts after this time.
    pub fn resume_after(&self) -> Option<f64> {
        self.read.map(|time| time + SAME_TIME).or(self.start.map(|time| time - SAME_TIME))
    }

    /// How far the capture has been read.
    pub fn time(&self) -> f64 {
        self.read.or(self.start).unwrap_or(0.0)
    }

    fn capacity(&self) -> usize {
        if self.length.is_some() { HELD } else { HELD_OF_PIPE }
    }

    /// Whether reading on would lose frames.
    pub fn is_full(&self) -> bool {
        self.length.is_none() && self.index.held() >= HELD_OF_PIPE
    }

    /// Whether the player is at a place before the first in the index.
    pub fn is_behind_first(&self) -> bool {
        self.latest.zip(self.index.first()).is_some_and(|((latest, _), first)| latest < first.placement.place)
    }

    /// Whether so many frames have come without a code that they are to pass through.
    pub fn has_uncoded(&self) -> bool {
        let waiting = self.placer.waiting.len();
        !self.expects_codes && (waiting >= self.capacity() || (self.has_ended && waiting > 0))
    }

    pub fn take_uncoded(&mut self) -> Option<Played> {
        let Sighting { frame, time, .. } = self.has_uncoded().then(|| self.placer.waiting.remove(0))?;
        Some(Played { frame: frame?, time })
    }

    pub fn expect_codes(&mut self) {
        self.expects_codes = true;
    }

    pub fn omissions(&self) -> Omissions {
        Omissions { unplaced: self.omissions.unplaced + self.placer.unplaced, ..self.omissions }
    }

    /// `gap` is the place after which frames were missing, up to this one.
    pub fn note_given(&mut self, place: Place, gap: Option<Place>) {
        self.gaps.extend(gap.map(|gap| Place { extra: gap.extra + 1, ..gap }..place));
        if self.gaps.len() > GAPS_REMEMBERED {
            self.gaps.remove(1);
        }
        self.next = Place { extra: place.extra + 1, ..place };
    }

    /// A frame was not there when it was read again.
    pub fn note_unread(&mut self) {
        self.omissions.unplaced += 1;
    }

    pub fn drop_first(&mut self, strays: usize) {
        self.omissions.hunting += (0..strays).filter_map(|_| self.index.pop()).count() as u64;
    }

    /// Takes the next frame, or `None` at the end.
    pub fn push(&mut self, played: Option<Played>, length: Option<f64>) {
        self.length = length;
        let is_last = played.is_none();
        match played {
            Some(played) => {
                let (frame, scanning) = (played.frame.clone(), played.frame.standard().scanning());
                (self.read, self.frame_period) = (Some(played.time), scanning.frame_period());
                self.cross_check.push(scanning, &frame.info, played);
            }
            None => self.cross_check.finish(),
        }
        while let Some((played, checked)) = self.cross_check.pull().filter(|_| !self.has_ended) {
            self.settle_splice(checked.address);
            if played.frame.info.spliced && checked.address.is_some() {
                self.spliced = Some((played, checked));
            } else {
                self.note(played, checked);
            }
        }
        if is_last {
            self.settle_splice(None);
            self.leave_programme(false);
            self.has_ended = true;
        }
        self.make_room();
    }

    fn settle_splice(&mut self, next: Option<Address>) {
        let Some((played, checked)) = self.spliced.take() else { return };
        match checked.address.zip(next).and_then(|(own, next)| own.step_to(next)) {
            None | Some(1) => self.note(played, checked),
            Some(_) => self.omissions.torn += 1,
        }
    }

    fn scanning(&self) -> Option<&'static Scanning> {
        self.standard.map(Standard::scanning)
    }

    fn note(&mut self, played: Played, checked: Checked) {
        let (time, standard) = (played.time, played.frame.standard());
        self.was_stopped |= self.checked.replace(time).is_some_and(|last| time - last > TURNING_OVER);
        if checked.address.is_some() {
            self.expects_codes = true;
            if self.standard.get_or_insert(standard).scanning() != standard.scanning() {
                return self.end_side(time);
            }
        }
        match checked.address {
            Some(Address::LeadIn) => self.note_lead_in(time),
            Some(Address::LeadOut) => {
                self.leave_programme(false);
                self.omissions.lead_out += 1;
                self.is_after_lead_out = self.programme > 0;
            }
            // Another program's stand-in for a missing frame.
            _ if self.expects_codes && played.frame.info.fields.iter().all(|field| field.filler) => {}
            address => {
                self.was_stopped &= address.is_none();
                let sighting = Sighting::new(played, &checked, self.is_after_lead_out);
                let address = address.and_then(|address| place_of(address, standard.scanning()));
                let placed = self.placer.push(sighting, address, standard.scanning());
                placed.into_iter().for_each(|sighting| self.file(sighting));
            }
        }
    }

    fn note_lead_in(&mut self, time: f64) {
        self.leave_programme(true);
        let frames_left = self.length.map_or(f64::INFINITY, |length| (length - time) / self.frame_period);
        // What was played before a longer run from the lead-in is the player finding its way, or a false start.
        let is_brief = self.programme < SHORTEST_SIDE || self.next == Place::default();
        if is_brief && frames_left > 2.0 * self.programme as f64 {
            self.omissions.hunting += self.index.clear();
            (self.programme, self.is_after_lead_out) = (0, false);
        } else if self.programme > 0 && (self.is_after_lead_out || self.was_stopped) {
            return self.end_side(time);
        }
        self.omissions.lead_in += 1;
    }

    fn end_side(&mut self, time: f64) {
        self.leave_programme(false);
        (self.omissions.other_side, self.has_ended) = (Some(time), true);
    }

    fn leave_programme(&mut self, is_lead_in: bool) {
        let placed = self.scanning().map(|scanning| self.placer.interrupt(is_lead_in, scanning));
        placed.into_iter().flatten().for_each(|sighting| self.file(sighting));
    }

    fn file(&mut self, sighting: Sighting) {
        let (place, time) = (sighting.placement.place, sighting.time);
        self.programme += 1;
        let kept_before = self.latest.and_then(|(_, time)| time);
        let follows = kept_before.is_some_and(|before| time - before < 1.5 * self.frame_period)
            && self.latest.is_some_and(|(latest, _)| latest < place);
        let is_kept = if place >= self.next {
            self.omissions.repeats += u64::from(self.index.contains(place));
            self.index.add(sighting, follows)
        } else {
            *match (self.gaps.iter().any(|gap| gap.contains(&place)), self.is_after_lead_out) {
                (false, _) => &mut self.omissions.repeats,
                (true, true) => &mut self.omissions.hunting,
                (true, false) => &mut self.omissions.late,
            } += 1;
            false
        };
        self.latest = Some((place, is_kept.then_some(time)));
    }

    fn make_room(&mut self) {
        let (capacity, can_read_again) = (self.capacity(), self.length.is_some());
        let waiting = self.placer.waiting.len();
        if self.expects_codes && waiting > capacity {
            if can_read_again {
                self.placer.waiting[capacity..].iter_mut().rev().take(4).for_each(|sighting| sighting.frame = None);
            } else if let Some(scanning) = self.scanning() {
                self.placer.guess_minute(scanning).into_iter().for_each(|sighting| self.file(sighting));
                let excess = self.placer.waiting.len().saturating_sub(capacity);
                self.omissions.unplaced += self.placer.waiting.drain(..excess).count() as u64;
            }
        }
        // A minute that is guessed brings a few frames more than the capacity at once.
        self.omissions.late += self.index.hold(if can_read_again { HELD } else { HELD_OF_PIPE + 4 }, can_read_again);
    }
}
