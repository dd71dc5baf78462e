//! Giving each frame its place in the programme, in the order played.
//!
//! Most frames have a number. Those that have none wait for the next that has, and are placed by counting between the
//! two: the spare frames of 3:2 pulldown, a stretch whose codes are scratched, and the frames of a disc that counts
//! only minutes.

use super::sighting::Sighting;
use crate::composite::{Numbering, Place, Placement};
use crate::restore::timeline::PULLDOWN;
use crate::standard::Scanning;
use crate::vbi::codes::{Address, TimeCode};

/// The place of an address in the programme. On a disc that counts minutes, that is the start of the minute.
pub(super) fn place_of(address: Address, scanning: &Scanning) -> Option<(Numbering, Place)> {
    let (numbering, number, extra) = match address {
        Address::LeadIn | Address::LeadOut => return None,
        Address::Picture(number) => (Numbering::Pictures, number, 0),
        Address::AfterPicture(number) => (Numbering::Pictures, number, 1),
        Address::Frame(number) => (Numbering::TimeCode, number, 0),
        Address::AfterFrame(number) => (Numbering::TimeCode, number, 1),
        Address::Minute(minute) => (Numbering::Minutes, start_of_minute(minute, scanning), 0),
    };
    Some((numbering, Place { number, extra }))
}

fn start_of_minute(minute: u32, scanning: &Scanning) -> u32 {
    let time = TimeCode { hours: (minute / 60) as u8, minutes: (minute % 60) as u8, second_and_picture: Some((0, 0)) };
    let Some(Address::Frame(number)) = Address::of_time(time, scanning.lines) else {
        unreachable!("no standard leaves out the first time code of a minute")
    };
    number
}

/// Pulldown shows in every few frames, and is taken to hold for two of its cycles after that.
const PULLDOWN_HOLD: u64 = 10;

#[derive(Default)]
pub(super) struct Placer {
    /// The time and the placement of the latest frame placed, unless the player has left the programme since.
    last: Option<(f64, Placement)>,
    /// The field that had the number in the frame before that.
    field_before_last: Option<u8>,
    /// Frames that have no place yet.
    pub waiting: Vec<Sighting>,
    /// On a disc that counts minutes: the first number of the one that is playing.
    minute: Option<u32>,
    /// That minute was counted from its first frame seen, which may not be its first.
    is_minute_guessed: bool,
    is_after_lead_in: bool,
    /// Frames since the last sign of 3:2 pulldown.
    since_pulldown: Option<u64>,
    /// Frames that could not be placed.
    pub unplaced: u64,
}

impl Placer {
    /// Takes the next frame, and gives those that are now placed.
    pub fn push(
        &mut self,
        mut sighting: Sighting,
        address: Option<(Numbering, Place)>,
        scanning: &Scanning,
    ) -> Vec<Sighting> {
        let in_minute = self.minute.map(|number| (Numbering::Minutes, Place { number, extra: 0 }));
        // On a disc that has seconds, a frame with only its minute is one whose seconds could not be read.
        let has_seconds = self.last.as_ref().is_some_and(|(_, last)| last.numbering == Numbering::TimeCode);
        let address = address.filter(|&(numbering, _)| !(has_seconds && numbering == Numbering::Minutes));
        // In film, a frame without a number beside a skip looks like one whose number was lost.
        let has_fields = |last: &Placement| last.numbered_field.or(self.field_before_last).is_some();
        let is_film = self.last.as_ref().is_some_and(|(_, last)| last.is_pulldown && has_fields(last));
        let is_inferred = is_film && sighting.placement.numbered_field.is_none();
        let address = address.filter(|(_, place)| !is_inferred || place.extra > 0);
        let Some((numbering, place)) = address.or(in_minute) else {
            self.waiting.push(sighting);
            return Vec::new();
        };
        sighting.place_at(numbering, place);
        self.since_pulldown = if sighting.placement.is_pulldown { Some(0) } else { self.since_pulldown.map(|n| n + 1) };
        sighting.placement.is_pulldown = self.since_pulldown.is_some_and(|frames| frames < PULLDOWN_HOLD);
        let mut placed = match numbering {
            Numbering::Minutes => return self.count_minute(sighting, scanning),
            Numbering::Pictures | Numbering::TimeCode => self.place_between(&mut sighting, scanning),
        };
        if placed.iter().any(|spare| spare.placement.is_pulldown) {
            (self.since_pulldown, sighting.placement.is_pulldown) = (Some(1), true);
        }
        let last = self.last.replace((sighting.time, sighting.placement.clone()));
        self.field_before_last = last.and_then(|(_, last)| last.numbered_field).filter(|_| placed.is_empty());
        self.minute = None;
        placed.push(sighting);
        placed
    }

