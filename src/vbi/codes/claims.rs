//! What the lines of one frame say, before any check.

use super::words::Word;
use super::{Address, TimeCode};
use crate::composite::{FieldInfo, FrameInfo};

/// The words of a frame. Any of them may be misread.
#[derive(Clone, Debug, Default)]
pub(super) struct Claims {
    pub words: Vec<Word>,
}

impl Claims {
    /// `has_white_flags` says that the disc marks the first field of each picture with one.
    pub fn of(frame: &FrameInfo, has_white_flags: bool) -> Self {
        let fields = || frame.fields.iter().filter(|field| !field.filler);
        let words: Vec<Word> = fields().flat_map(|field| field.codes).filter_map(Word::parse).collect();
        if !words.is_empty() {
            return Self { words };
        }
        // The 40-bit code has parity, so it counts as much as two lines that agree.
        Self { words: fm_word(&fields().collect::<Vec<_>>(), has_white_flags).map_or(words, |word| vec![word; 2]) }
    }

    pub fn has(&self, word: Word) -> bool {
        self.words.contains(&word)
    }

    pub fn values<T>(&self, value: fn(Word) -> Option<T>) -> impl Iterator<Item = T> {
        self.words.iter().copied().filter_map(value)
    }

    /// The address that each line gives. A time code takes two lines, of which only the minutes are repeated.
    pub fn addresses(&self, lines: usize) -> Vec<Address> {
        let single = |word| match word {
            Word::LeadIn => Some(Address::LeadIn),
            Word::LeadOut => Some(Address::LeadOut),
            word => word.picture().map(Address::Picture),
        };
        let second_and_picture = self.values(Word::second_and_picture).next();
        let time = |(hours, minutes)| Address::of_time(TimeCode { hours, minutes, second_and_picture }, lines);
        let mut times: Vec<Address> = self.values(Word::hours_and_minutes).filter_map(time).collect();
        if second_and_picture.is_some() {
            times.dedup();
        }
        self.values(single).chain(times).collect()
    }

    /// How many of the words agree with an address, whose time code, if any, is `time`.
    pub fn support(&self, address: Address, time: Option<TimeCode>) -> usize {
        let agrees = |word: &&Word| match **word {
            Word::LeadIn => address == Address::LeadIn,
            Word::LeadOut => address == Address::LeadOut,
            Word::Picture(number) => address == Address::Picture(number),
            Word::Time(hours, minutes) => time.is_some_and(|time| (time.hours, time.minutes) == (hours, minutes)),
            Word::Second(second, picture) => time.and_then(|time| time.second_and_picture) == Some((second, picture)),
            Word::Stop | Word::Clv | Word::Chapter(_) | Word::Status(..) => false,
        };
        self.words.iter().filter(agrees).count()
    }
}

/// The 24-bit word that says what a frame's 40-bit code and white flags do (IEC 60857, 10.2).
fn fm_word(fields: &[&FieldInfo], has_white_flags: bool) -> Option<Word> {
    let any = fields.iter().find_map(|field| field.data.fm_code)?.digits;
    match any & 0xF {
        0xA => return Some(Word::LeadIn),
        0xC => return Some(Word::LeadOut),
        0xB | 0xD => return Word::parse(0xF0_DD00 | any >> 12),
        _ if any == 0 && fields[0].data.fm_code.is_some() => return Some(Word::LeadIn),
        _ if fields.iter().filter(|field| field.data.white_flag).count() == 2 => return Some(Word::LeadOut),
        _ => {}
    }
    // The code changes on a picture's second field, so only its first is sure to have its number.
    let first = fields.iter().find(|field| field.data.white_flag || !has_white_flags)?;
    Word::parse(0xF0_0000 | first.data.fm_code?.digits)
}
