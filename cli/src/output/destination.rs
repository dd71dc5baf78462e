//! A file to write, and the rules on what may be replaced.

use std::fs::{self, File};
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use crate::args::is_standard_stream;
use crate::failure::{Failure, Result};

/// A file, or `-`.
#[derive(Clone)]
pub struct Destination {
    pub path: PathBuf,
    pub force: bool,
}

impl Destination {
    /// What to call it in messages.
    pub fn name(&self) -> String {
        if is_standard_stream(&self.path) { "standard output".into() } else { self.path.display().to_string() }
    }

    /// Whether it is standard output, a pipe or a device.
    pub fn is_stream(&self) -> bool {
        is_standard_stream(&self.path) || fs::metadata(&self.path).is_ok_and(|file| !file.is_file() && !file.is_dir())
    }

    /// Refuses now what could not be written later, and any of the input's own files.
    pub fn check(&self, inputs: &[impl AsRef<Path>]) -> Result<()> {
        let (path, name) = (&self.path, self.path.display());
        if is_standard_stream(path) {
            let advice = "standard output is a terminal: pipe it somewhere, or name a file";
            return if io::stdout().is_terminal() { Err(Failure::Usage(advice.into())) } else { Ok(()) };
        }
        let own = fs::canonicalize(path).ok().filter(|_| self.holds_data());
        if own.is_some() && inputs.iter().any(|input| fs::canonicalize(input).ok() == own) {
            return Err(Failure::Usage(format!("{name} belongs to the input: give the output another name")));
        }
        if path.is_dir() {
            return Err(Failure::Output(format!("{name} is a folder")));
        }
        if let Some(folder) = path.parent().filter(|folder| !folder.as_os_str().is_empty() && !folder.is_dir()) {
            return Err(Failure::Output(format!("{name}: there is no folder {}", folder.display())));
        }
        self.check_free()
    }

    /// Opens the file, empty.
    pub fn create(&self) -> Result<File> {
        self.check_free()?;
        let opened = if is_standard_stream(&self.path) { standard_output() } else { File::create(&self.path) };
        opened.map_err(Failure::writing(&self.path))
    }

    fn check_free(&self) -> Result<()> {
        if self.holds_data() && !self.force { Err(Failure::exists(&self.path)) } else { Ok(()) }
    }

    /// An empty file, such as `mktemp` makes, has nothing to lose.
    fn holds_data(&self) -> bool {
        !is_standard_stream(&self.path) && fs::metadata(&self.path).is_ok_and(|file| file.is_file() && file.len() > 0)
    }
}

/// Standard output without its buffering by lines.
#[cfg(unix)]
fn standard_output() -> io::Result<File> {
    std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned().map(File::from)
}

#[cfg(windows)]
fn standard_output() -> io::Result<File> {
    std::os::windows::io::AsHandle::as_handle(&io::stdout()).try_clone_to_owned().map(File::from)
}
