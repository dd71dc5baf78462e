//! One picture, or a numbered series.

use std::io::Write;
use std::path::{Path, PathBuf};

use gst_video::{VideoCapsBuilder, VideoFormat};

use super::{Destination, Output};
use crate::failure::{Failure, Result};
use crate::frame::Picture;
use crate::pipeline::{Filter, elements};
use crate::settings::ElementSettings;

pub struct Pngs {
    file: Destination,
    encoder: Filter,
    /// The input's number for the next frame.
    number: u64,
    has_written: bool,
}

pub fn is_series(path: &Path) -> bool {
    numbered(path, 0).is_some()
}

/// The name for a frame, if the file's name has a pattern such as `%04d`. Any other `%` is just a character.
fn numbered(path: &Path, number: u64) -> Option<PathBuf> {
    let (before, pattern) = path.file_name()?.to_str()?.rsplit_once("%0")?;
    let (digits, after) = pattern.split_once('d').filter(|(digits, _)| digits.len() == 1)?;
    Some(path.with_file_name(format!("{before}{number:0width$}{after}", width = digits.parse().ok()?)))
}

impl Pngs {
    pub fn new(file: &Destination, number: u64, settings: &ElementSettings) -> Result<Self> {
        let convert = settings.make_with("videoconvert", &[("dither", "none")])?;
        let rgb = elements::caps_filter(&VideoCapsBuilder::new().format(VideoFormat::Rgb).build())?;
        Ok(Self {
            file: file.clone(),
            encoder: Filter::new(vec![convert, rgb, settings.make("pngenc")?])?,
            number,
            has_written: false,
        })
    }
}

impl Output for Pngs {
    fn write(&mut self, picture: &Picture) -> Result<()> {
        // One frame may give two pictures, if it is deinterlaced.
        if std::mem::replace(&mut self.has_written, true) && !is_series(&self.file.path) {
            return Ok(());
        }
        for png in self.encoder.push(picture.buffer.clone(), &picture.caps)? {
            let path = numbered(&self.file.path, self.number).unwrap_or(self.file.path.clone());
            let bytes = elements::bytes(&png.buffer);
            let file = Destination { path, ..self.file };
            file.create()?.write_all(&bytes).map_err(Failure::writing(&file.path))?;
            self.number += 1;
        }
        Ok(())
    }
}
