//! The best sighting so far of each place that has not yet been given out.

use std::collections::BTreeMap;

use super::sighting::Sighting;
use crate::composite::Place;

/// Places that are more numbers apart than this belong to different stretches.
pub(super) const STRETCH_GAP: u32 = 60;
/// A player that hunts for a place stops on its way for fewer frames than this. It is chosen: two seconds.
pub(super) const LONGEST_HUNT: usize = 60;
/// A stretch of fewer frames than this, or one that is more numbers from the rest than this, is taken for hunting even
/// if it was played in its turn.
const SHORTEST_STRETCH: usize = 4;
const FURTHEST_SKIP: u32 = 1800;

#[derive(Default)]
pub(super) struct Index(BTreeMap<Place, Sighting>);

impl Index {
    pub fn first(&self) -> Option<&Sighting> {
        self.0.values().next()
    }

    pub fn iter(&self) -> impl Iterator<Item = &Sighting> {
        self.0.values()
    }

    pub fn pop(&mut self) -> Option<Sighting> {
        self.0.pop_first().map(|(_, sighting)| sighting)
    }

    /// Gives how many there were.
    pub fn clear(&mut self) -> u64 {
        std::mem::take(&mut self.0).len() as u64
    }

    pub fn contains(&self, place: Place) -> bool {
        self.0.contains_key(&place)
    }

    /// Gives whether the sighting is kept. `follows` says that it continues a pass that is being kept: that settles a
    /// tie, so that the sound has few joins.
    pub fn add(&mut self, sighting: Sighting, follows: bool) -> bool {
        let place = sighting.placement.place;
        let is_kept = self.0.get(&place).is_none_or(|old| sighting.flaws.are_less_than(old.flaws).unwrap_or(follows));
        if is_kept {
            self.0.insert(place, sighting);
        }
        is_kept
    }

    /// Lets go of all but the first `count` frames. If they cannot be read again, their places go too, and this gives
    /// how many.
    pub fn hold(&mut self, count: usize, can_read_again: bool) -> u64 {
        let before = self.0.len();
        self.0.values_mut().filter(|each| each.frame.is_some()).skip(count).for_each(|each| each.frame = None);
        if !can_read_again {
            self.0.retain(|_, sighting| sighting.frame.is_some());
        }
        (before - self.0.len()) as u64
    }

    /// Whether the first cycle of frames is film at 3:2.
    pub fn shows_pulldown(&self) -> bool {
        self.iter().take(5).any(|sighting| sighting.placement.is_pulldown)
    }

    /// Frames that are held in memory.
    pub fn held(&self) -> usize {
        self.iter().filter(|sighting| sighting.frame.is_some()).count()
    }

    /// The length of the first stretch, its last sighting and the one after, if it is short enough to be hunting.
    fn short_stretch(&self) -> Option<(usize, &Sighting, Option<&Sighting>)> {
        let mut sightings = self.iter();
        let mut last = sightings.next()?;
        for length in 1..LONGEST_HUNT {
            match sightings.next() {
                Some(next) if next.placement.place.number - last.placement.place.number <= STRETCH_GAP => last = next,
                next => return Some((length, last, next)),
            }
        }
        None
    }

    /// Whether the first sighting might be a stray.
    pub fn is_scattered(&self) -> bool {
        self.first().is_some_and(|first| first.is_after_lead_out) || matches!(self.short_stretch(), Some((.., Some(_))))
    }

    /// The frames at the front that lie before the programme that the capture holds: the player met them while hunting,
    /// or while running back from the lead-out. A stretch that was played after `settled` may still be growing.
    pub fn strays_at_start(&self, settled: f64) -> usize {
        let after_lead_out = self.iter().take_while(|sighting| sighting.is_after_lead_out).count();
        if (1..LONGEST_HUNT.min(self.0.len())).contains(&after_lead_out) {
            return after_lead_out;
        }
        let Some((length, last, Some(next))) = self.short_stretch() else { return 0 };
        let is_lesser = last.time < settled && 2 * length < self.0.len();
        if is_lesser && is_stray(length, (last.time, last.placement.place), next) { length } else { 0 }
    }

    /// The same for a stretch that is far beyond the frame given out last.
    pub fn strays_at_end(&self, given: (f64, Place), settled: f64) -> usize {
        let Some((first, (length, last, next))) = self.first().zip(self.short_stretch()) else { return 0 };
        let is_beyond = first.placement.place.number - given.1.number > STRETCH_GAP && last.time < settled;
        let is_last = next.is_none() && settled.is_infinite();
        if is_beyond && (first.time < given.0 || is_last && is_stray(length, given, first)) { length } else { 0 }
    }
}

/// Whether a short stretch is apart from the programme, given the frames on each side of the gap between them.
fn is_stray(length: usize, (time, place): (f64, Place), later: &Sighting) -> bool {
    length < SHORTEST_STRETCH || time > later.time || later.placement.place.number - place.number > FURTHEST_SKIP
}
