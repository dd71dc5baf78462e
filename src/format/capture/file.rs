//! Reading a capture file from start to end.

use std::fs::File;
use std::path::Path;

use super::{Capture, Error, Options, Run, Unpacker};
use crate::format::{ByteSource, FileSource, PipeSource};
use crate::signal::{Play, SignalFormat};

/// Bytes in one read: about a third of a frame.
const READ_SIZE: usize = 1 << 19;

/// A capture on the disk or in a pipe. As an iterator it gives the samples, a run at a time.
pub struct CaptureFile {
    source: Input,
    capture: Capture,
    unpacker: Unpacker,
    /// The offset of the next read; `None` after the last.
    offset: Option<u64>,
}

enum Input {
    File(FileSource),
    Pipe(PipeSource),
}

impl Input {
    fn bytes(&mut self) -> &mut dyn ByteSource {
        match self {
            Self::File(file) => file,
            Self::Pipe(pipe) => pipe,
        }
    }
}

impl CaptureFile {
    /// Opens a capture, and finds its format from its name and content.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::with_options(File::open(&path)?, &Options { path: Some(path.as_ref().into()), ..Options::default() })
    }

    /// Starts to read an open file or pipe.
    pub fn with_options(file: File, options: &Options) -> Result<Self, Error> {
        let is_file = file.metadata()?.is_file();
        let mut source = if is_file { Input::File(FileSource::new(file)) } else { Input::Pipe(PipeSource::new(file)) };
        let capture = Capture::open(source.bytes(), options)?;
        Ok(Self { source, unpacker: capture.unpacker(0), capture, offset: Some(0) })
    }

    /// What the file holds.
    pub fn capture(&self) -> &Capture {
        &self.capture
    }

    /// The format of the samples.
    pub fn signal(&self) -> SignalFormat {
        self.capture.signal()
    }

    /// The samples in the file; `None` for a pipe.
    pub fn length(&mut self) -> Result<Option<u64>, Error> {
        Ok(self.capture.length(self.source.bytes())?)
    }

    /// Goes on from this sample or shortly before it. A pipe stays where it is.
    pub fn seek(&mut self, sample: u64) -> Result<(), Error> {
        if let Input::File(file) = &mut self.source {
            let offset = self.capture.locate(file, sample)?;
            (self.unpacker, self.offset) = (self.capture.unpacker(offset), Some(offset));
        }
        Ok(())
    }

    /// Feeds the whole file to a player, and gives its outputs as they come. An error is the last item.
    pub fn play<P: Play>(self, player: P) -> impl Iterator<Item = Result<P::Output, Error>> {
        let mut state = Some((Some(self), player));
        std::iter::from_fn(move || {
            let (file, player) = state.as_mut()?;
            let output = next_output(file, player).transpose();
            if !matches!(output, Some(Ok(_))) {
                state = None;
            }
            output
        })
    }
}

/// `file` becomes `None` at its end.
fn next_output<P: Play>(file: &mut Option<CaptureFile>, player: &mut P) -> Result<Option<P::Output>, Error> {
    let unplayable = |error: crate::Error| Error::Invalid(error.to_string());
    loop {
        if let Some(output) = player.pull().map_err(unplayable)? {
            return Ok(Some(output));
        }
        match file.as_mut().map(Iterator::next) {
            Some(Some(run)) => player.push(&run?.bytes),
            Some(None) => {
                *file = None;
                player.finish();
            }
            None => return player.verdict().map(|()| None).map_err(unplayable),
        }
    }
}

impl Iterator for CaptureFile {
    type Item = Result<Run, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            if let Some(run) = self.unpacker.pull() {
                return Some(Ok(run));
            }
            let offset = self.offset.take()?;
            if let Input::Pipe(pipe) = &mut self.source {
                pipe.discard_before(offset);
            }
            match self.source.bytes().read(offset, READ_SIZE) {
                Ok([]) => self.unpacker.finish(),
                Ok(bytes) => {
                    self.unpacker.push(bytes);
                    self.offset = Some(offset + bytes.len() as u64);
                }
                Err(error) => return Some(Err(error.into())),
            }
        }
    }
}
