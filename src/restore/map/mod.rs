//! Mapping: from frames in the order played to each frame of the programme once, in the disc's order.
//!
//! The mapper reads a little ahead, and notes the best sighting of each place. That settles stills and short skips.
//! When the next place is missing or damaged, it looks further on in the capture for the player going back there, and
//! if it does, reads that far and then seeks back. So it holds a fixed number of frames, however the player wandered.

mod index;
mod placer;
mod reading;
mod reel;
mod scout;
mod sighting;

use std::sync::Arc;

use index::{LONGEST_HUNT, STRETCH_GAP};
pub use reading::Omissions;
use reading::Reading;
pub use reel::{Playback, Played};
use reel::{Reel, SAME_TIME};
use scout::{Scout, Seen};
use sighting::Sighting;

use super::timeline::{PULLDOWN, Timed, Timeline};
use crate::composite::{Frame, Numbering, Place, Placement};

/// Seconds that are always read ahead. Each copy holds that many frames, at 70 MB a second.
const LOOK_AHEAD: f64 = 0.37;
/// Seconds that are read beyond a gap, in case the player comes straight back.
const GAP_LOOK_AHEAD: f64 = 2.0;
/// Seconds ahead at which to look for signs that the player goes back: to the start, to a gap, or to a damaged frame.
const START_LOOKS: &[f64] = &[2.0, 16.0, 128.0, 1024.0];
const GAP_LOOKS: &[f64] = &[16.0, 128.0];
const DAMAGE_LOOKS: &[f64] = &[2.0];
/// A frame is damaged if it is this many times worse than those before it.
const DAMAGED: f32 = 3.0;

/// Where to seek to.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Target {
    /// A time from the start of the side, or of a capture that has no codes.
    Seconds(f64),
    /// The [`Place::number`] of a frame.
    Number(u32),
}

/// Puts the frames of one capture in the disc's order. The frames of a capture without disc codes pass through.
#[derive(Default)]
pub struct Mapper {
    reel: Reel,
    reading: Reading,
    scout: Scout,
    timeline: Timeline,
    /// The time and placement of the first frame given.
    first: Option<(f64, Placement)>,
    /// The same of the latest.
    last: Option<(f64, Placement)>,
    /// The usual [`cost`](sighting::Flaws::cost) of the latest frames.
    usual_cost: Option<f32>,
    has_sought_codes: bool,
}

impl Mapper {
    /// The next frame of the programme, or `None` at its end.
    pub fn next<P: Playback>(&mut self, playback: &mut P) -> Result<Option<Timed>, P::Error> {
        loop {
            if let Some(timed) = self.timeline.pull() {
                return Ok(Some(timed));
            }
            self.read_ahead(playback)?;
            if let Some(Played { frame, time }) = self.reading.take_uncoded() {
                let index = (time / frame.standard().scanning().frame_period()).round() as u64;
                self.timeline.push(frame, index);
                continue;
            }
            if self.drop_strays(playback)? {
                continue;
            }
            let Some(sighting) = self.reading.index.pop() else { return Ok(None) };
            self.give(playback, sighting)?;
        }
    }

    /// Goes on from shortly before a frame, in a capture that can seek. Gives the number of that frame's place, unless
    /// the capture has no codes.
    pub fn seek<P: Playback>(&mut self, playback: &mut P, target: Target) -> Result<Option<u32>, P::Error> {
        if self.first.is_none() && !self.reading.has_uncoded() {
            self.restart(None);
            self.next(playback)?;
        }
        let Some((time, first)) = self.first.clone() else {
            let Target::Seconds(seconds) = target else { return Ok(None) };
            self.restart(Some(((seconds - self.reading.frame_period).max(0.0), 0)));
            return Ok(None);
        };
        let number = match target {
            Target::Number(number) => number,
            Target::Seconds(seconds) => {
                first.number_at(((seconds + SAME_TIME / 8.0) / self.reading.frame_period) as u64)
            }
        };
        // Frames are counted from the turn of a minute, so that must be played.
        let lead = if first.numbering == Numbering::Minutes { 1800 } else { 3 };
        let wanted = ((time, first.place.number), number.saturating_sub(lead));
        let seconds_per_number = self.reading.frame_period * first.frames_per_number();
        let found = self.scout.find(&mut self.reel, playback, wanted, seconds_per_number)?;
        self.restart((found.0 > time).then_some(found));
        Ok(Some(number))
    }

