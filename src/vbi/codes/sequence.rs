//! Checking each frame's codes against those before it.

use super::words::Word;
use super::{Codes, TimeCode, agreed};
use crate::composite::FrameInfo;

/// Reads the codes of successive frames. Start a new one after a seek.
///
/// Two lines that agree are believed. Where they differ, the one that continues the count wins. A number that only
/// one line gives must continue the count too, or be borne out by the next frame. The chapter and the sound's
/// status hold until they are restated.
#[derive(Clone, Debug, Default)]
pub struct Sequence {
    last: Codes,
    pictures: Count,
    minutes: Count,
}

impl Sequence {
    /// The codes of the next frame.
    pub fn read(&mut self, frame: &FrameInfo) -> Codes {
        let words: Vec<Word> = frame.fields.iter().flat_map(|field| field.codes).filter_map(Word::parse).collect();
        let words = || words.iter().copied();
        let mut codes = Codes::of(frame);
        codes.picture = self.pictures.settle(words().filter_map(Word::picture).collect());

        let times = words().filter_map(Word::hours_and_minutes);
        let minute =
            self.minutes.settle(times.map(|(hours, minutes)| 60 * u32::from(hours) + u32::from(minutes)).collect());
        let second_and_picture = agreed(words().filter_map(Word::second_and_picture));
        codes.time = minute.map(|minute| TimeCode {
            hours: (minute / 60) as u8,
            minutes: (minute % 60) as u8,
            second_and_picture,
        });

        codes.chapter = codes.chapter.or(self.last.chapter).filter(|_| !codes.lead_in && !codes.lead_out);
        codes.cx = codes.cx.or(self.last.cx);
        codes.sound = codes.sound.or(self.last.sound);
        self.last = codes;
        codes
    }
}

/// A number that stays the same or goes up by one with each frame.
#[derive(Clone, Debug, Default)]
struct Count {
    believed: Option<u32>,
    frames_since: u32,
    /// What the last frame claimed without being believed.
    doubted: Vec<u32>,
}

impl Count {
    fn settle(&mut self, claims: Vec<u32>) -> Option<u32> {
        self.frames_since = self.frames_since.saturating_add(1);
        let unanimous = agreed(claims.iter().copied()).filter(|_| claims.len() > 1 || self.believed.is_none());
        let following = |last: u32, frames: u32| {
            claims.iter().copied().filter(|&claim| claim >= last && claim - last <= frames).max()
        };
        let settled = unanimous
            .or_else(|| following(self.believed?, self.frames_since))
            .or_else(|| agreed(self.doubted.iter().filter_map(|&doubted| following(doubted, 1))));
        if settled.is_some() {
            *self = Self { believed: settled, ..Self::default() };
        } else {
            self.doubted = claims;
        }
        settled
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wrong_line_gives_way_to_the_count() {
        let frames = [
            ([0xF0_0099, 0xF0_0099], Some(99)),
            ([0xF0_0900, 0xF0_0100], Some(100)),
            ([0xF0_0701, 0], None),
            ([0, 0xF0_0102], Some(102)),
            ([0xF0_5000, 0], None),
            ([0xF0_5001, 0], Some(5001)),
            ([0xF0_0007, 0xF0_0007], Some(7)),
        ];
        let mut sequence = Sequence::default();
        for ([line_17, line_18], expected) in frames {
            let mut frame = FrameInfo::default();
            frame.fields[0].codes = [0, line_17, line_18];
            assert_eq!(sequence.read(&frame).picture, expected);
        }
    }
}
