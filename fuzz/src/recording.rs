//! An intact recording, whose side files are spoilt one at a time.

use std::fs;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::path::{Path, PathBuf};

use backporch::composite::{Dropout, Frame, FrameFormat, FrameInfo, Vitc};
use backporch::format::frames::{Error, Options, Reader, Writer};
use backporch::standard::Standard;
use tempfile::TempDir;

use crate::{database, seed};

const FRAMES: u64 = 3;
/// A frame takes far longer to read than its metadata, so only one input in this many has its picture read.
const PICTURE_EVERY: u64 = 64;

pub struct Recording {
    _folder: TempDir,
    video: PathBuf,
    samples: Vec<u8>,
    targets: Vec<Target>,
}

/// A way of spoiling a file.
struct Target {
    path: PathBuf,
    original: Vec<u8>,
    /// The input is changes to a database's cells, made by these statements, rather than the whole file.
    statements: Option<Vec<String>>,
}

impl Recording {
    /// Writes a recording of this name, and seeds the corpus of the target that is named after its extension.
    pub fn new(name: &str, side_files: &[&str]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let video = folder.path().join(name);
        write(&video);
        let mut targets = Vec::new();
        for path in side_files.iter().map(|name| folder.path().join(name)) {
            let statements = fs::read(&path).unwrap().starts_with(b"SQLite").then(|| database::prepare(&path));
            let target = |statements| Target { original: fs::read(&path).unwrap(), path: path.clone(), statements };
            targets.push(target(None));
            targets.extend(statements.map(|statements| target(Some(statements))));
        }
        let corpus = video.extension().unwrap().to_str().unwrap();
        (0..).zip(&targets).for_each(|(choice, target)| seed(corpus, "written", choice, &target.seed()));
        Self { samples: fs::read(&video).unwrap(), _folder: folder, video, targets }
    }

    /// Reads the recording with one file spoilt.
    pub fn read_with(&self, input: &[u8]) {
        let Some((&choice, bytes)) = input.split_first() else { return };
        let Target { path, original, statements } = &self.targets[usize::from(choice) % self.targets.len()];
        match statements {
            Some(statements) => database::change(path, statements, bytes),
            None => fs::write(path, bytes).unwrap(),
        }
        let mut options = Options::default();
        options.path = Some(self.video.clone());
        // Otherwise a `.tbc` would read the intact one of its two kinds of metadata.
        options.metadata = (path.with_extension("") == self.video).then(|| path.clone());
        let has_picture = BuildHasherDefault::<DefaultHasher>::new().hash_one(bytes).is_multiple_of(PICTURE_EVERY);
        let _ = self.read(&options, has_picture);
        fs::write(path, original).unwrap();
    }

    fn read(&self, options: &Options, has_picture: bool) -> Result<(), Error> {
        let mut samples = if has_picture { &self.samples } else { &self.samples[..2] };
        let mut reader = Reader::open(&mut samples, options)?;
        reader.check_length(self.samples.len() as u64)?;
        for number in (0..=FRAMES).chain([u64::MAX]) {
            reader.offset_of(number);
            reader.sound(number)?;
            reader.pair_sound(1, number)?;
        }
        if has_picture {
            reader.find_chapters(&mut samples)?;
            for number in (0..=FRAMES).chain([u64::MAX]) {
                reader.add_sound(number, &mut FrameInfo::default())?;
                reader.frame(&mut samples, number)?.iter().for_each(check);
            }
            if let Some(mut frame) = reader.frame(&mut samples, 0)? {
                reader.add_sound(0, &mut frame.info)?;
                self.copy(&frame);
            }
        }
        Ok(())
    }

    /// Whatever metadata came with a frame, it must give a copy in which every file can be read.
    fn copy(&self, frame: &Frame) {
        let path = self.video.with_file_name("copy").with_extension(self.video.extension().unwrap());
        let mut writer = Writer::create(&path, true).unwrap();
        writer.write(frame).and_then(|()| writer.finish()).unwrap();
        let is_metadata = |file: &PathBuf| file.with_extension("") == path || *file == path.with_extension("meta");
        for metadata in Writer::existing_files(&path).into_iter().filter(is_metadata) {
            let mut options = Options::default();
            options.metadata = Some(metadata);
            Reader::open(&mut &self.samples[..2], &options).unwrap();
        }
    }
}

impl Target {
    fn seed(&self) -> Vec<u8> {
        match self.statements {
            Some(_) => vec![1; 4 * database::CHANGE],
            // The rest of a WAV file is samples.
            None if self.original.get(8..12) == Some(b"WAVE") => self.original[..200].to_vec(),
            None => self.original.clone(),
        }
    }
}

/// What the decoders rely on.
fn check(frame: &Frame) {
    let (lines, width) = (frame.standard().scanning().lines, frame.standard().samples_per_line());
    assert!(frame.black().is_finite() && frame.line(100).iter().all(|sample| sample.is_finite()));
    assert!(frame.info.dropouts.iter().all(|run| run.line < lines && run.samples.end <= width));
}

/// Frames with line sync, and something in every table.
fn write(path: &Path) {
    let mut frame = Frame::new(FrameFormat::new(Standard::Ntsc));
    (0..525).for_each(|line| frame.line_mut(line)[..67].fill(-0.4));
    frame.info.dropouts = [100, 400].map(|line| Dropout { line, samples: 200..300 }).into();
    frame.info.fields[0].codes = [0, 0xF8_0001, 0x80_1DDD];
    for field in &mut frame.info.fields {
        (field.sound, field.efm) = (vec![[1, 2]; 736], vec![3; 100]);
        (field.data.captions, field.data.vitc, field.data.white_flag) = (Some([0x94, 0x2C]), Some(Vitc([1; 8])), true);
        (field.black_snr, field.capture_position) = (Some(40.0), Some(1000));
    }
    let mut writer = Writer::create(path, false).unwrap();
    (0..FRAMES).for_each(|_| writer.write(&frame).unwrap());
    writer.finish().unwrap();
    let pair = |number: u8| path.with_file_name(format!("a_audio_{number}.wav"));
    if let Ok(riff) = fs::read(pair(0)) {
        let sizes = [0u64, 600, 100].map(u64::to_le_bytes).concat();
        let opening = [b"RF64\xFF\xFF\xFF\xFFWAVEds64\x1C\0\0\0", &sizes[..], &[0; 4]].concat();
        fs::write(pair(1), [&opening, &riff[12..40], &[0xFF; 4], &riff[44..]].concat()).unwrap();
    }
}