    /// Starts again at a time, leaving out numbers before that of the frame there, or else at the start.
    fn restart(&mut self, from: Option<(f64, u32)>) {
        self.reading.restart(from);
        (self.timeline, self.last) = Default::default();
    }

    /// What has been left out so far.
    pub fn omissions(&self) -> Omissions {
        self.reading.omissions()
    }

    /// Reads one more frame, and gives false at the end.
    fn read<P: Playback>(&mut self, playback: &mut P) -> Result<bool, P::Error> {
        if self.reading.has_ended {
            return Ok(false);
        }
        let played = self.reel.after(playback, self.reading.resume_after())?;
        self.reading.push(played, playback.length());
        Ok(true)
    }

    /// Reads on to a time, or as far as a capture that cannot seek has room for.
    fn read_to<P: Playback>(&mut self, playback: &mut P, time: f64) -> Result<(), P::Error> {
        while self.reading.time() < time && !self.reading.is_full() && self.read(playback)? {}
        Ok(())
    }

    /// Reads until the first sighting in the index is the one to give, as far as can be told.
    fn read_ahead<P: Playback>(&mut self, playback: &mut P) -> Result<(), P::Error> {
        while self.reading.index.first().is_none() && !self.reading.has_uncoded() && self.read(playback)? {
            self.seek_codes(playback)?;
        }
        let Some(head) = self.reading.index.first() else { return Ok(()) };
        let time = self.last.as_ref().map_or(head.time, |(time, _)| head.time.max(*time));
        // Frames that were let go are read again first, or the capture would seek to and fro for each.
        if head.frame.is_some() {
            self.read_to(playback, time + LOOK_AHEAD)?;
        }
        if self.is_gap() {
            // A player that is still short of the gap may yet play it.
            while self.is_gap() && self.reading.is_behind_first() && self.read(playback)? {}
            let reach = if playback.length().is_some() { GAP_LOOK_AHEAD } else { f64::INFINITY };
            while self.is_gap()
                && self.reading.time() < time + reach
                && !self.reading.is_full()
                && self.read(playback)?
            {}
        }
        let Some(head) = self.reading.index.first() else { return Ok(()) };
        let (placement, number) = (head.placement.clone(), head.placement.place.number);
        let is_start = self.last.is_none() && self.reading.is_from_start();
        if is_start && number > placement.first_number() {
            if playback.length().is_none() {
                self.read_to(playback, f64::INFINITY)?;
            }
            self.follow_return(playback, time, number - 1, START_LOOKS)
        } else if self.is_gap() {
            self.follow_return(playback, time, number, GAP_LOOKS)
        } else if self.usual_cost.is_some_and(|usual| head.flaws.cost() > DAMAGED * usual) {
            self.follow_return(playback, time, number, DAMAGE_LOOKS)
        } else {
            Ok(())
        }
    }

    fn is_gap(&self) -> bool {
        let pair = self.last.as_ref().zip(self.reading.index.first());
        pair.is_some_and(|((_, last), head)| last.frames_before(&head.placement) > 0)
    }

    /// Before frames without codes pass through, makes sure that the rest of the capture has none either.
    fn seek_codes<P: Playback>(&mut self, playback: &mut P) -> Result<(), P::Error> {
        const LOOKS: u32 = 6;
        if !self.reading.has_uncoded() || std::mem::replace(&mut self.has_sought_codes, true) {
            return Ok(());
        }
        let Some(length) = playback.length().filter(|_| !self.reading.has_ended) else { return Ok(()) };
        for look in 1..=LOOKS {
            let time = length * f64::from(look) / f64::from(LOOKS + 1);
            if self.scout.look(&mut self.reel, playback, time)? != Seen::Nothing {
                self.reading.expect_codes();
                break;
            }
        }
        Ok(())
    }

