//! The plain files and the databases of a recording, with errors that name them.

use std::fs::{File, OpenOptions};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use rusqlite::{Connection, ErrorCode, OpenFlags, Params, Transaction};

use crate::format::frames::Error;

/// What is in `slot`, created now if this is the first need of it.
pub fn get_or_create<T>(slot: &mut Option<T>, create: impl FnOnce() -> Result<T, Error>) -> Result<&mut T, Error> {
    match slot {
        Some(present) => Ok(present),
        absent => Ok(absent.insert(create()?)),
    }
}

/// A file that is written without buffering.
pub struct OutputFile {
    path: PathBuf,
    file: File,
}

impl OutputFile {
    /// Opens a file that is new or empty, or a pipe or device.
    pub fn create(path: &Path) -> Result<Self, Error> {
        let file = OpenOptions::new().write(true).create(true).truncate(false).open(path).map_err(Error::io(path))?;
        if file.metadata().is_ok_and(|file| file.is_file() && file.len() > 0) {
            return Err(Error::Exists(path.into()));
        }
        Ok(Self { path: path.into(), file })
    }

    /// The same file, once it has been given another name.
    pub fn renamed(self, path: &Path) -> Self {
        Self { path: path.into(), ..self }
    }

    pub fn append(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.file.write_all(bytes).map_err(Error::io(&self.path))
    }

    pub fn write_at(&mut self, offset: u64, bytes: &[u8]) -> Result<(), Error> {
        self.file.seek(SeekFrom::Start(offset)).map_err(Error::io(&self.path))?;
        self.append(bytes)
    }

    /// Shortens the file, if it is one that can be.
    pub fn cut(&mut self, length: u64) {
        let _ = self.file.set_len(length);
    }
}

pub struct DatabaseWriter {
    path: PathBuf,
    connection: Connection,
}

impl DatabaseWriter {
    pub fn create(path: &Path, schema: &str) -> Result<Self, Error> {
        drop(OutputFile::create(path)?);
        // An absolute path is never taken for a URI.
        let absolute = std::path::absolute(path).map_err(Error::io(path))?;
        let connection =
            Connection::open_with_flags(absolute, OpenFlags::SQLITE_OPEN_READ_WRITE).map_err(failure(path))?;
        // The journal protects against the process being killed. Syncing after every frame would add protection from
        // power loss, but only for the metadata and not the samples.
        connection
            .execute_batch(&format!("PRAGMA synchronous = OFF; BEGIN; {schema} COMMIT;"))
            .map_err(failure(path))?;
        Ok(Self { path: path.into(), connection })
    }

    /// Runs one statement.
    pub fn execute(&mut self, statement: &str, values: impl Params) -> Result<(), Error> {
        self.change(|database| execute(database, statement, values))
    }

    /// Makes all of a change, or none of it.
    pub fn change(&mut self, work: impl FnOnce(&Transaction) -> rusqlite::Result<()>) -> Result<(), Error> {
        let transaction = self.connection.transaction().map_err(failure(&self.path))?;
        work(&transaction).and_then(|()| transaction.commit()).map_err(failure(&self.path))
    }
}

/// Runs one statement as part of a [`DatabaseWriter::change`].
pub fn execute(database: &Transaction, statement: &str, values: impl Params) -> rusqlite::Result<()> {
    database.prepare_cached(statement)?.execute(values).map(drop)
}

fn failure(path: &Path) -> impl Fn(rusqlite::Error) -> Error {
    move |error| {
        let is_full = error.sqlite_error_code() == Some(ErrorCode::DiskFull);
        Error::io(path)(io::Error::new(if is_full { io::ErrorKind::StorageFull } else { io::ErrorKind::Other }, error))
    }
}
