//! `.tbc` and CVBS files. Those that are read are laid out here, by code that shares nothing with the writer.

#[path = "../support/mod.rs"]
mod support;

mod copying;
mod cvbs;
mod databases;
mod metadata;
mod released;
mod tbc;
mod writing;

use std::fs;
use std::path::{Path, PathBuf};

use backporch::color::{Encode, Encoder, EncoderOptions, FieldPicture};
use backporch::composite::{Frame, FrameFormat};
use backporch::format::frames::{Error, Options, Reader, Writer};
use backporch::standard::Standard;
use serde_json::{Value, json};
use tempfile::TempDir;

/// Frames of colour bars, each with its own subcarrier phase.
fn bars(standard: Standard, count: u64) -> Vec<Frame> {
    let picture = support::bars(standard);
    let mut encoder = Encoder::new(FrameFormat::new(standard), EncoderOptions::default()).unwrap();
    (0..count).map(|number| encoder.encode(&FieldPicture::progressive(picture.view()), number)).collect()
}

/// ld-decode's codes for blanking and white.
fn usual_levels(standard: Standard) -> (f32, f32) {
    if standard.scanning().lines == 625 { (16_384.0, 54_016.0) } else { (15_360.0, 51_200.0) }
}

fn words(codes: impl Iterator<Item = f32>) -> Vec<u8> {
    codes.flat_map(|code| (code.round() as i32 as u16).to_le_bytes()).collect()
}

/// The stored fields of some frames.
fn fields(frames: &[Frame], (blanking, white): (f32, f32)) -> Vec<Vec<u8>> {
    let both = |frame: &Frame| {
        let padded = frame.samples().iter().chain(frame.line(0));
        let bytes = words(padded.map(|sample| blanking + sample * (white - blanking)));
        bytes.chunks(bytes.len() / 2).map(Vec::from).collect::<Vec<_>>()
    };
    frames.iter().flat_map(both).collect()
}

fn clean_json(standard: Standard, fields: usize) -> Value {
    let (blanking, white) = usual_levels(standard);
    let is_625 = standard.scanning().lines == 625;
    json!({
        "videoParameters": {
            "system": if is_625 { "PAL" } else { "NTSC" }, "numberOfSequentialFields": fields,
            "fieldWidth": standard.samples_per_line(), "fieldHeight": if is_625 { 313 } else { 263 },
            "white16bIre": white as u32, "blanking16bIre": blanking as u32,
            "black16bIre": if is_625 { 16_384 } else { 18_048 },
        },
        "fields": (0..fields).map(|n| json!({ "seqNo": n + 1, "isFirstField": n % 2 == 0 })).collect::<Value>(),
    })
}

struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        fs::write(self.path(name), bytes).unwrap();
        self.path(name)
    }

    /// Writes `a.tbc` and its JSON, and reads them.
    fn read_tbc(&self, fields: &[Vec<u8>], json: &Value) -> Recording {
        self.write("a.tbc.json", json.to_string());
        read(&self.write("a.tbc", fields.concat())).unwrap()
    }
}

/// A `.tbc` of one NTSC frame, with no metadata yet.
fn ntsc_file() -> (Folder, PathBuf, Vec<Frame>) {
    let (folder, frames) = (Folder::new(), bars(Standard::Ntsc, 1));
    let path = folder.write("a.tbc", fields(&frames, usual_levels(Standard::Ntsc)).concat());
    (folder, path, frames)
}

/// All that a reader gives.
#[derive(Debug)]
struct Recording {
    frames: Vec<Frame>,
    /// Each one's number and first frame.
    chapters: Vec<(u8, u64)>,
    warnings: Vec<String>,
    reader: Reader,
}

fn read(path: &Path) -> Result<Recording, Error> {
    let mut options = Options::default();
    options.path = Some(path.into());
    read_with(&fs::read(path).unwrap(), &options)
}

fn read_with(mut bytes: &[u8], options: &Options) -> Result<Recording, Error> {
    let mut reader = Reader::open(&mut bytes, options)?;
    reader.check_length(bytes.len() as u64)?;
    let mut frames = Vec::new();
    while let Some(mut frame) = reader.frame(&mut bytes, frames.len() as u64)? {
        reader.add_sound(frames.len() as u64, &mut frame.info)?;
        frames.push(frame);
    }
    let chapters = reader.find_chapters(&mut bytes)?.iter().map(|chapter| (chapter.number, chapter.start)).collect();
    Ok(Recording { frames, chapters, warnings: reader.take_warnings(), reader })
}

fn write(path: &Path, frames: &[Frame]) -> Writer {
    let mut writer = Writer::create(path, false).unwrap();
    frames.iter().for_each(|frame| writer.write(frame).unwrap());
    writer
}

/// The first value that a query of a database gives.
fn query<T: rusqlite::types::FromSql>(path: &Path, query: &str) -> T {
    rusqlite::Connection::open(path).unwrap().query_row(query, [], |row| row.get(0)).unwrap()
}

fn json_of(path: &Path) -> Value {
    serde_json::from_slice(&fs::read(path).unwrap()).unwrap()
}

fn difference(a: &[f32], b: &[f32]) -> f32 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).fold(0.0, |most, (a, b)| (a - b).abs().max(most))
}

#[track_caller]
fn assert_frames(got: &[Frame], expected: &[Frame], tolerance: f32) {
    assert_eq!(got.len(), expected.len());
    for (got, expected) in got.iter().zip(expected) {
        assert_eq!(got.format(), expected.format());
        let error = difference(got.samples(), expected.samples()).max((got.black() - expected.black()).abs());
        assert!(error < tolerance, "{} is out by {error}", got.standard());
    }
}
