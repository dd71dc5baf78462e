//! Where a reader's bytes come from.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

/// Bytes that can be read at any offset.
pub trait ByteSource {
    /// `length` bytes from `offset`, or fewer where the data ends. A source that is still waiting for them fails with
    /// [`io::ErrorKind::WouldBlock`], and the call that wanted them can be made again later.
    fn read(&mut self, offset: u64, length: usize) -> io::Result<&[u8]>;

    /// The length of the data now, if any part of it can be read; `None` for a pipe.
    fn size(&mut self) -> Option<u64>;
}

impl ByteSource for &[u8] {
    fn read(&mut self, offset: u64, length: usize) -> io::Result<&[u8]> {
        let rest = usize::try_from(offset).ok().and_then(|offset| self.get(offset..)).unwrap_or_default();
        Ok(&rest[..length.min(rest.len())])
    }

    fn size(&mut self) -> Option<u64> {
        Some(self.len() as u64)
    }
}

/// A file on the disk, which may be growing.
#[derive(Debug)]
pub(crate) struct FileSource {
    file: File,
    bytes: Vec<u8>,
}

impl FileSource {
    pub fn open(path: &Path) -> io::Result<Self> {
        File::open(path).map(Self::new)
    }

    pub fn new(file: File) -> Self {
        Self { file, bytes: Vec::new() }
    }
}

impl ByteSource for FileSource {
    fn read(&mut self, offset: u64, length: usize) -> io::Result<&[u8]> {
        self.bytes.clear();
        if self.size().is_some_and(|size| offset < size) {
            self.bytes.reserve(length);
            self.file.seek(SeekFrom::Start(offset))?;
            (&self.file).take(length as u64).read_to_end(&mut self.bytes)?;
        }
        Ok(&self.bytes)
    }

    fn size(&mut self) -> Option<u64> {
        self.file.metadata().ok().map(|metadata| metadata.len())
    }
}

/// A pipe, whose bytes are kept until they are discarded. A read waits for them.
pub(crate) struct PipeSource {
    pipe: File,
    /// The offset of the first byte that is kept.
    start: u64,
    bytes: Vec<u8>,
}

impl PipeSource {
    pub fn new(pipe: File) -> Self {
        Self { pipe, start: 0, bytes: Vec::new() }
    }

    pub fn discard_before(&mut self, offset: u64) {
        let count = offset.saturating_sub(self.start).min(self.bytes.len() as u64);
        self.bytes.drain(..count as usize);
        self.start += count;
    }
}

impl ByteSource for PipeSource {
    fn read(&mut self, offset: u64, length: usize) -> io::Result<&[u8]> {
        let skipped = offset.checked_sub(self.start).ok_or_else(|| io::Error::other("a pipe cannot be rewound"))?;
        let missing = skipped.saturating_add(length as u64).saturating_sub(self.bytes.len() as u64);
        (&self.pipe).take(missing).read_to_end(&mut self.bytes)?;
        let rest = self.bytes.get(skipped as usize..).unwrap_or_default();
        Ok(&rest[..length.min(rest.len())])
    }

    fn size(&mut self) -> Option<u64> {
        None
    }
}
