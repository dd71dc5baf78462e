//! Opens files in `playbin` and `playbin3` over and over, to find races between threads:
//! `cargo bench --bench stress -- ROUNDS [FILE...]`. A busy machine finds more.
//!
//! With no file it makes clips of three frames, whose streams end while the player is still setting up. Rounds take
//! turns to play straight through, to seek first, and to stop at once. The exit status is 1 if any round failed.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use gst::prelude::*;
use gst::{ClockTime, MessageType, SeekFlags, State};

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

/// Only a hang takes this long.
const PATIENCE: ClockTime = ClockTime::from_seconds(60);

const CLIPS: [(&str, &str); 4] = [
    ("disc.tbc", "palenc ! laserdiscenc name=it ! laserdiscdec ! tbcsink"),
    ("disc.s16", "palenc ! laserdiscenc name=it ! filesink"),
    ("channel.cs16", "palenc ! broadcastenc name=it ! filesink"),
    ("ced.s16", "buriedsubenc ! cedenc name=it ! filesink"),
];

fn play_to_end(pipeline: &gst::Element) -> Outcome {
    pipeline.set_state(State::Playing)?;
    let bus = pipeline.bus().ok_or("no bus")?;
    match bus.timed_pop_filtered(PATIENCE, &[MessageType::Eos, MessageType::Error]).ok_or("no end")?.view() {
        gst::MessageView::Error(error) => Err(error.error().into()),
        _ => Ok(()),
    }
}

fn make_clip(path: PathBuf, encoder: &str) -> Outcome<PathBuf> {
    let sources = "audiotestsrc num-buffers=8 ! it.audio videotestsrc num-buffers=3 ! video/x-raw,framerate=25/1";
    let pipeline = gst::parse::launch(&format!("{sources} ! {encoder} location=\"{}\"", path.display()))?;
    play_to_end(&pipeline)?;
    pipeline.set_state(State::Null)?;
    Ok(path)
}

/// A sink, and the number of buffers that it has played.
fn counting_sink() -> Outcome<(gst::Element, Arc<AtomicU32>)> {
    let sink = gst::ElementFactory::make("fakesink").property("signal-handoffs", true).build()?;
    let count = Arc::new(AtomicU32::new(0));
    let counter = count.clone();
    sink.connect("handoff", false, move |_| {
        counter.fetch_add(1, Ordering::Relaxed);
        None
    });
    Ok((sink, count))
}

fn run_round(factory: &str, path: &Path, round: u32) -> Outcome {
    let ((video, pictures), (audio, sounds)) = (counting_sink()?, counting_sink()?);
    let player = gst::ElementFactory::make(factory)
        .property("uri", gst::glib::filename_to_uri(std::fs::canonicalize(path)?, None)?)
        .property("video-sink", video)
        .property("audio-sink", audio)
        .property_from_str("flags", "video+audio+native-video")
        .build()?;
    let preroll = || -> Outcome {
        let (result, state, _) = player.state(PATIENCE);
        result?;
        (state == State::Paused).then_some(()).ok_or("no preroll".into())
    };
    let play = || -> Outcome {
        player.set_state(State::Paused)?;
        preroll()?;
        match round % 3 {
            0 => {}
            1 => {
                player.seek_simple(SeekFlags::FLUSH | SeekFlags::ACCURATE, ClockTime::from_mseconds(40))?;
                preroll()?;
            }
            _ => return Ok(()),
        }
        play_to_end(&player)?;
        match [&pictures, &sounds].map(|count| count.load(Ordering::Relaxed)) {
            [0, _] => Err("no picture".into()),
            [_, 0] => Err("no sound".into()),
            _ => Ok(()),
        }
    };
    let outcome = play().inspect_err(|error| println!("{factory} on {}, round {round}: {error}", path.display()));
    player.set_state(State::Null)?;
    outcome
}

fn main() -> Outcome<ExitCode> {
    let mut arguments = std::env::args().skip(1).filter(|argument| !argument.starts_with('-'));
    let Some(rounds) = arguments.next().and_then(|rounds| rounds.parse::<u32>().ok()) else {
        println!("stress: give the number of rounds");
        return Ok(ExitCode::SUCCESS);
    };
    gst::init()?;
    gstbackporch::plugin_register_static()?;
    let (mut files, folder) = (Vec::from_iter(arguments.map(PathBuf::from)), tempfile::tempdir()?);
    if files.is_empty() {
        files =
            CLIPS.iter().map(|(name, encoder)| make_clip(folder.path().join(name), encoder)).collect::<Outcome<_>>()?;
    }
    let mut all_failures = 0;
    for (file, factory) in files.iter().flat_map(|file| ["playbin", "playbin3"].map(|factory| (file, factory))) {
        let failures = (0..rounds).filter(|&round| run_round(factory, file, round).is_err()).count();
        println!("{factory} on {}: {failures} of {rounds} rounds failed", file.display());
        all_failures += failures;
    }
    Ok(ExitCode::from(u8::from(all_failures > 0)))
}
