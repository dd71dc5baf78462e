//! Capture files: unframed samples, raw, packed or compressed.
//!
//! [`Capture::open`] finds what a file holds, an [`Unpacker`] turns its bytes into samples from any offset, and a
//! [`Writer`] goes the other way. [`CaptureFile`] does the first two for a file that is read from start to end.

mod container;
mod field_sync;
mod file;
mod flac;
mod guess;
mod header;
mod ogg;
mod open;
mod packing;
mod probe;
mod rate;
mod run;
mod stated_rate;
mod steady;
mod survey;
mod trace;
mod unpack;
mod wav;
mod writer;

use std::io;
use std::path::PathBuf;

pub use container::Container;
pub use file::CaptureFile;
use packing::Packing;
pub use run::Run;
pub use unpack::Unpacker;
pub use writer::Writer;

use super::ByteSource;
use crate::signal::{Modulation, SampleFormat, SignalFormat};

/// Why a capture cannot be read or written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The file is not a capture, or its samples do not suit what is asked of them. The text says why.
    #[error("{0}")]
    Invalid(String),
    /// The file failed. [`io::ErrorKind::WouldBlock`] means that a pipe has not delivered enough yet.
    #[error(transparent)]
    Io(#[from] io::Error),
}

impl Error {
    fn invalid(reason: &str) -> Self {
        Self::Invalid(reason.into())
    }

    fn unsupported(content: &str) -> Self {
        Self::Invalid(format!("it holds {content}, which is not a format for captures"))
    }

    /// The samples are complex where real ones are wanted, or the reverse.
    fn wrong_kind(format: SampleFormat) -> Self {
        Self::invalid(if format.is_complex() {
            "the samples are complex, which suits only a broadcast signal, stored raw or as WAV"
        } else {
            "the samples are real, where complex ones are needed"
        })
    }
}

/// What the user knows of a capture. The rest is found from its name and content.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The file's name.
    pub path: Option<PathBuf>,
    /// How samples are stored, if the file has no header.
    pub container: Option<Container>,
    /// Samples a second.
    pub rate: Option<u32>,
    /// What they carry.
    pub modulation: Option<Modulation>,
    /// The channel of a FLAC or WAV file that has several, from 1. By default it is the first with line sync.
    pub channel: Option<u32>,
}

/// A capture whose format is known.
#[derive(Clone, Debug)]
pub struct Capture {
    layout: SampleLayout,
    signal: SignalFormat,
    has_sync: bool,
    is_provisional: bool,
    warnings: Vec<String>,
}

/// Where a file has its samples, and in what form.
#[derive(Clone, Debug)]
enum SampleLayout {
    /// Groups from the offset `start` to `end`, or else to the end of the file.
    Packed {
        packing: Packing,
        start: u64,
        end: Option<u64>,
    },
    Flac(flac::FlacIndex),
}

impl SampleLayout {
    fn whole_file(packing: Packing) -> Self {
        Self::Packed { packing, start: 0, end: None }
    }

    /// The format of unpacked samples.
    fn format(&self) -> SampleFormat {
        match self {
            Self::Packed { packing, .. } => packing.format(),
            Self::Flac(index) => index.info.format(),
        }
    }

    /// The number of separate signals. I and Q are one.
    fn channels(&self) -> u32 {
        match self {
            Self::Packed { packing: Packing::Interleaved { channels, .. }, .. } => *channels,
            Self::Packed { .. } => 1,
            Self::Flac(index) => index.info.channels,
        }
    }

    /// The layout of the channel with this index.
    fn of_channel(&self, index: u32) -> Self {
        let mut layout = self.clone();
        match &mut layout {
            Self::Packed { packing: Packing::Interleaved { channel, .. }, .. } => *channel = index,
            Self::Packed { .. } => {}
            Self::Flac(flac) => flac.info.channel = index,
        }
        layout
    }
}

impl Capture {
    /// The samples that come out of an [`Unpacker`].
    pub fn signal(&self) -> SignalFormat {
        self.signal
    }

    /// Whether line sync was seen. If not, a rate or modulation that nothing stated is only a default.
    pub fn has_sync(&self) -> bool {
        self.has_sync
    }

    /// Whether a pipe has shown no signal yet, or only a disc that is not at speed. Nothing can be decoded from its
    /// first 20 MB, and a reader that drops those and opens it again may get a better answer.
    pub fn is_provisional(&self) -> bool {
        self.is_provisional
    }

    /// The number of separate signals in the file, of which one is read.
    pub fn channels(&self) -> u32 {
        self.layout.channels()
    }

    /// What was decided against the file's header, or without being asked.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The samples in the file as it is now; `None` for a pipe.
    pub fn length(&self, source: &mut dyn ByteSource) -> io::Result<Option<u64>> {
        match (&self.layout, source.size()) {
            (_, None) => Ok(None),
            (SampleLayout::Flac(index), Some(size)) => index.length(source, size),
            (_, Some(size)) => Ok(Some(self.sample_near(size))),
        }
    }

    /// An offset from which an [`Unpacker`] starts at or shortly before a sample.
    pub fn locate(&self, source: &mut dyn ByteSource, sample: u64) -> io::Result<u64> {
        match (&self.layout, source.size()) {
            (SampleLayout::Flac(index), Some(size)) if sample > 0 => index.locate(source, size, sample),
            _ => Ok(self.offset_before(sample)),
        }
    }

    /// [`locate`](Self::locate) without reading. For FLAC it is an estimate that errs early.
    pub fn offset_before(&self, sample: u64) -> u64 {
        match &self.layout {
            SampleLayout::Packed { packing, start, .. } => {
                let (size, samples) = packing.group();
                (sample / samples as u64).saturating_mul(size as u64).saturating_add(*start)
            }
            SampleLayout::Flac(index) => index.offset_before(sample),
        }
    }

    /// The samples before an offset, which for FLAC is an estimate.
    pub fn sample_near(&self, offset: u64) -> u64 {
        match &self.layout {
            SampleLayout::Packed { packing, start, end } => {
                let (size, samples) = packing.group();
                offset.min(end.unwrap_or(offset)).saturating_sub(*start) / size as u64 * samples as u64
            }
            SampleLayout::Flac(index) => index.sample_near(offset),
        }
    }

    /// An unpacker for the file's bytes from an offset on.
    pub fn unpacker(&self, offset: u64) -> Unpacker {
        Unpacker::new(&self.layout, offset)
    }
}
