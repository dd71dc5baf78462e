//! What the command says when a job is over.

use backporch::restore::cadence::CadenceCounts;
use backporch::standard::Standard;

use crate::input::Soundtrack;
use crate::progress::Progress;
use crate::sound_errors::SoundErrors;
use crate::stats::FrameStats;
use crate::words::{clock, count, count_if_any, list};

/// A label and its text.
pub type Row = (&'static str, String);

pub fn headline(output: &str, frames: u64, standard: Standard, progress: &Progress) -> String {
    let length = clock(frames as f64 * standard.scanning().frame_period());
    let (frames, seconds, speed) = (count(frames, "frame"), progress.seconds(), progress.speed(standard));
    format!("{output}: {frames} of {standard} ({length}) in {seconds:.1} s, at {speed}")
}

/// A row for each subject on which there is something to say.
pub fn details(stats: &FrameStats, sound: &[Soundtrack], errors: SoundErrors) -> Vec<Row> {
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
    rows.into_iter().chain(errors.in_words()).filter(|(_, text)| !text.is_empty()).collect()
}

/// The rows that tell what happened along the capture.
pub fn events(stats: &FrameStats) -> Vec<Row> {
    ["events"].into_iter().chain(std::iter::repeat("")).zip(stats.events.summary()).collect()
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
