//! A file beside the one that is being played, with errors that name it.

use std::path::{Path, PathBuf};

use crate::format::frames::Error;
use crate::format::{ByteSource, FileSource};

#[derive(Debug)]
pub struct SideFile {
    pub path: PathBuf,
    pub source: FileSource,
}

impl SideFile {
    pub fn open(path: &Path) -> Result<Self, Error> {
        Ok(Self { path: path.into(), source: FileSource::open(path).map_err(Error::io(path))? })
    }

    pub fn bytes(&mut self, offset: u64, length: usize) -> Result<&[u8], Error> {
        self.source.read(offset, length).map_err(Error::io(&self.path))
    }

    pub fn size(&mut self) -> u64 {
        self.source.size().unwrap_or(0)
    }
}
