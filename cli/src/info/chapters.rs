//! All of a file's chapters, even if only some of its frames were read.

use std::path::Path;

use backporch::disc::laserdisc::ChapterSearch;
use backporch::signal::{Modulation, SignalFormat};
use gst::ClockTime;

use super::facts::FileFacts;
use crate::failure::{Failure, Result};
use crate::frame::frames_in;
use crate::input::Input;
use crate::interrupt;

/// Each chapter's number and first frame.
pub fn find(path: &Path, input: &Input, facts: &mut FileFacts) -> Result<Vec<(u8, u64)>> {
    let listed = match facts.signal {
        None => Some(input.listed_chapters()),
        Some(signal) if facts.is_sampled && signal.modulation == Modulation::Laserdisc => search(path, signal)?,
        Some(_) => None,
    };
    if let Some(listed) = listed.filter(|listed| !listed.is_empty()) {
        let frame = |start: ClockTime| frames_in(facts.standard(), start.saturating_sub(facts.first.time));
        return Ok(listed.into_iter().map(|(number, start)| (number, frame(start))).collect());
    }
    let seen = facts.stats.chapters();
    if facts.is_sampled && !seen.is_empty() {
        facts.warnings.push("these are only the chapters that the samples met: --all finds every one".into());
    }
    Ok(seen.iter().map(|chapter| (chapter.number, chapter.start)).collect())
}

/// The chapters of a capture, if it can be searched without the options that it was opened with.
fn search(path: &Path, signal: SignalFormat) -> Result<Option<Vec<(u8, ClockTime)>>> {
    let Ok(Some(mut search)) = ChapterSearch::open(path, signal) else { return Ok(None) };
    while search.look().map_err(|error| Failure::Input(format!("{}: {error}", path.display())))? {
        interrupt::check()?;
    }
    let time = |sample: u64| ClockTime::from_seconds_f64(sample as f64 / f64::from(signal.rate));
    Ok(Some(search.chapters().iter().map(|chapter| (chapter.number, time(chapter.start))).collect()))
}
