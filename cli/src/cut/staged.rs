//! An output that takes its name only once it is kept, so that a copy which is refused half way replaces nothing.

use std::fs::{self, File};
use std::path::PathBuf;

use crate::failure::{Failure, Result};
use crate::output::Destination;

pub struct StagedFile {
    /// The temporary name and the final one; `None` for a stream, and once the file has been kept.
    names: Option<(PathBuf, PathBuf)>,
}

impl StagedFile {
    pub fn create(destination: &Destination) -> Result<(Self, File)> {
        if destination.is_stream() {
            return Ok((Self { names: None }, destination.create()?));
        }
        // A link stays a link.
        let path = fs::canonicalize(&destination.path).unwrap_or(destination.path.clone());
        let temporary = path.with_file_name(format!("backporch-{}.part", std::process::id()));
        let file = File::create_new(&temporary).map_err(Failure::writing(&destination.path))?;
        Ok((Self { names: Some((temporary, path)) }, file))
    }

    pub fn keep(mut self) -> Result<()> {
        let Some((temporary, path)) = self.names.take() else { return Ok(()) };
        fs::rename(temporary, &path).map_err(Failure::writing(&path))
    }
}

impl Drop for StagedFile {
    fn drop(&mut self) {
        if let Some((temporary, _)) = &self.names {
            let _ = fs::remove_file(temporary);
        }
    }
}
