//! Reading a capture file from start to end.

use std::path::Path;

use super::{Capture, Error, Options, Run, Unpacker};
use crate::format::{ByteSource, FileSource};
use crate::signal::{Play, SignalFormat};

/// Bytes in one read: about a third of a frame.
const READ_SIZE: usize = 1 << 19;

/// A capture on the disk. As an iterator it gives the samples, a run at a time.
pub struct CaptureFile {
    source: FileSource,
    signal: SignalFormat,
    unpacker: Unpacker,
    /// The offset of the next read; `None` after the last.
    offset: Option<u64>,
}

impl CaptureFile {
    /// Opens a capture, and finds its format from its name and content.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let mut source = FileSource::open(path.as_ref())?;
        let capture = Capture::open(&mut source, &Options { path: Some(path.as_ref().into()), ..Options::default() })?;
        Ok(Self { source, signal: capture.signal(), unpacker: capture.unpacker(0), offset: Some(0) })
    }

    /// The format of the samples.
    pub fn signal(&self) -> SignalFormat {
        self.signal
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
            match self.source.read(offset, READ_SIZE) {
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
