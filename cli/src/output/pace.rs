//! Keeping playback ahead of the screen.

use gst::ClockTime;

/// How far decoding runs ahead of the screen.
pub const LEAD: ClockTime = ClockTime::from_mseconds(200);
/// With less lead than this, two frames, the next slow picture would be late.
const LEAST_LEAD: ClockTime = ClockTime::from_mseconds(80);

pub struct Pace {
    /// Added to every picture's time.
    pub delay: ClockTime,
    /// Decoding has used up its lead, other than by a jump.
    pub is_falling_behind: bool,
    has_jumped: bool,
}

impl Pace {
    pub fn new() -> Self {
        Self { delay: LEAD, is_falling_behind: false, has_jumped: false }
    }

    /// The next picture will be slow to come, through no fault of the decoder.
    pub fn note_jump(&mut self) {
        self.has_jumped = true;
    }

    /// Whether the picture for this time in the programme is too early to be sent `now`. If it is late, the programme
    /// waits for it, so that no picture is dropped.
    pub fn is_early(&mut self, time: ClockTime, now: ClockTime) -> bool {
        let (due, has_jumped) = (time + self.delay, std::mem::take(&mut self.has_jumped));
        self.is_falling_behind |= due < now + LEAST_LEAD && !has_jumped;
        if due <= now || has_jumped {
            self.delay += (now + LEAD).saturating_sub(due);
        }
        now + LEAD < due
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Plays frames of 40 ms that each take so many milliseconds to decode, until it falls behind.
    fn play(costs: impl IntoIterator<Item = u64>, jump_at: u64) -> Pace {
        let (mut pace, mut now) = (Pace::new(), ClockTime::ZERO);
        for (frame, cost) in (1..).zip(costs) {
            now += ClockTime::from_mseconds(cost);
            if frame == jump_at {
                pace.note_jump();
            }
            while pace.is_early(ClockTime::from_mseconds(40 * frame), now) {
                now += ClockTime::MSECOND;
            }
            if pace.is_falling_behind {
                break;
            }
        }
        pace
    }

    #[test]
    fn a_slow_decoder_is_noticed_before_any_picture_is_late() {
        for cost in [41, 60, 110] {
            let pace = play([cost; 500], 0);
            assert!(pace.is_falling_behind && pace.delay == LEAD, "{cost}");
        }
    }

    #[test]
    fn hiccups_and_jumps_are_not_slowness() {
        assert!(!play([30, 30, 120, 30, 30, 30, 30, 30, 30, 30, 30, 30].repeat(40), 0).is_falling_behind);
        let pace = play([39, 39, 900, 39, 39, 39], 3);
        assert!(!pace.is_falling_behind && pace.delay > LEAD);
    }
}
