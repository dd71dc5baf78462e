//! Files of time-base-corrected frames: ld-decode's `.tbc` and the CVBS format, with the files that lie beside them.

mod delay;
mod detect;
mod digital;
mod levels;
mod metadata;
mod names;
mod passthrough;
mod raster;
mod reader;
mod regrid;
mod writer;

use std::io;
use std::path::{Path, PathBuf};

pub use detect::{RECOGNIZABLE_BYTES, is_in};
pub use names::Container;
pub use reader::{ChannelPair, Options, Reader};
pub use writer::Writer;

use super::riff;

/// The samples of a `.pcm`, which has no header.
const PCM_FORMAT: riff::WavFormat = riff::WavFormat { tag: riff::PCM, channels: 2, bits: 16 };

/// The only rate of sound that the CVBS format allows.
const CVBS_SOUND_RATE: u32 = 48_000;

/// Why a file of frames cannot be read or written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The system refused to read or write a file.
    #[error("{}: {source}", path.display())]
    Io {
        /// The file.
        path: PathBuf,
        /// The system's reason.
        source: io::Error,
    },
    /// A file does not hold what its name promises, or cannot hold what is asked of it.
    #[error("{}: {reason}", path.display())]
    Invalid {
        /// The file.
        path: PathBuf,
        /// What is wrong.
        reason: String,
    },
    /// Writing would replace this file.
    #[error("{} already exists", .0.display())]
    Exists(PathBuf),
}

impl Error {
    fn io(path: &Path) -> impl Fn(io::Error) -> Self {
        move |source| Self::Io { path: path.into(), source }
    }

    fn invalid(path: &Path, reason: impl ToString) -> Self {
        Self::Invalid { path: path.into(), reason: reason.to_string() }
    }
}
