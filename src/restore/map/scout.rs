//! Looking at a few frames far ahead in a capture, to find a place or to learn whether the player goes back.

use super::placer::place_of;
use super::reel::{Playback, Reel};
use crate::vbi::codes::{Address, Checked, CrossCheck};

/// What a look found.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Seen {
    LeadIn,
    /// A frame's time and number.
    Programme(f64, u32),
    /// The lead-out, no codes, or no signal.
    Nothing,
}

#[derive(Default)]
pub(super) struct Scout {
    /// The latest looks, by their times, since neighbouring frames ask the same question.
    looks: Vec<(f64, Seen)>,
}

impl Scout {
    pub fn look<P: Playback>(&mut self, reel: &mut Reel, playback: &mut P, time: f64) -> Result<Seen, P::Error> {
        const REMEMBERED: usize = 16;
        /// Enough to outvote a misread code.
        const FRAMES: usize = 3;
        if let Some(&(_, seen)) = self.looks.iter().find(|(earlier, _)| *earlier == time) {
            return Ok(seen);
        }
        let (mut cross_check, mut after) = (CrossCheck::default(), time);
        for _ in 0..FRAMES {
            let Some(played) = reel.after(playback, Some(after))? else { break };
            let scanning = played.frame.standard().scanning();
            after = played.time;
            cross_check.push(scanning, &played.frame.info, (played.time, scanning));
        }
        cross_check.finish();
        let meaning = |((time, scanning), checked): (_, Checked)| match checked.address? {
            Address::LeadIn => Some(Seen::LeadIn),
            address => place_of(address, scanning).map(|(_, place)| Seen::Programme(time, place.number)),
        };
        let seen = std::iter::from_fn(|| cross_check.pull()).find_map(meaning).unwrap_or(Seen::Nothing);
        self.looks.insert(0, (time, seen));
        self.looks.truncate(REMEMBERED);
        Ok(seen)
    }

    /// The time and number of a frame shortly before `number`, given those of a frame that the capture plays earlier.
    pub fn find<P: Playback>(
        &mut self,
        reel: &mut Reel,
        playback: &mut P,
        (mut early, number): ((f64, u32), u32),
        seconds_per_number: f64,
    ) -> Result<(f64, u32), P::Error> {
        /// Reading on for this many seconds is cheaper than another look.
        const NEAR: f64 = 1.0;
        let mut late = playback.length().unwrap_or(0.0);
        // The first guesses take the capture to play straight on. Where it does not, halving the range is sure to end.
        for guess in 0..24 {
            let ahead = f64::from(number.saturating_sub(early.1)) * seconds_per_number;
            if ahead.min(late - early.0) < NEAR {
                break;
            }
            let straight = early.0 + ahead - NEAR / 2.0;
            let time = if guess < 8 && straight < late - NEAR / 2.0 { straight } else { (early.0 + late) / 2.0 };
            match self.look(reel, playback, time)? {
                Seen::Programme(found, seen) if (early.1..number).contains(&seen) => early = (found, seen),
                _ => late = time,
            }
        }
        Ok(early)
    }
}
