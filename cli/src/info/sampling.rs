//! Which frames `info` reads: all of a short file, and runs along a long one.

use super::facts::FileFacts;
use crate::failure::Result;
use crate::input::Input;
use crate::progress::Progress;

/// Frames read at each place.
const RUN: u64 = 4;
/// Places along a capture, which must be demodulated: for figures alone, and for the charts of a report.
const CAPTURE_PLACES: u64 = 8;
const CHARTED_CAPTURE_PLACES: u64 = 48;
const FRAME_FILE_PLACES: u64 = 240;
/// A run with its seek takes about as long as reading on for this many frames.
const RUN_COST: u64 = 3 * RUN;

pub fn read(input: &mut Input, facts: &mut FileFacts, reads_all: bool, progress: &mut Progress) -> Result<()> {
    let places = match (facts.signal, &facts.gallery) {
        (Some(_), None) => CAPTURE_PLACES,
        (Some(_), Some(_)) => CHARTED_CAPTURE_PLACES,
        (None, _) => FRAME_FILE_PLACES,
    };
    match input.length() {
        Some(length) if length > places * RUN_COST && !reads_all && input.is_seekable() => {
            progress.expect(Some(RUN * (places + 1)));
            FrameSampler { input, facts, progress }.sample(places, length)?;
            facts.stats.events.finish(input.capture_length());
            facts.warn_of_shortfall(input.capture_length());
        }
        length => {
            progress.expect(length);
            FrameSampler { input, facts, progress }.read_on()?;
            facts.stats.events.finish(input.capture_reached());
        }
    }
    Ok(())
}

struct FrameSampler<'a> {
    input: &'a mut Input,
    facts: &'a mut FileFacts,
    progress: &'a mut Progress,
}

impl FrameSampler<'_> {
    fn read_on(&mut self) -> Result<()> {
        let mut last = None;
        while let Some(frame) = self.input.next_after(last.as_ref())? {
            self.facts.add(&frame)?;
            self.progress.advance(frame.standard);
            last = Some(frame);
        }
        self.facts.add_messages(self.input);
        Ok(())
    }

    fn sample(&mut self, places: u64, length: u64) -> Result<()> {
        // The places since the last frame, which had none.
        let mut empty = Vec::new();
        for place in 0..places {
            let start = place * (length - 2 * RUN) / (places - 1);
            if self.has_frames(start, (place + 1 < places).then_some(start + RUN))? {
                self.facts.skip(RUN * empty.drain(..).len() as u64);
                self.read_on()?;
            } else {
                empty.push(start);
            }
        }
        empty.first().map_or(Ok(()), |&silent| self.read_last_frames(silent))
    }

    /// A capture may run on after its disc has stopped. This finds where, between the last frame read and `silent`.
    fn read_last_frames(&mut self, mut silent: u64) -> Result<()> {
        let mut found = self.facts.frames;
        while silent > found + RUN {
            let middle = found.midpoint(silent);
            if self.has_frames(middle, Some(middle + RUN))? {
                found = middle;
            } else {
                silent = middle;
            }
        }
        if self.has_frames(found, Some(silent.max(found + 1)))? {
            self.facts.skip(0);
            self.read_on()?;
        }
        Ok(())
    }

    /// Limits the input to a stretch, and gives whether there is signal in it.
    fn has_frames(&mut self, first: u64, end: Option<u64>) -> Result<bool> {
        Ok(self.input.seek(first, end) && self.input.peek()?.is_some())
    }
}
