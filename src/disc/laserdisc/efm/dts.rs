//! Finding the DTS frames that take the place of a digital track's samples.

use std::collections::VecDeque;

use super::EfmErrors;
use crate::sound::RATE;
use crate::sound::coded::dts::{self, HEADER_WORDS};
use crate::sound::coded::{FrameTimes, Header};

/// Gathers frames from the decoded words, untouched by concealment, de-emphasis or slipped samples.
#[derive(Default)]
pub struct DtsFramer {
    /// Words not yet searched, `None` where lost, and the index of the sample after them.
    words: VecDeque<Option<u16>>,
    end: i64,
    /// The header of the track, once two frames have come exactly one frame apart.
    confirmed: Option<Header>,
    times: FrameTimes,
}

impl DtsFramer {
    /// Takes the samples that come before the index `end`.
    pub fn push(&mut self, samples: &[[Option<i16>; 2]], end: i64) {
        self.words.extend(samples.as_flattened().iter().map(|word| word.map(|word| word as u16)));
        self.end = end;
    }

    /// The next whole frame: its header, its time in seconds and its bytes.
    pub fn next_frame(&mut self, errors: &mut EfmErrors) -> Option<(Header, f64, Vec<u8>)> {
        loop {
            let skipped = self.words.iter().take_while(|word| !word.is_some_and(dts::may_start)).count();
            self.words.drain(..skipped);
            let Some((header, is_swapped)) = self.header_at(0)? else {
                self.words.pop_front();
                continue;
            };
            let (length, period) = (header.size.div_ceil(2), 2 * header.samples as usize);
            let is_like = |other: Header| Header { size: header.size, ..other } == header;
            let is_confirmed =
                self.confirmed.is_some_and(is_like) || self.header_at(period)?.is_some_and(|(next, _)| is_like(next));
            self.words.get(length - 1)?;
            let words: Option<Vec<u16>> = self.words.range(..length).copied().collect();
            let Some(words) = words.filter(|_| is_confirmed && length <= period) else {
                self.words.pop_front();
                continue;
            };
            let start = (self.end as f64 - self.words.len() as f64 / 2.0) / f64::from(RATE);
            self.words.drain(..length);
            self.confirmed = Some(header);
            if let Some(missing) = self.times.admit(start, header) {
                errors.dts_frames += 1;
                errors.dropped_dts_frames += missing;
                return Some((header, start, dts::to_bytes(header, is_swapped, &words)));
            }
        }
    }

    /// The header at this word, if there is one; the outer `None` means that the words have not all come.
    fn header_at(&self, at: usize) -> Option<Option<(Header, bool)>> {
        self.words.get(at + HEADER_WORDS - 1)?;
        let words: Option<Vec<u16>> = self.words.range(at..at + HEADER_WORDS).copied().collect();
        Some(words.and_then(|words| dts::header(words.try_into().ok()?)).filter(|(header, _)| header.rate == RATE))
    }
}
