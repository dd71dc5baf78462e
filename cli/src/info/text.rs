//! A survey in words.

use super::survey::Survey;
use crate::summary::efm_errors;
use crate::words::{clock, count, count_if_any, list};

pub fn of(survey: &Survey) -> String {
    let mut text = String::new();
    for (label, lines) in [("file", vec![survey.name.clone()])].into_iter().chain(rows(survey)) {
        for (index, line) in lines.iter().enumerate() {
            text += &format!("{:<10}{line}\n", if index == 0 { label } else { "" });
        }
    }
    text
}

/// A label and some lines for each subject on which there is something to say.
pub fn rows(survey: &Survey) -> Vec<(&'static str, Vec<String>)> {
    let line = |text: String| if text.is_empty() { Vec::new() } else { vec![text] };
    let chapter = |&(number, frame): &(u8, u64)| format!("{number} at {}, frame {frame}", clock(survey.seconds(frame)));
    let sound: Vec<_> = survey.sound.iter().map(ToString::to_string).collect();
    let read = count(survey.tally.length(), "frame");
    let mut rows = vec![
        ("system", line(system(survey))),
        ("standard", line(standard(survey))),
        ("length", line(format!("{}, {}", count(survey.frames, "frame"), clock(survey.seconds(survey.frames))))),
        ("disc", line(disc(survey))),
        ("chapters", survey.chapters.iter().map(chapter).collect()),
        ("sound", if sound.is_empty() { line("none".into()) } else { sound }),
        ("EFM", survey.efm.into_iter().map(efm_errors).collect()),
        ("quality", line(quality(survey))),
        (
            "sampled",
            when(survey.is_sampled, &format!("{read} along the file; --all reads every one")).into_iter().collect(),
        ),
        ("warning", survey.warnings.clone()),
    ];
    rows.retain(|(_, lines)| !lines.is_empty());
    rows
}

fn when(holds: bool, text: &str) -> Option<String> {
    holds.then(|| text.into())
}

fn system(survey: &Survey) -> String {
    match survey.signal {
        Some(signal) => format!("{}, {} at {} MHz", survey.system(), signal.format, f64::from(signal.rate) / 1e6),
        None => format!("{}, time-base corrected", survey.system()),
    }
}

fn standard(survey: &Survey) -> String {
    list([
        Some(format!("{}, {} lines", survey.standard(), survey.standard().scanning().lines)),
        when(survey.has_separate_chroma(), "separate luma and chroma"),
        when(survey.is_widescreen(), "16:9"),
        when(survey.first.info().progressive, "not interlaced"),
    ])
}

fn disc(survey: &Survey) -> String {
    let disc = survey.tally.disc;
    list([
        survey.disc_format().map(Into::into),
        survey.tally.span(),
        when(disc.lead_in, "lead-in"),
        when(disc.lead_out, "lead-out"),
        survey.sound_mode().map(Into::into),
        disc.cx.map(|cx| format!("CX {}", if cx { "on" } else { "off" })),
    ])
}

fn quality(survey: &Survey) -> String {
    let tally = &survey.tally;
    list([
        tally.black_snr.get().map(|snr| format!("{snr:.1} dB black SNR")),
        tally.white_snr.get().map(|snr| format!("{snr:.1} dB white SNR")),
        Some(format!("{:.1} dropouts a frame", survey.dropouts_per_frame())),
        count_if_any(tally.filler_fields, "filler field"),
        count_if_any(tally.lost_frames, "lost frame"),
    ])
}
