//! What the command says when a job is over.

use backporch::standard::Standard;

use crate::input::{EfmCounts, SoundFormat};
use crate::progress::Progress;
use crate::tally::Tally;
use crate::words::{clock, count, count_if_any, list};

pub fn headline(output: &str, frames: u64, standard: Standard, progress: &Progress) -> String {
    let length = clock(frames as f64 * standard.scanning().frame_period());
    let (frames, seconds, speed) = (count(frames, "frame"), progress.seconds(), progress.speed(standard));
    format!("{output}: {frames} of {standard} ({length}) in {seconds:.1} s, at {speed}")
}

/// A line for each subject on which there is something to say.
pub fn details(tally: &Tally, sound: &[SoundFormat], efm: Option<EfmCounts>) -> Vec<String> {
    let signal = [
        tally.black_snr.get().map(|snr| format!("{snr:.1} dB black SNR")),
        count_if_any(tally.dropouts, "dropout"),
        count_if_any(tally.filler_fields, "filler field"),
        count_if_any(tally.lost_frames, "repeated frame").map(|frames| format!("{frames} where it was lost")),
    ];
    let rows = [
        ("disc", list([tally.span(), count_if_any(tally.chapters().len() as u64, "chapter")])),
        ("signal", list(signal)),
        ("sound", list(sound.iter().map(|track| Some(track.to_string())))),
        ("EFM", list([efm.map(|efm| efm.to_string())])),
    ];
    rows.into_iter().filter(|(_, text)| !text.is_empty()).map(|(label, text)| format!("  {label:<8}{text}")).collect()
}
