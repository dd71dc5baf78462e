//! A survey for programs. Every key is always there, with `null` for what is unknown, and docs/command.md lists them.

use backporch::disc::laserdisc::sound::EfmErrors;
use serde_json::{Value, json};

use super::survey::Survey;
use crate::input::SoundFormat;

pub fn of(survey: &Survey) -> Value {
    let chapter =
        |&(number, frame): &(u8, u64)| json!({ "number": number, "frame": frame, "seconds": seconds(survey, frame) });
    json!({
        "file": survey.name,
        "system": survey.system(),
        "sample_format": survey.signal.map(|signal| signal.format.name()),
        "sample_rate": survey.signal.map(|signal| signal.rate),
        "standard": survey.standard().name(),
        "lines": survey.standard().scanning().lines,
        "interlaced": !survey.first.info().progressive,
        "widescreen": survey.is_widescreen(),
        "separate_chroma": survey.has_separate_chroma(),
        "frames": survey.frames,
        "seconds": seconds(survey, survey.frames),
        "disc": disc(survey),
        "chapters": survey.chapters.iter().map(chapter).collect::<Value>(),
        "sound": survey.sound.iter().map(track).collect::<Value>(),
        "efm": survey.efm.map(efm),
        "quality": quality(survey),
        "warnings": survey.warnings,
    })
}

fn disc(survey: &Survey) -> Value {
    let tally = &survey.tally;
    json!({
        "format": survey.disc_format(),
        "first_picture": tally.pictures.as_ref().map(|pictures| pictures.start()),
        "last_picture": tally.pictures.as_ref().map(|pictures| pictures.end()),
        "first_time_code": tally.times.as_ref().map(|times| times.start().to_string()),
        "last_time_code": tally.times.as_ref().map(|times| times.end().to_string()),
        "lead_in": tally.disc.lead_in,
        "lead_out": tally.disc.lead_out,
        "sound_mode": survey.sound_mode(),
        "cx": tally.disc.cx,
    })
}

fn track(track: &SoundFormat) -> Value {
    json!({ "title": track.title, "rate": track.rate, "channels": track.channels })
}

fn efm(counts: EfmErrors) -> Value {
    json!({
        "good_frames": counts.good_frames,
        "bad_frames": counts.bad_frames,
        "c1_corrected": counts.c1_corrected,
        "c1_failed": counts.c1_failed,
        "c2_corrected": counts.c2_corrected,
        "c2_failed": counts.c2_failed,
        "concealed_samples": counts.concealed_samples,
    })
}

fn quality(survey: &Survey) -> Value {
    let tally = &survey.tally;
    json!({
        "sampled": survey.is_sampled,
        "frames_read": tally.frames,
        "lost_frames": tally.lost_frames,
        "black_snr": tally.black_snr.get().map(|snr| rounded(snr, 1)),
        "white_snr": tally.white_snr.get().map(|snr| rounded(snr, 1)),
        "dropouts": tally.dropouts,
        "dropouts_per_frame": rounded(survey.dropouts_per_frame(), 3),
        "filler_fields": tally.filler_fields,
    })
}

fn seconds(survey: &Survey, frames: u64) -> f64 {
    rounded(survey.seconds(frames), 3)
}

fn rounded(figure: f64, decimals: i32) -> f64 {
    let scale = 10f64.powi(decimals);
    (figure * scale).round() / scale
}