    /// The player has left the programme, or the capture is over. Gives the frames that can still be placed.
    pub fn interrupt(&mut self, is_lead_in: bool, scanning: &Scanning) -> Vec<Sighting> {
        let mut placed = self.guess_minute(scanning);
        placed.extend(self.spares_at_a_skip(None, scanning));
        (self.last, self.minute, self.is_after_lead_in) = (None, None, is_lead_in);
        placed
    }

    /// Places the frames of a minute whose start was not seen, as if the first of them were that.
    pub fn guess_minute(&mut self, scanning: &Scanning) -> Vec<Sighting> {
        let (Some(number), Some(first)) = (self.minute, self.waiting.first()) else { return Vec::new() };
        self.is_minute_guessed = true;
        self.count_from(first.time, number, number, scanning)
    }

    fn give_up(&mut self) {
        self.unplaced += self.waiting.drain(..).count() as u64;
    }

    /// Where the latest frame placed lies in pulldown's cycle of five, which starts at the spare frame. Two numbers on
    /// first fields follow that, and then two on second fields.
    fn pulldown_phase(&self) -> Option<u32> {
        let (_, last) = self.last.as_ref().filter(|(_, last)| last.is_pulldown)?;
        match (self.field_before_last, last.numbered_field) {
            _ if last.place.extra > 0 => Some(0),
            (None, Some(0)) => Some(1),
            (Some(0), Some(0)) => Some(2),
            (Some(0), Some(1)) => Some(3),
            (Some(1), Some(1)) => Some(4),
            _ => None,
        }
    }

    /// Places the waiting frames, if the numbers on both sides of them leave just enough room.
    fn place_between(&mut self, next: &mut Sighting, scanning: &Scanning) -> Vec<Sighting> {
        let Some((start, last)) = self.last.clone().filter(|_| !self.waiting.is_empty()) else {
            return self.spares_at_a_skip(Some(next), scanning);
        };
        let elapsed = |time: f64| ((time - start) / scanning.frame_period()).round().max(1.0) as u32;
        let (frames, phase) = (elapsed(next.time), self.pulldown_phase());
        let numbers = next.placement.place.number.saturating_sub(last.place.number);
        let in_cadence = |frames: u32| phase.map_or(frames, |phase| frames - (phase + frames) / 5);
        let is_exact = in_cadence(frames) == numbers && (phase.is_some() || !last.is_pulldown);
        // The cadence may have broken on the way, or not have shown yet.
        let may_be_film = last.numbering == Numbering::Pictures && scanning.lines == 525;
        let is_near = (1..frames).contains(&numbers) && (f64::from(frames) / PULLDOWN - f64::from(numbers)).abs() < 1.0;
        let is_spare_due = is_exact && phase.is_some_and(|phase| (phase + frames).is_multiple_of(5));
        if !(is_exact || may_be_film && is_near)
            || next.placement.place.extra > 0 && !is_spare_due
            || last.numbering != next.placement.numbering
        {
            return self.spares_at_a_skip(Some(next), scanning);
        }
        let (mut before, mut step_before) = (last.place, 0);
        let mut placed = std::mem::take(&mut self.waiting);
        for sighting in &mut placed {
            let step = elapsed(sighting.time);
            let number = last.place.number + if is_exact { in_cadence(step) } else { step * numbers / frames };
            let place = Place { number, extra: if number == before.number { before.extra + 1 } else { 0 } };
            sighting.place_at(last.numbering, place);
            sighting.placement.is_pulldown = last.is_pulldown || numbers < frames;
            sighting.placement.follows = (step == step_before + 1).then_some(before);
            // A guess may be a frame out, so another copy's frame is better.
            sighting.placement.may_be_spliced |= !is_exact && frames > 2;
            (before, step_before) = (place, step);
        }
        next.placement.follows = (frames == step_before + 1).then_some(before);
        placed
    }

