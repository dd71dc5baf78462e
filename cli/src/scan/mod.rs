//! `--scan`: choosing between film, progressive and interlaced pictures.

mod survey;

use crate::args::Scan;
use crate::failure::{Failure, Result};
use crate::input::{Input, Wanted};
use crate::output::OutputPlan;
use crate::progress::Progress;
use crate::verbose::log;

/// Settles [`Scan::Auto`], by looking along the whole side so that all its parts agree. `input` is only asked whether
/// it can seek: the looking is done in a second input, from `open`.
pub fn choose(
    asked: Scan,
    plan: &OutputPlan,
    input: &mut Input,
    open: impl FnOnce() -> Result<Input>,
    progress: &mut Progress,
) -> Result<Scan> {
    match (asked, plan.wanted()) {
        (Scan::Auto, Wanted::Pictures(_)) => {}
        (_, Wanted::Pictures(_)) => return Ok(asked),
        (Scan::Auto | Scan::Interlaced, _) => return Ok(Scan::Interlaced),
        _ => return Err(Failure::Usage(format!("--scan is for pictures, and {} holds none", plan.name()))),
    }
    input.first()?;
    let for_video = if plan.is_for_viewing() { Scan::Progressive } else { Scan::Interlaced };
    if !input.is_seekable() {
        progress.warn([format!("{} cannot be searched for film, so it is taken for video: see --scan", input.name)]);
        return Ok(for_video);
    }
    let chosen = if survey::is_film(&mut open()?)? { Scan::Film } else { for_video };
    log!("the scan is {chosen:?}");
    Ok(chosen)
}
