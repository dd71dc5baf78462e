//! An open output that grows by whole pieces, and whose earlier bytes can be revised unless it is a stream.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};

use super::Destination;
use crate::failure::Result;

pub struct GrowingFile {
    file: File,
    length: u64,
    is_stream: bool,
}

impl GrowingFile {
    pub fn create(destination: &Destination) -> Result<Self> {
        Ok(Self { is_stream: destination.is_stream(), file: destination.create()?, length: 0 })
    }

    pub fn length(&self) -> u64 {
        self.length
    }

    pub fn is_stream(&self) -> bool {
        self.is_stream
    }

    /// Adds all of the parts or, if the disk is full, none.
    pub fn append(&mut self, parts: &[&[u8]]) -> io::Result<()> {
        let written = parts.iter().try_for_each(|part| self.file.write_all(part));
        if written.is_ok() {
            self.length += parts.iter().map(|part| part.len() as u64).sum::<u64>();
        } else if !self.is_stream {
            let _ = self.file.set_len(self.length).and_then(|()| self.file.seek(SeekFrom::End(0)));
        }
        written
    }

    pub fn overwrite(&mut self, position: u64, bytes: &[u8]) -> io::Result<()> {
        self.file.seek(SeekFrom::Start(position))?;
        self.file.write_all(bytes)?;
        self.file.seek(SeekFrom::End(0)).map(drop)
    }
}
