//! The command, run as a user runs it. FFmpeg reads what it writes.

#[path = "../../../tests/support/mod.rs"]
mod support;

mod cut;
mod data_lines;
mod info;
mod mishaps;
mod movies;
mod outputs;
mod parts;
mod reports;
mod restore;
mod scan;
mod shapes;
mod side;
mod soundtracks;
mod systems;
mod terminal;

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};

use backporch::composite::{Picture, PixelFormat};
use serde_json::{Value, json};
use tempfile::TempDir;

const BACKPORCH: &str = env!("CARGO_BIN_EXE_backporch");
/// The bytes of one frame from [`Desk::make_capture`].
const CAPTURED_FRAME: usize = 28_636_363 / 25;

/// A folder to run commands in.
struct Desk(TempDir);

impl Desk {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// A shell line, in which `backporch` is the command under test and `$DATA` the folder of real captures.
    fn command(&self, line: &str) -> Command {
        let folder = std::path::Path::new(BACKPORCH).parent().unwrap().display();
        let mut shell = Command::new("bash");
        shell.args(["-e", "-c", line]).current_dir(self.0.path()).stdin(Stdio::null());
        shell.env("PATH", format!("{folder}:{}", std::env::var("PATH").unwrap())).env("DATA", support::data(""));
        shell
    }

    #[track_caller]
    fn run(&self, line: &str) -> Output {
        let output = self.command(line).output().unwrap();
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success() && !said.contains("GStreamer-"), "{line}: {said}");
        output
    }

    /// What a line that succeeds says on standard error.
    #[track_caller]
    fn says(&self, line: &str) -> String {
        String::from_utf8_lossy(&self.run(line).stderr).into()
    }

    #[track_caller]
    fn fails(&self, line: &str, code: i32, words: &str) {
        let output = self.command(line).output().unwrap();
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(code) && said.contains(words), "{line}: {}: {said}", output.status);
    }

    #[track_caller]
    fn json(&self, line: &str) -> Value {
        serde_json::from_slice(&self.run(line).stdout).unwrap()
    }

    #[track_caller]
    fn probe(&self, name: &str) -> Value {
        self.json(&format!("ffprobe -v quiet -count_packets -show_streams -show_chapters -of json {name}"))
    }

    /// Makes `clip.mkv`: a moving picture at 25 frames a second, with a rising tone.
    fn make_clip(&self, frames: usize) {
        let sources = "-f lavfi -i testsrc=size=160x120:rate=25 -f lavfi -i 'aevalsrc=sin(6000*t+900*t*t)/8:s=44100'";
        self.run(&format!("ffmpeg -v error {sources} -t {} -c:v ffv1 -c:a pcm_s16le clip.mkv", frames as f64 / 25.0));
    }

    /// Makes a LaserDisc capture of `clip.mkv`, whose name must say that it is 28.636 MHz and 8-bit.
    fn make_capture(&self, options: &str, name: &str) {
        self.run(&format!("backporch encode --system laserdisc --rate 28636363 {options} clip.mkv {name}"));
    }

    /// A checksum of each picture in these files.
    fn pictures(&self, names: &str) -> Vec<String> {
        let listing = self.run(&format!("for f in {names}; do ffmpeg -v error -i $f -an -f framemd5 -; done")).stdout;
        let frames = std::str::from_utf8(&listing).unwrap().lines().filter(|line| !line.starts_with('#'));
        frames.map(|line| line.rsplit(' ').next().unwrap().into()).collect()
    }

    /// The left channel of a file's first soundtrack.
    fn sound(&self, name: &str) -> Vec<i16> {
        self.track(name, 0)
    }

    fn track(&self, name: &str, track: usize) -> Vec<i16> {
        let line = format!("ffmpeg -v error -i {name} -map 0:a:{track} -af 'pan=1c|c0=c0' -f s16le -");
        let bytes = self.run(&line).stdout;
        bytes.as_chunks().0.iter().map(|&pair| i16::from_le_bytes(pair)).collect()
    }

    /// How far a file's last picture is from the command's own 75% bars.
    fn bars_error(&self, name: &str) -> f32 {
        let rows = self.probe(name)["streams"][0]["height"].as_u64().unwrap() as usize;
        let bytes = self.run(&format!("ffmpeg -v error -i {name} -pix_fmt yuv444p16le -f rawvideo -")).stdout;
        let mut planes = bytes.rchunks(1440 * rows).map(Vec::from);
        let [cr, cb, y] = [(); 3].map(|()| planes.next().unwrap());
        let picture = Picture::from_planes(PixelFormat::Y444_16, (720, rows), [y, cb, cr], [1440; 3]).unwrap();
        let error = |bar: usize| {
            let (got, expected) =
                (support::mean_color(&picture, 720 * (2 * bar + 1) / 14, 100), support::bar_color(bar, 0.75));
            (0..3).map(move |plane| (got[plane] - expected[plane]).abs())
        };
        (1..7).flat_map(error).fold(0.0, f32::max)
    }
}

/// Some of the keys of a JSON object, as a list of their values.
fn values(object: &Value, keys: &str) -> Value {
    keys.split(' ').map(|key| object[key].clone()).collect()
}

/// FFmpeg has two names for each field order, by how the fields are stored.
fn is_top_field_first(stream: &Value) -> bool {
    let order = stream["field_order"].as_str().unwrap();
    assert!(["tt", "tb", "bb", "bt"].contains(&order), "{order}");
    order.starts_with('t')
}

fn rms(sound: &[i16]) -> f64 {
    (sound.iter().map(|&sample| (f64::from(sample) / 32_768.0).powi(2)).sum::<f64>() / sound.len() as f64).sqrt()
}
