//! `--scan`: choosing between film, progressive and interlaced pictures.

mod survey;

use std::path::Path;

use crate::args::{ReadingOptions, Scan, SignalOptions, is_standard_stream};
use crate::failure::{Failure, Result};
use crate::input::{Input, Wanted, name_of};
use crate::output::OutputPlan;
use crate::progress::Progress;
use crate::settings::ElementSettings;
use crate::verbose::log;

/// Settles [`Scan::Auto`], by looking along the whole of the side in `path`, so that all its parts agree.
pub fn choose(
    asked: Scan,
    plan: &OutputPlan,
    path: &Path,
    options: (&SignalOptions, &ReadingOptions),
    settings: &ElementSettings,
    progress: &mut Progress,
) -> Result<Scan> {
    match (asked, plan.wanted()) {
        (Scan::Auto, Wanted::Pictures(_)) => {}
        (_, Wanted::Pictures(_)) => return Ok(asked),
        (Scan::Auto | Scan::Interlaced, _) => return Ok(Scan::Interlaced),
        _ => return Err(Failure::Usage(format!("--scan is for pictures, and {} holds none", plan.name()))),
    }
    let for_video = if plan.is_for_viewing() { Scan::Progressive } else { Scan::Interlaced };
    // A pipe can be read only once.
    if is_standard_stream(path) || path.metadata().is_ok_and(|file| !file.is_file() && !file.is_dir()) {
        progress.warn([format!("{} cannot be searched for film, so it is taken for video: see --scan", name_of(path))]);
        return Ok(for_video);
    }
    let mut scout = Input::scout(path, options, settings, plan.wanted())?;
    let chosen = if survey::is_film(&mut scout)? { Scan::Film } else { for_video };
    log!("the scan is {chosen:?}");
    Ok(chosen)
}
