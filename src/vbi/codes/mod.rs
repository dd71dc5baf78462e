//! The 24-bit codes on lines 16 to 18 of each field of a LaserDisc (IEC 60856 and 60857, clause 10.1).
//!
//! [`slice()`] reads the words from a field, and [`Codes`] says what they mean. [`CrossCheck`] checks that against the
//! frames on both sides, and gives each frame its [`Address`]. [`Programme`] tells what of a capture is the
//! programme, and lists its chapters. Codes are labels: no timestamp comes from them.

mod address;
mod biphase;
mod chapters;
mod claims;
mod cross_check;
mod programme;
mod search;
mod vote;
mod words;

use std::fmt;

pub use address::Address;
pub use biphase::slice;
pub(crate) use biphase::{first_line, write};
pub use chapters::{Chapter, Chapters};
pub use cross_check::{Checked, CrossCheck, Sequence, picture_number};
pub use programme::Programme;
pub use search::ProgrammeSearch;
use words::Word;

use crate::composite::FrameInfo;

/// The running time of a CLV disc.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct TimeCode {
    /// Hours, 0 to 9.
    pub hours: u8,
    /// Minutes, 0 to 59.
    pub minutes: u8,
    /// The second, and the picture within it. Early discs count minutes only.
    pub second_and_picture: Option<(u8, u8)>,
}

/// What the two analogue sound channels hold (appendix C).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SoundMode {
    /// Left and right.
    Stereo,
    /// The same sound twice.
    Mono,
    /// Two programmes.
    Bilingual,
    /// Sound on the first channel, and data on the second.
    MonoWithData,
}

/// What the codes of a field or a frame say.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Codes {
    /// The picture number of a CAV disc.
    pub picture: Option<u32>,
    /// The running time of a CLV disc.
    pub time: Option<TimeCode>,
    /// The chapter.
    pub chapter: Option<u8>,
    /// The programme has not begun.
    pub lead_in: bool,
    /// The programme is over.
    pub lead_out: bool,
    /// A player should hold this picture.
    pub stop: bool,
    /// The disc turns at constant linear velocity.
    pub clv: bool,
    /// Whether the analogue sound is CX-compressed.
    pub cx: Option<bool>,
    /// What the analogue channels hold.
    pub sound: Option<SoundMode>,
}

impl Codes {
    /// The meaning of the words of one field or more, 0 standing for none. A number on which two lines disagree is
    /// left out; [`CrossCheck`] can settle it.
    pub(crate) fn from_words(words: &[u32]) -> Self {
        let words = || words.iter().filter_map(|&word| Word::parse(word));
        let second_and_picture = agreed(words().filter_map(Word::second_and_picture));
        let time = agreed(words().filter_map(Word::hours_and_minutes));
        let status = agreed(words().filter_map(Word::status));
        let has = |wanted: Word| words().any(|word| word == wanted);
        Self {
            picture: agreed(words().filter_map(Word::picture)),
            time: time.map(|(hours, minutes)| TimeCode { hours, minutes, second_and_picture }),
            chapter: agreed(words().filter_map(Word::chapter)),
            lead_in: has(Word::LeadIn),
            lead_out: has(Word::LeadOut),
            stop: has(Word::Stop),
            clv: has(Word::Clv) || time.is_some() || second_and_picture.is_some(),
            cx: status.map(|(cx, _)| cx),
            sound: status.and_then(|(_, sound)| sound),
        }
    }

    /// The meaning of the words of both fields of a frame.
    pub fn of(frame: &FrameInfo) -> Self {
        Self::from_words([frame.fields[0].codes, frame.fields[1].codes].as_flattened())
    }

    /// Whether a field with these words is the first of its picture: only that field has a number or a time.
    pub(crate) fn starts_picture(words: &[u32; 3]) -> bool {
        Self::address_lines(words) > 0
    }

    /// How many of a field's words are a number or a time.
    pub(crate) fn address_lines(words: &[u32; 3]) -> usize {
        let is_address = |word: &Word| matches!(word, Word::Picture(_) | Word::Time(..) | Word::Second(..));
        words.iter().filter_map(|&word| Word::parse(word)).filter(is_address).count()
    }

