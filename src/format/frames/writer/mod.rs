//! Writing a recording so that it opens whenever the writing stops.
//!
//! Samples go out first, and the metadata is completed after each frame, so it never lists a missing frame.

mod burst_lock;
mod continuity;
mod cvbs;
mod extra_columns;
mod json;
mod metadata;
mod output;
mod phase;
mod sound;
mod sound_file;
mod storage;
mod tbc;
mod tbc_field;
mod video;

use std::fs;
use std::path::{Path, PathBuf};

use output::get_or_create;
use sound::SoundWriter;
use video::VideoWriter;

use super::Error;
use super::names::FileNames;
use crate::composite::Frame;

/// Writes a `.tbc` with both kinds of metadata, or a CVBS recording, as the file's extension says.
pub struct Writer {
    names: FileNames,
    video: Option<VideoWriter>,
    sound: SoundWriter,
}

impl Writer {
    /// The files of a recording of this name that exist and hold something.
    pub fn existing_files(path: &Path) -> Vec<PathBuf> {
        let holds_data = |path: &PathBuf| fs::metadata(path).is_ok_and(|file| file.is_file() && file.len() > 0);
        FileNames::for_writing(path).all().into_iter().filter(holds_data).collect()
    }

    /// Prepares to write. If `overwrite` is set, all of an earlier recording of this name is removed.
    pub fn create(path: &Path, overwrite: bool) -> Result<Self, Error> {
        for existing in Self::existing_files(path) {
            if !overwrite {
                return Err(Error::Exists(existing));
            }
            fs::remove_file(&existing).map_err(Error::io(&existing))?;
        }
        let names = FileNames::for_writing(path);
        Ok(Self { sound: SoundWriter::new(&names), names, video: None })
    }

    /// Writes a frame with all that its information holds, sound included.
    pub fn write(&mut self, frame: &Frame) -> Result<(), Error> {
        get_or_create(&mut self.video, || VideoWriter::create(&self.names, frame))?.write(
            &self.names,
            frame,
            &mut self.sound,
        )
    }

    /// Appends sound that does not come with the frames. Any that does is then left out.
    pub fn write_sound(&mut self, rate: u32, samples: &[[i16; 2]]) -> Result<(), Error> {
        self.sound.write_separate(rate, samples)
    }

    /// Removes and returns the warnings so far: what the frames came with and the recording has no place for.
    pub fn take_warnings(&mut self) -> Vec<String> {
        let of_metadata = self.video.iter_mut().flat_map(|video| std::mem::take(&mut video.left_out));
        let name = self.names.video.display();
        of_metadata.chain(self.sound.take_left_out()).map(|part| format!("{name} is written without {part}")).collect()
    }

    /// Makes the sound as long as the picture.
    pub fn finish(mut self) -> Result<(), Error> {
        self.video.map_or(Ok(()), |video| video.finish(&mut self.sound))
    }
}
