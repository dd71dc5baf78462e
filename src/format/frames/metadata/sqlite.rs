//! Reading SQLite files whose tables and columns vary with their age, without changing them or their folder.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::Path;

use rusqlite::config::DbConfig;
use rusqlite::types::ValueRef;
use rusqlite::{Connection, OpenFlags, Row};
use serde_json::Value;

use super::{columns, finite_number};
use crate::format::frames::names::appended;
use crate::format::frames::passthrough::Keys;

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

    /// Calls `each` with the number in the column `id`, and the values in all columns but the `known` ones, of the first
    /// `limit` rows. It is not called at all if there are no such columns.
    pub fn other_values(
        &self,
        table: &'static str,
        (id, known): (&str, &[&str]),
        limit: usize,
        mut each: impl FnMut(Option<f64>, Keys),
    ) -> Result<(), String> {
        let mut others = self.stored_columns(table).map_err(damaged)?;
        others.retain(|(name, _)| !known.iter().chain([&id]).any(|known| known.eq_ignore_ascii_case(name)));
        if others.is_empty() {
            return Ok(());
        }
        let names: Vec<&str> = others.iter().map(|(name, _)| name.as_str()).chain([id]).collect();
        let mut each_row = |row: &Row| {
            let entry = |(index, (name, kind)): (usize, &(String, String))| {
                json_value(row.get_ref(index).ok()?, name, kind).map(|value| (columns::key_for(name), value))
            };
            each(
                row.get_ref(others.len()).ok().and_then(number),
                others.iter().enumerate().filter_map(entry).collect(),
            );
        };
        self.rows(table, &names, limit, &mut each_row).map_err(damaged)
    }

    /// The names of the tables besides these.
    pub fn other_tables(&self, known: &[&str]) -> Result<Vec<String>, String> {
        let query = "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite%'";
        let names = self.0.prepare(query).and_then(|mut query| query.query_map([], |row| row.get(0))?.collect());
        let mut names: Vec<String> = names.map_err(damaged)?;
        names.retain(|name| !known.contains(&name.as_str()));
        Ok(names)
    }

    /// The names and declared types of a table's columns, but for computed ones, which could take any time and memory.
    fn stored_columns(&self, table: &str) -> rusqlite::Result<Vec<(String, String)>> {
        let mut stored = Vec::new();
        if self.has_table(table) {
            self.0.pragma(None, "table_info", table, |column| {
                stored.push((column.get("name")?, column.get("type")?));
                Ok(())
            })?;
        }
        Ok(stored)
    }

    fn rows(&self, table: &str, names: &[&str], limit: usize, each: &mut dyn FnMut(&Row)) -> rusqlite::Result<()> {
        let stored = self.stored_columns(table)?;
        if stored.is_empty() {
            return Ok(());
        }
        let is_stored = |column: &str| stored.iter().any(|(name, _)| name.eq_ignore_ascii_case(column));
        let selected: Vec<String> =
            names.iter().map(|&name| if is_stored(name) { columns::quoted(name) } else { "NULL".into() }).collect();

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

/// The value in a column of this name and declared type, as JSON would have it.
fn json_value(value: ValueRef, column: &str, kind: &str) -> Option<Value> {
    let is_boolean = kind == columns::BOOLEAN || columns::UNDECLARED_BOOLEANS.contains(&column);
    match value {
        ValueRef::Integer(flag @ (0 | 1)) if is_boolean => Some((flag == 1).into()),
        // This is how tbc-tools says that a flag is not set either way.
        ValueRef::Integer(-1) if is_boolean => None,
        ValueRef::Integer(number) => Some(number.into()),
        ValueRef::Real(number) => number.is_finite().then(|| number.into()),
        ValueRef::Text(text) if kind == columns::JSON => serde_json::from_slice(text).ok(),
        ValueRef::Text(text) => Some(String::from_utf8_lossy(text).into()),
        ValueRef::Null | ValueRef::Blob(_) => None,
    }
}

fn damaged(error: rusqlite::Error) -> String {
    format!("the SQLite metadata cannot be read: {error}")
}