    /// Looks so many seconds beyond `time`, and reads that far if the player may have gone back to `number` meanwhile.
    fn follow_return<P: Playback>(
        &mut self,
        playback: &mut P,
        time: f64,
        number: u32,
        looks: &[f64],
    ) -> Result<(), P::Error> {
        /// A look needs this many seconds of signal after it.
        const TAIL: f64 = 0.25;
        let Some(head) = self.reading.index.first().filter(|head| head.placement.numbering != Numbering::Minutes)
        else {
            return Ok(());
        };
        let Some(length) = playback.length() else { return Ok(()) };
        let is_film = head.placement.is_pulldown || self.reading.index.shows_pulldown();
        let may_turn_to_film =
            head.placement.numbering == Numbering::Pictures && self.reading.frame_period < 1.0 / 26.0;
        // The player has not gone back before this time.
        let mut cleared = 0f64;
        for &distance in looks {
            // Times are rounded up, so that the frames of one bad stretch share their looks.
            let far = (((time / distance * 2.0).ceil() / 2.0 + 1.0) * distance).min(length - TAIL);
            let reached = cleared.max(self.reading.time());
            if self.reading.has_ended || far <= reached {
                continue;
            }
            let mut seen = self.scout.look(&mut self.reel, playback, far)?;
            if seen == Seen::Nothing && distance > GAP_LOOKS[0] {
                seen = self.scout.look(&mut self.reel, playback, ((reached + far) / 2.0).floor())?;
            }
            // Numbers come more slowly in film, which must not pass for lost time over the greatest distances.
            let is_slow = is_film || may_turn_to_film && distance > GAP_LOOKS[1];
            let seconds_per_number = self.reading.frame_period * if is_slow { PULLDOWN } else { 1.0 };
            let may_have_returned = match seen {
                // Counting back from there at normal speed reaches the place only if the player has lost that much time.
                Seen::Programme(at, found) => {
                    f64::from(found) - (at - reached) / seconds_per_number <= f64::from(number)
                }
                Seen::LeadIn => true,
                Seen::Nothing => distance <= GAP_LOOKS[0],
            };
            if may_have_returned {
                self.read_to(playback, far + TAIL)?;
            } else if let Seen::Programme(at, _) = seen {
                cleared = at;
            }
        }
        Ok(())
    }

    /// Drops the first stretch if it is only where the player stopped while hunting, and says whether it did.
    fn drop_strays<P: Playback>(&mut self, playback: &mut P) -> Result<bool, P::Error> {
        let Some(head) = self.reading.index.first() else { return Ok(false) };
        let given = self.last.as_ref().map(|(time, last)| (*time, last.place));
        let is_apart = match given {
            Some((_, place)) => head.placement.place.number - place.number > STRETCH_GAP,
            None => self.reading.is_from_start() && self.reading.index.is_scattered(),
        };
        if !is_apart {
            return Ok(false);
        }
        // How long a stretch is shows only once the player has left it.
        self.read_to(playback, head.time + LONGEST_HUNT as f64 * self.reading.frame_period + LOOK_AHEAD)?;
        let settled = if self.reading.has_ended { f64::INFINITY } else { self.reading.time() - LOOK_AHEAD / 2.0 };
        let index = &self.reading.index;
        let strays = given.map_or_else(|| index.strays_at_start(settled), |given| index.strays_at_end(given, settled));
        self.reading.drop_first(strays);
        Ok(strays > 0)
    }

    fn give<P: Playback>(&mut self, playback: &mut P, sighting: Sighting) -> Result<(), P::Error> {
        let Sighting { time, frame, flaws, mut placement, .. } = sighting;
        let frame = match frame {
            Some(frame) => Some(frame),
            None => self.reel.again(playback, time)?,
        };
        let Some(frame) = frame else {
            self.reading.note_unread();
            return Ok(());
        };
        // The first frames of a film come before the sign of its pulldown.
        placement.is_pulldown |= self.reading.index.shows_pulldown();
        // A time code whose seconds could not be read looks like one that has none.
        let has_seconds = |next: &Sighting| next.placement.numbering == Numbering::TimeCode;
        if placement.numbering == Numbering::Minutes && self.reading.index.iter().take(10).any(has_seconds) {
            placement.numbering = Numbering::TimeCode;
        }
        let gap = self.last.as_ref().filter(|(_, last)| last.frames_before(&placement) > 0).map(|(_, last)| last.place);
        let from_start = (self.last.is_none() && self.reading.is_from_start()).then_some(Place::default());
        self.reading.note_given(placement.place, gap.or(from_start));

        let usual = self.usual_cost.unwrap_or(flaws.cost());
        self.usual_cost = Some(0.9 * usual + 0.1 * flaws.cost().min(DAMAGED * usual + f32::EPSILON));
        self.first.get_or_insert_with(|| (time, placement.clone()));
        self.last = Some((time, placement.clone()));
        let mut frame: Frame = Arc::unwrap_or_clone(frame);
        (frame.info.placement, frame.info.mapped) = (Some(placement), true);
        self.timeline.push(Arc::new(frame), 0);
        Ok(())
    }
}
