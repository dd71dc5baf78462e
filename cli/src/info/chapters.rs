//! A file's programme and all of its chapters, even if only some of its frames were read.

use std::path::Path;

use backporch::disc::laserdisc::ChapterSearch;
use backporch::signal::{Modulation, SignalFormat};
use backporch::vbi::codes::ProgrammeSearch;
use gst::ClockTime;

use super::facts::FileFacts;
use crate::failure::{Failure, Result};
use crate::frame::frames_in;
use crate::input::Input;
use crate::interrupt;

/// Completes what is known of the programme, and gives each chapter's number and first frame.
pub fn find(path: &Path, input: &mut Input, facts: &mut FileFacts) -> Result<Vec<(u8, u64)>> {
    let (standard, origin) = (facts.standard(), facts.first.time);
    let frame = |start: ClockTime| frames_in(standard, start.saturating_sub(origin));
    let mut is_complete = !facts.is_sampled;
    match facts.signal {
        None if facts.is_sampled && facts.stats.programme.span().is_some() => {
            let mut search = ProgrammeSearch::new(facts.frames, 1);
            input.search(&mut search)?;
            facts.stats.programme.merge(search.programme(), |start| start);
            is_complete = true;
        }
        Some(signal) if facts.is_sampled && signal.modulation == Modulation::Laserdisc => {
            if let Some(search) = search(path, signal)? {
                let time = |sample: u64| ClockTime::from_seconds_f64(sample as f64 / f64::from(signal.rate));
                facts.stats.programme.merge(search.programme(), |start| frame(time(start)));
                is_complete = true;
            }
        }
        _ => {}
    }
    if facts.is_sampled {
        facts.stats.complete_from_programme(standard);
    }

    let listed = if facts.signal.is_none() { input.listed_chapters() } else { Vec::new() };
    if !listed.is_empty() {
        return Ok(listed.into_iter().map(|(number, start)| (number, frame(start))).collect());
    }
    let seen = facts.stats.chapters();
    if !is_complete && !seen.is_empty() {
        facts.warnings.push("these are only the chapters that the samples met: --all finds every one".into());
    }
    Ok(seen.iter().map(|chapter| (chapter.number, chapter.start)).collect())
}

/// The finished search of a capture, if it can be searched without the options that it was opened with.
fn search(path: &Path, signal: SignalFormat) -> Result<Option<ChapterSearch>> {
    let Ok(Some(mut search)) = ChapterSearch::open(path, signal) else { return Ok(None) };
    while search.look().map_err(|error| Failure::Input(format!("{}: {error}", path.display())))? {
        interrupt::check()?;
    }
    Ok(Some(search))
}
