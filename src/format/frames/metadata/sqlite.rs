//! Reading SQLite files whose tables and columns vary with their age, without changing them or their folder.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::Path;

use rusqlite::config::DbConfig;
use rusqlite::types::ValueRef;
use rusqlite::{Connection, OpenFlags, Row};

use super::finite_number;
use crate::format::frames::names::appended;

pub const MAGIC: &[u8] = b"SQLite format 3\0";

/// The ways of opening a file for reading that make no other file.
#[derive(Clone, Copy, PartialEq)]
enum Access {
    /// In step with a program that may be writing it.
    Shared,
    /// With its write-ahead log, but not the index of that (`-shm`), which is made in memory.
    Private,
    /// Without any log or journal.
    AsItStands,
}

pub struct DatabaseReader(Connection);

impl DatabaseReader {
    pub fn open(path: &Path) -> Result<Self, String> {
        // SQLite looks for the log beside the file that a link leads to.
        let path = fs::canonicalize(path).map_err(|error| error.to_string())?;
        let open = |access| Self::open_with(&path, access);
        let opened = if !is_in_wal_mode(&path).map_err(|error| error.to_string())? {
            // The journal of a writer that was killed cannot be played back without writing.
            open(Access::Shared).or_else(|_| open(Access::AsItStands))
        } else if appended(&path, "-wal").exists() {
            open(Access::Shared).or_else(|_| open(Access::Private))
        } else {
            // Every row is in the file, and any other way of opening it would start a log.
            open(Access::AsItStands)
        };
        opened.map_err(damaged)
    }

    fn open_with(path: &Path, access: Access) -> rusqlite::Result<Self> {
        // As a URI with every byte escaped, no name can be taken for options.
        let escape = |&byte: &u8| if byte == b'/' { "/".to_owned() } else { format!("%{byte:02X}") };
        let escaped: String = path.as_os_str().as_encoded_bytes().iter().map(escape).collect();
        let options = match access {
            Access::Shared => "readonly_shm=1",
            Access::Private => "vfs=unix-none",
            Access::AsItStands => "immutable=1",
        };
        let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI;
        let connection = Connection::open_with_flags(format!("file://{escaped}?{options}"), flags)?;
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, true)?;
        if access == Access::Private {
            // This is what keeps the index in memory. The `vfs` takes no lock.
            connection.execute_batch("PRAGMA locking_mode = EXCLUSIVE")?;
        }
        connection.query_row("SELECT count(*) FROM sqlite_master", [], |_| Ok(()))?;
        Ok(Self(connection))
    }

    /// Views and virtual tables, which have no pages of their own, do not count: one could run for ever.
    pub fn has_table(&self, table: &str) -> bool {
        let query = "SELECT 1 FROM sqlite_master WHERE type = 'table' AND rootpage > 0 AND name = ?";
        self.0.query_row(query, [table], |_| Ok(())).is_ok()
    }

    /// Calls `each` with the numbers in these columns of the first `limit` rows. What is absent, a whole table
    /// included, is no error.
    pub fn numbers<const N: usize>(
        &self,
        table: &'static str,
        columns: [&'static str; N],
        limit: usize,
        mut each: impl FnMut([Option<f64>; N]),
    ) -> Result<(), String> {
        let mut each_row = |row: &Row| each(std::array::from_fn(|column| number(row.get_ref(column).ok()?)));
        self.rows(table, &columns, limit, &mut each_row).map_err(damaged)
    }

    /// The numbers in these columns of a table's first row.
    pub fn first_numbers<const N: usize>(
        &self,
        table: &'static str,
        columns: [&'static str; N],
    ) -> Result<[Option<f64>; N], String> {
        let mut first = [None; N];
        self.numbers(table, columns, 1, |row| first = row)?;
        Ok(first)
    }

    /// The text in these columns of a table's first row.
    pub fn first_texts<const N: usize>(
        &self,
        table: &'static str,
        columns: [&'static str; N],
    ) -> Result<[Option<String>; N], String> {
        let mut first = [const { None }; N];
        let mut keep = |row: &Row| first = std::array::from_fn(|column| row.get(column).ok());
        self.rows(table, &columns, 1, &mut keep).map_err(damaged)?;
        Ok(first)
    }

    fn rows(&self, table: &str, columns: &[&str], limit: usize, each: &mut dyn FnMut(&Row)) -> rusqlite::Result<()> {
        if !self.has_table(table) {
            return Ok(());
        }
        // This leaves out computed columns, which could take any time and memory.
        let mut stored: Vec<String> = Vec::new();
        self.0.pragma(None, "table_info", table, |column| column.get("name").map(|name| stored.push(name)))?;
        let is_stored = |column: &str| stored.iter().any(|name| name.eq_ignore_ascii_case(column));
        let selected: Vec<&str> = columns.iter().map(|&name| if is_stored(name) { name } else { "NULL" }).collect();

        let mut statement = self.0.prepare(&format!("SELECT {} FROM {table} LIMIT {limit}", selected.join(", ")))?;
        let mut rows = statement.query([])?;
        while let Some(row) = rows.next()? {
            each(row);
        }
        Ok(())
    }
}

/// Whether changes to the file go to a write-ahead log first.
fn is_in_wal_mode(path: &Path) -> io::Result<bool> {
    const READ_VERSION: usize = 19;
    let mut header = Vec::new();
    File::open(path)?.take(READ_VERSION as u64 + 1).read_to_end(&mut header)?;
    Ok(header.get(READ_VERSION) == Some(&2))
}

fn number(value: ValueRef) -> Option<f64> {
    match value {
        ValueRef::Integer(number) => Some(number as f64),
        ValueRef::Real(number) => Some(number).filter(|number| number.is_finite()),
        ValueRef::Text(text) => finite_number(str::from_utf8(text).ok()?),
        _ => None,
    }
}

fn damaged(error: rusqlite::Error) -> String {
    format!("the SQLite metadata cannot be read: {error}")
}
