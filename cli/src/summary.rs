//! What the command says when a job is over.

use backporch::restore::cadence::CadenceCounts;
use backporch::standard::Standard;

use crate::input::Soundtrack;
use crate::progress::Progress;
use crate::sound_errors::SoundErrors;
use crate::stats::FrameStats;
use crate::words::{clock, count, count_if_any, list};

pub fn headline(output: &str, frames: u64, standard: Standard, progress: &Progress) -> String {
    let length = clock(frames as f64 * standard.scanning().frame_period());
    let (frames, seconds, speed) = (count(frames, "frame"), progress.seconds(), progress.speed(standard));
    format!("{output}: {frames} of {standard} ({length}) in {seconds:.1} s, at {speed}")
}

/// A line for each subject on which there is something to say.
pub fn details(stats: &FrameStats, sound: &[Soundtrack], errors: SoundErrors) -> Vec<String> {
    let signal = [
        stats.black_snr.get().map(|snr| format!("{snr:.1} dB black SNR")),
        count_if_any(stats.dropouts, "dropout"),
        count_if_any(stats.filler_fields, "filler field"),
        count_if_any(stats.lost_frames, "repeated frame").map(|frames| format!("{frames} where it was lost")),
    ];
    let rows = [
        ("disc", list([stats.span(), count_if_any(stats.chapters().len() as u64, "chapter")])),
        ("signal", list(signal)),
        ("data", stats.data.in_words()),
        ("sound", list(sound.iter().map(|track| Some(track.to_string())))),
    ];
    let events = stats.events.summary().into_iter().zip(["events"].into_iter().chain(std::iter::repeat("")));
    let rows = rows.into_iter().chain(errors.in_words()).chain(events.map(|(text, label)| (label, text)));
    rows.filter(|(_, text)| !text.is_empty()).map(|(label, text)| format!("  {label:<8}{text}")).collect()
}

/// The line for `--scan film`.
pub fn film(counts: CadenceCounts) -> String {
    let faults = [
        count_if_any(counts.breaks, "cadence break"),
        count_if_any(counts.deinterlaced, "picture").map(|pictures| format!("{pictures} deinterlaced")),
        count_if_any(counts.fields_left_out, "field").map(|fields| format!("{fields} of video left out")),
    ];
    format!("  {:<8}{}", "film", list([Some(count(counts.pictures, "picture"))].into_iter().chain(faults)))
}
