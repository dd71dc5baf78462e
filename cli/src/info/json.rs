//! The facts for programs. Every key is always there, with `null` for what is unknown, and docs/command.md lists them.

use backporch::disc::events::Event;
use backporch::disc::laserdisc::sound::{Ac3Errors, EfmErrors};
use backporch::vbi::codes::Address;
use serde_json::{Value, json};

use super::facts::FileFacts;
use super::test_lines;
use crate::data_lines::DataSummary;
use crate::events;
use crate::input::{Coding, Soundtrack};

pub fn of(facts: &FileFacts) -> Value {
    let chapter =
        |&(number, frame): &(u8, u64)| json!({ "number": number, "frame": frame, "seconds": seconds(facts, frame) });
    json!({
        "file": facts.name,
        "system": facts.system(),
        "sample_format": facts.signal.map(|signal| signal.format.name()),
        "sample_rate": facts.signal.map(|signal| signal.rate),
        "standard": facts.standard().name(),
        "lines": facts.standard().scanning().lines,
        "interlaced": !facts.first.info().progressive,
        "widescreen": facts.is_widescreen(),
        "separate_chroma": facts.has_separate_chroma(),
        "frames": facts.frames,
        "seconds": seconds(facts, facts.frames),
        "disc": disc(facts),
        "chapters": facts.chapters.iter().map(chapter).collect::<Value>(),
        "data": data(&facts.stats.data),
        "sound": facts.sound.iter().map(track).collect::<Value>(),
        "efm": facts.sound_errors.efm.map(efm),
        "ac3": facts.sound_errors.ac3.map(ac3),
        "dts": facts.sound_errors.dts().map(|[good, dropped]| json!({ "good_frames": good, "dropped_frames": dropped })),
        "quality": quality(facts),
        "test_lines": test_lines::json(&facts.test_lines),
        "events": facts.stats.events.all().iter().map(event).collect::<Value>(),
        "warnings": facts.warnings,
    })
}

fn disc(facts: &FileFacts) -> Value {
    let (stats, pictures, times) = (&facts.stats, facts.stats.pictures(), facts.stats.times());
    json!({
        "format": facts.disc_format(),
        "first_picture": pictures.as_ref().map(|pictures| pictures.start()),
        "last_picture": pictures.as_ref().map(|pictures| pictures.end()),
        "first_time_code": times.as_ref().map(|times| times.start().to_string()),
        "last_time_code": times.as_ref().map(|times| times.end().to_string()),
        "lead_in": stats.disc.lead_in,
        "lead_out": stats.disc.lead_out,
        "sound_mode": facts.sound_mode(),
        "cx": stats.disc.cx,
    })
}

fn data(data: &DataSummary) -> Value {
    json!({
        "caption_line": data.has_caption_line,
        "captions": data.has_captions,
        "time_code": data.time_code.get().map(|start| start.to_string()),
        "wss": data.wss(),
        "video_id": data.video_id(),
        "fm_code": data.first_fm_code.map(|code| code.to_string()),
        "white_flags": data.white_flags,
    })
}

fn event(event: &Event) -> Value {
    let address = |address: Address| {
        json!({
            "picture": address.picture(),
            "time_code": address.time_code(event.scanning).map(|time| time.to_string()),
            "text": address.describe(event.scanning),
        })
    };
    json!({
        "kind": event.kind.name(),
        "frame": (events::seconds(event) / event.scanning.frame_period()).round() as u64,
        "seconds": rounded(events::seconds(event), 3),
        "frames": event.frames(),
        "from": event.from.map(address),
        "to": event.to.map(address),
        "text": event.to_string(),
    })
}

fn track(track: &Soundtrack) -> Value {
    let codec = match track.coding {
        Coding::Pcm { .. } => "pcm",
        Coding::Ac3 => "ac3",
        Coding::Dts => "dts",
    };
    json!({ "title": track.title, "codec": codec, "rate": track.rate, "channels": track.channels })
}

fn ac3(counts: Ac3Errors) -> Value {
    json!({
        "good_frames": counts.good_frames,
        "dropped_frames": counts.dropped_frames,
        "c1_corrected": counts.c1_corrected,
        "c1_failed": counts.c1_failed,
        "c2_corrected": counts.c2_corrected,
        "c2_failed": counts.c2_failed,
    })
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

fn quality(facts: &FileFacts) -> Value {
    let stats = &facts.stats;
    json!({
        "sampled": facts.is_sampled,
        "frames_read": stats.frames,
        "lost_frames": stats.lost_frames,
        "black_snr": stats.black_snr.get().map(|snr| rounded(snr, 1)),
        "white_snr": stats.white_snr.get().map(|snr| rounded(snr, 1)),
        "dropouts": stats.dropouts,
        "dropouts_per_frame": rounded(facts.dropouts_per_frame(), 3),
        "filler_fields": stats.filler_fields,
    })
}

fn seconds(facts: &FileFacts, frames: u64) -> f64 {
    rounded(facts.seconds(frames), 3)
}

fn rounded(figure: f64, decimals: i32) -> f64 {
    let scale = 10f64.powi(decimals);
    (figure * scale).round() / scale
}
