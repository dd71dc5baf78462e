//! Why the command stops, and the exit code for each reason.

use std::io;
use std::path::Path;

use backporch::format::capture;

pub type Result<T> = std::result::Result<T, Failure>;

#[derive(Clone, Debug, thiserror::Error)]
pub enum Failure {
    /// The input cannot be read or decoded.
    #[error("{0}")]
    Input(String),
    /// The arguments are wrong.
    #[error("{0}")]
    Usage(String),
    /// The output exists or cannot be written.
    #[error("{0}")]
    Output(String),
    /// GStreamer lacks an element.
    #[error("{0}")]
    Missing(String),
    #[error("interrupted")]
    Interrupted,
    /// The pipe or the window that took the output has been closed, which is no fault.
    #[error("the output was closed")]
    ReaderLeft,
}

impl Failure {
    pub fn code(&self) -> u8 {
        match self {
            Self::ReaderLeft => 0,
            Self::Input(_) => 1,
            Self::Usage(_) => 2,
            Self::Output(_) => 3,
            Self::Missing(_) => 4,
            Self::Interrupted => 130,
        }
    }

    pub fn writing(path: &Path) -> impl Fn(io::Error) -> Self {
        move |error| match error.kind() {
            io::ErrorKind::BrokenPipe => Self::ReaderLeft,
            io::ErrorKind::AlreadyExists => Self::exists(path),
            io::ErrorKind::StorageFull => Self::disk_full(path),
            _ => Self::Output(format!("{}: {error}", path.display())),
        }
    }

    pub fn writing_capture(path: &Path) -> impl Fn(capture::Error) -> Self {
        move |error| match error {
            capture::Error::Io(error) => Self::writing(path)(error),
            error => Self::Output(format!("{}: {error}", path.display())),
        }
    }

    pub fn disk_full(path: &Path) -> Self {
        Self::Output(format!("{}: no space left on the disk; what was written so far is kept", path.display()))
    }

    pub fn exists(path: &Path) -> Self {
        Self::Output(format!("{} already exists: add --force to replace it", path.display()))
    }
}
