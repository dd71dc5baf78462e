//! Finding the chapters of a capture without playing it.

use std::io;
use std::path::Path;

use super::sampler::FrameSampler;
use crate::format::capture;
use crate::signal::SignalFormat;
use crate::standard::Standard;
use crate::timebase::Locked;
use crate::vbi::codes::{Chapter, Checked, Programme, ProgrammeSearch};

/// Places, as shares of the length, at which the standard is sought: a capture may start before the disc has spun up.
const FIRST_TRIES: [f64; 4] = [0.5, 0.0, 0.25, 0.75];

/// Finds where each chapter of a capture starts, to the frame, by decoding about a dozen frames for each.
pub struct ChapterSearch {
    sampler: FrameSampler,
    search: ProgrammeSearch,
    standard: Standard,
}

impl ChapterSearch {
    /// A search of a file that holds this signal. It is `None` if the file holds another, or no picture can be found.
    pub fn open(path: &Path, signal: SignalFormat) -> Result<Option<Self>, capture::Error> {
        let Some(mut sampler) = FrameSampler::open(path, signal)? else { return Ok(None) };
        let Some(standard) = find_standard(&mut sampler)? else { return Ok(None) };
        let frame_length = (standard.scanning().frame_period() * f64::from(signal.rate)).round() as u64;
        // The last frame that is sure to be whole, wherever the first one starts.
        let search = ProgrammeSearch::new((sampler.length / frame_length).saturating_sub(1), frame_length);
        Ok(Some(Self { sampler, search, standard }))
    }

    /// Decodes one more frame. Gives false when the search is over.
    pub fn look(&mut self) -> io::Result<bool> {
        let Some(place) = self.search.next_place() else { return Ok(false) };
        let read = |Locked { frame, span, .. }| {
            (span.start.round() as u64, Checked::alone(frame.standard().scanning(), &frame.info))
        };
        self.search.note(place, self.sampler.frames_at(place, 1)?.pop().map(read));
        Ok(true)
    }

    /// The chapters, with their starts in samples. Until the search is over, some are missing or start late.
    pub fn chapters(&self) -> Vec<Chapter> {
        self.programme().chapters()
    }

    /// The disc's standard.
    pub fn standard(&self) -> Standard {
        self.standard
    }

    /// All that the search has learnt, with starts in samples.
    pub fn programme(&self) -> &Programme {
        self.search.programme()
    }
}

fn find_standard(sampler: &mut FrameSampler) -> io::Result<Option<Standard>> {
    for share in FIRST_TRIES {
        if sampler.options.standard.is_none() {
            let found = sampler.frames_at((sampler.length as f64 * share) as u64, 1)?;
            sampler.options.standard = found.first().map(|locked| locked.frame.standard());
        }
    }
    Ok(sampler.options.standard)
}