    /// Gives up the waiting frames, but for pulldown's spare ones that adjoin the frames on either side.
    fn spares_at_a_skip(&mut self, next: Option<&Sighting>, scanning: &Scanning) -> Vec<Sighting> {
        let adjoin = |earlier: f64, later: f64| later - earlier < 1.5 * scanning.frame_period();
        let after_last = self.last.as_ref().zip(self.waiting.first()).and_then(|((time, last), spare)| {
            (self.pulldown_phase() == Some(4) && adjoin(*time, spare.time)).then_some(last.place.number)
        });
        let before_next = next.zip(self.waiting.last()).and_then(|(next, spare)| {
            let starts_cycle = next.placement.is_pulldown && next.placement.numbered_field == Some(0);
            next.placement.place.number.checked_sub(1).filter(|_| starts_cycle && adjoin(spare.time, next.time))
        });
        let mut spares = Vec::new();
        // A lone frame that would suit both sides could belong to either.
        if self.waiting.len() > 1 || after_last.is_none() || before_next.is_none() {
            spares.extend(after_last.map(|number| (number, self.waiting.remove(0))));
            spares.extend(before_next.and_then(|number| Some((number, self.waiting.pop()?))));
        }
        self.give_up();
        let place = |(number, mut spare): (u32, Sighting)| {
            spare.place_at(Numbering::Pictures, Place { number, extra: 1 });
            spare
        };
        spares.into_iter().map(place).collect()
    }

    fn count_minute(&mut self, mut sighting: Sighting, scanning: &Scanning) -> Vec<Sighting> {
        let number = sighting.placement.place.number;
        let before = self.minute.replace(number);
        let mut placed = Vec::new();
        if before == Some(number) {
            if let Some((time, last)) = &self.last {
                let step = ((sighting.time - time) / scanning.frame_period()).round().max(1.0) as u32;
                let count = last.place.number + last.place.extra + step;
                sighting.placement.place = within_minute(count, number, scanning);
            }
        } else if let Some(before) = before.filter(|&before| next_minute(before, scanning) == number) {
            // The minute turns here, which tells where its first frames were.
            placed = self.count_from(sighting.time, number, before, scanning);
            let is_guessed = std::mem::take(&mut self.is_minute_guessed);
            sighting.placement.follows = self.last.as_ref().filter(|_| is_guessed).map(|(_, last)| last.place);
        } else {
            self.give_up();
            self.last = None;
        }
        let has_turned = before.is_some_and(|before| next_minute(before, scanning) == number);
        if self.last.is_none() && !has_turned && !std::mem::take(&mut self.is_after_lead_in) {
            self.waiting.push(sighting);
        } else {
            self.last = Some((sighting.time, sighting.placement.clone()));
            placed.push(sighting);
        }
        placed
    }

    /// Places the waiting frames of a `minute`, given the number of the frame at one time.
    fn count_from(&mut self, time: f64, number: u32, minute: u32, scanning: &Scanning) -> Vec<Sighting> {
        let mut placed = std::mem::take(&mut self.waiting);
        // Each step is rounded alone, so that a disc that runs a little fast gains no frame.
        let step = |from: f64, to: f64| ((to - from) / scanning.frame_period()).round() as i64;
        let mut counts = vec![0; placed.len()];
        for at in 1..placed.len() {
            counts[at] = counts[at - 1] + step(placed[at - 1].time, placed[at].time).max(1);
        }
        let known = match (placed.last(), counts.last()) {
            (Some(last), Some(count)) if last.time < time => count + step(last.time, time),
            _ => 0,
        };
        let first = (i64::from(number) - known).max(0);
        for (sighting, count) in placed.iter_mut().zip(counts) {
            let place = within_minute((first + count) as u32, minute, scanning);
            sighting.place_at(Numbering::Minutes, place);
            self.last = Some((sighting.time, sighting.placement.clone()));
        }
        placed
    }
}

/// The first number of the minute after the one that starts at `number`.
fn next_minute(number: u32, scanning: &Scanning) -> u32 {
    start_of_minute((f64::from(number) * scanning.frame_period() / 60.0).round() as u32 + 1, scanning)
}

/// A minute that runs long, by a skip back that its codes cannot show, keeps its extra frames at its end.
fn within_minute(count: u32, minute: u32, scanning: &Scanning) -> Place {
    let number = count.min(next_minute(minute, scanning) - 1);
    Place { number, extra: count - number }
}
