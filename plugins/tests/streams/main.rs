//! Signals in GStreamer: reading captures, playing them, and opening them with no settings.

#[path = "../support/mod.rs"]
mod support;

mod autoplug;
mod captures;
mod chapters;
mod mapping;
mod players;

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use backporch::format::capture::{Container, Writer};
use backporch::signal::{Modulation, SampleFormat, SignalFormat};
use gst::prelude::*;
use gst::{ClockTime, SeekFlags};
use support::{FRAME, PATIENCE, Run, bytes_of, frame_numbers, pts, samples};

const FRAMES: u64 = 16;
const PICTURES: &str = "videotestsrc pattern=ball num-buffers=8 ! video/x-raw,width=64,height=48,framerate=25/1";

const RF: SignalFormat =
    SignalFormat { format: SampleFormat::S16Le, rate: 40_000_000, modulation: Modulation::Laserdisc };
const COMPOSITE: SignalFormat =
    SignalFormat { format: SampleFormat::S16Le, rate: 13_500_000, modulation: Modulation::Baseband };

/// A PAL disc with a tone, in two chapters of eight frames.
fn disc() -> &'static Path {
    static FILE: OnceLock<PathBuf> = OnceLock::new();
    FILE.get_or_init(|| {
        let chapter = |number: u32| {
            let encoder = format!("laserdiscenc name=disc chapter={number} first-picture={}", 8 * number - 7);
            bytes_of(&samples(&format!("audiotestsrc num-buffers=16 ! disc.audio {PICTURES} ! palenc ! {encoder}")))
        };
        capture("disc.ldf", RF, &[chapter(1), chapter(2)].concat())
    })
}

/// Sixteen frames of PAL, no two alike.
fn composite() -> &'static [u8] {
    static BYTES: OnceLock<Vec<u8>> = OnceLock::new();
    let pictures = PICTURES.replace("=8", "=16");
    BYTES.get_or_init(|| {
        bytes_of(&samples(&format!("{pictures} ! palenc ! signalrender ! video/x-signal,rate=13500000,format=s16le")))
    })
}

fn scratch(name: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("streams");
    std::fs::create_dir_all(&folder).unwrap();
    folder.join(name)
}

/// Writes a capture in the container that its name asks for. It appears whole, since tests may run as processes.
fn capture(name: &str, signal: SignalFormat, bytes: &[u8]) -> PathBuf {
    let (path, file) = (scratch(name), tempfile::NamedTempFile::new_in(scratch("")).unwrap());
    let mut writer = Writer::new(file.as_file(), Container::from_path(&path).unwrap(), signal).unwrap();
    writer.write(bytes).unwrap();
    writer.finish().unwrap();
    file.persist(&path).unwrap();
    path
}

/// A pipeline that starts with a file.
fn from_file(path: &Path, rest: &str) -> Run {
    let run = Run::new(&format!("filesrc name=file ! {rest}"));
    run.pipeline.by_name("file").unwrap().set_property("location", path.to_str().unwrap());
    run
}

fn milliseconds(count: u64) -> ClockTime {
    ClockTime::from_mseconds(count)
}

/// Plays to the end, and gives what reached the sink `out`.
fn play(run: &mut Run) -> Vec<gst::Sample> {
    run.finish().unwrap();
    run.take("out")
}
