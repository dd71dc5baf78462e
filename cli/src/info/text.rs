//! The facts in words.

use super::facts::FileFacts;
use super::test_lines;
use crate::words::{clock, count, count_if_any, list};

pub fn of(facts: &FileFacts) -> String {
    let mut text = String::new();
    for (label, lines) in [("file", vec![facts.name.clone()])].into_iter().chain(rows(facts)) {
        for (index, line) in lines.iter().enumerate() {
            text += &format!("{:<10}{line}\n", if index == 0 { label } else { "" });
        }
    }
    text
}

/// A label and some lines for each subject on which there is something to say.
pub fn rows(facts: &FileFacts) -> Vec<(&'static str, Vec<String>)> {
    let line = |text: String| if text.is_empty() { Vec::new() } else { vec![text] };
    let chapter = |&(number, frame): &(u8, u64)| format!("{number} at {}, frame {frame}", clock(facts.seconds(frame)));
    let sound: Vec<_> = facts.sound.iter().map(ToString::to_string).collect();
    let read = count(facts.stats.length(), "frame");
    let [efm, ac3, dts] = facts.sound_errors.in_words().map(|(label, text)| (label, line(text)));
    let mut rows = vec![
        ("system", line(system(facts))),
        ("standard", line(standard(facts))),
        ("length", line(format!("{}, {}", count(facts.frames, "frame"), clock(facts.seconds(facts.frames))))),
        ("disc", line(disc(facts))),
        ("programme", programme(facts).into_iter().collect()),
        ("chapters", facts.chapters.iter().map(chapter).collect()),
        ("data", line(facts.stats.data.in_words())),
        ("sound", if sound.is_empty() { line("none".into()) } else { sound }),
        efm,
        ac3,
        dts,
        ("events", facts.stats.events.lines()),
        ("quality", line(quality(facts))),
        ("test line", test_lines::lines(&facts.test_lines)),
        (
            "sampled",
            when(facts.is_sampled, &format!("{read} along the file; --all reads every one, and finds every event"))
                .into_iter()
                .collect(),
        ),
        ("warning", facts.warnings.clone()),
    ];
    rows.retain(|(_, lines)| !lines.is_empty());
    rows
}

fn when(holds: bool, text: &str) -> Option<String> {
    holds.then(|| text.into())
}

fn system(facts: &FileFacts) -> String {
    match facts.signal {
        Some(signal) => format!("{}, {} at {} MHz", facts.system(), signal.format, f64::from(signal.rate) / 1e6),
        None => format!("{}, time-base corrected", facts.system()),
    }
}

fn standard(facts: &FileFacts) -> String {
    list([
        Some(format!("{}, {} lines", facts.standard(), facts.standard().scanning().lines)),
        when(facts.has_separate_chroma(), "separate luma and chroma"),
        when(facts.is_widescreen(), "16:9"),
        when(facts.first.info().progressive, "not interlaced"),
    ])
}

fn disc(facts: &FileFacts) -> String {
    let disc = facts.stats.disc;
    list([
        facts.disc_format().map(Into::into),
        facts.stats.span(),
        when(disc.lead_in, "lead-in"),
        when(disc.lead_out, "lead-out"),
        facts.sound_mode().map(Into::into),
        disc.cx.map(|cx| format!("CX {}", if cx { "on" } else { "off" })),
    ])
}

/// How much of the disc lies from its first address to its last, whatever the player skipped or repeated.
fn programme(facts: &FileFacts) -> Option<String> {
    let (first, last) = facts.stats.programme.span()?.into_inner();
    Some(count(u64::try_from(first.step_to(last)?).ok()? + 1, "numbered frame"))
}

fn quality(facts: &FileFacts) -> String {
    let stats = &facts.stats;
    list([
        stats.black_snr.get().map(|snr| format!("{snr:.1} dB black SNR")),
        stats.white_snr.get().map(|snr| format!("{snr:.1} dB white SNR")),
        Some(format!("{:.1} dropouts a frame", facts.dropouts_per_frame())),
        count_if_any(stats.filler_fields, "filler field"),
        count_if_any(stats.lost_frames, "lost frame"),
    ])
}