    /// The words for the two fields of a frame, placed as clauses 10.1.1 to 10.1.10 ask.
    pub(crate) fn to_words(self) -> [[u32; 3]; 2] {
        let status = self.cx.map(|cx| Word::Status(cx, self.sound));
        let chapter = self.chapter.map(Word::Chapter);
        let fields = if self.lead_in || self.lead_out {
            let lead = Some(if self.lead_in { Word::LeadIn } else { Word::LeadOut });
            [[None, lead, lead]; 2]
        } else if let Some(TimeCode { hours, minutes, second_and_picture }) = self.time {
            let time = Some(Word::Time(hours, minutes));
            let second = second_and_picture.map(|(second, picture)| Word::Second(second, picture));
            [[second, time, time], [status, Some(Word::Clv), chapter]]
        } else {
            let (picture, stop) = (self.picture.map(Word::Picture), self.stop.then_some(Word::Stop));
            [[status, picture, picture], [stop.or(status), stop.or(chapter), chapter]]
        };
        fields.map(|words| words.map(|word| word.map_or(0, Word::bits)))
    }
}

/// The one value that all of `values` have.
fn agreed<T: PartialEq>(mut values: impl Iterator<Item = T>) -> Option<T> {
    let first = values.next()?;
    values.all(|value| value == first).then_some(first)
}

impl TimeCode {
    /// The time of a programme's frame, counted from 0, on a disc of 625 or 525 `lines`.
    pub(crate) fn of_frame(frame: u64, lines: usize) -> Self {
        let (seconds, picture) = if lines == 625 {
            (frame / 25, frame % 25)
        } else {
            // IEC 60857 amendment 2, 10.1.10: nine half minutes in ten are 899 frames long, to keep up with the clock.
            let half_minute = (frame % 8991 / 899).min(9);
            let within = frame % 8991 - 899 * half_minute;
            (300 * (frame / 8991) + 30 * half_minute + within / 30, within % 30)
        };
        let second_and_picture = Some(((seconds % 60) as u8, picture as u8));
        Self { hours: (seconds / 3600 % 10) as u8, minutes: (seconds / 60 % 60) as u8, second_and_picture }
    }
}

/// `H:MM:SS.PP`, or `H:MM` on a disc that counts minutes only.
impl fmt::Display for TimeCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{:02}", self.hours, self.minutes)?;
        self.second_and_picture.map_or(Ok(()), |(second, picture)| write!(f, ":{second:02}.{picture:02}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_of_a_clv_disc_are_read_and_written() {
        let words = [[0x8A_E506, 0xF0_DD42, 0xF0_DD42], [0x8D_C000, 0x87_FFFF, 0x89_1DDD]];
        let codes = Codes::from_words(words.as_flattened());
        assert_eq!(codes.time.unwrap().to_string(), "0:42:05.06");
        assert_eq!((codes.picture, codes.chapter, codes.cx), (None, Some(11), Some(true)));
        assert_eq!((codes.clv, codes.sound), (true, Some(SoundMode::Stereo)));
        assert_eq!(codes.to_words(), words);
        assert_eq!(words.each_ref().map(Codes::starts_picture), [true, false]);
    }

    #[test]
    fn stop_flag_minutes_only_and_one_wrong_line() {
        assert_eq!(Codes::from_words(&[0, 0xF8_1684, 0xF0_1684]).picture, Some(1684));
        assert_eq!(Codes::from_words(&[0, 0xF0_16C4, 0xF0_1684]).picture, Some(1684));
        assert_eq!(Codes::from_words(&[0, 0xF0_1694, 0xF0_1684]).picture, None);
        assert_eq!(Codes::from_words(&[0, 0xF1_DD07, 0xF1_DD07]).time.unwrap().to_string(), "1:07");
    }

    #[test]
    fn ntsc_time_keeps_up_with_the_clock() {
        let times = [898, 899, 8990, 8991, 107_892].map(|frame| TimeCode::of_frame(frame, 525).to_string());
        assert_eq!(times, ["0:00:29.28", "0:00:30.00", "0:04:59.29", "0:05:00.00", "1:00:00.00"]);
    }
}
