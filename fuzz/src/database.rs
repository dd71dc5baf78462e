//! Changing the cells of a database. Changing its bytes mostly tests SQLite, and seldom makes an odd number.

use std::path::Path;

use rusqlite::Connection;
use rusqlite::types::Value;

/// Bytes in a change: its column, its row, the kind of its value, and the value.
pub const CHANGE: usize = 11;

const WORDS: [&str; 10] = [
    "PAL",
    "PAL_M",
    "SECAM",
    "yc",
    "CVBS_U16_4FSC",
    "CVBS_TPG21_4FSC",
    "CVBS_S16_FSC",
    "RAW_S16_40M",
    "backporch: buried progressive",
    " 1e3 ",
];

/// Rewrites a database in the smallest pages, so that few of its bytes are padding. Gives a statement that changes a
/// cell for each of its columns.
pub fn prepare(path: &Path) -> Vec<String> {
    let database = Connection::open(path).unwrap();
    database.execute_batch("PRAGMA page_size = 512; VACUUM;").unwrap();
    let query = "SELECT printf('UPDATE %s SET %s = ? WHERE rowid = ?', tables.name, columns.name)
        FROM sqlite_master AS tables, pragma_table_info(tables.name) AS columns";
    database.prepare(query).unwrap().query_map([], |row| row.get(0)).unwrap().map(Result::unwrap).collect()
}

pub fn change(path: &Path, statements: &[String], changes: &[u8]) {
    let database = Connection::open(path).unwrap();
    database.execute_batch("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; BEGIN;").unwrap();
    for &[column, row, kind, bytes @ ..] in changes.as_chunks::<CHANGE>().0.iter().take(16) {
        let value = match kind % 5 {
            0 => Value::Integer(i16::from_le_bytes([bytes[0], bytes[1]]).into()),
            1 => Value::Integer(i64::from_le_bytes(bytes)),
            2 => Value::Real(f64::from_le_bytes(bytes)),
            3 => Value::Text(WORDS[usize::from(bytes[0]) % WORDS.len()].into()),
            _ => Value::Null,
        };
        // A constraint may refuse it.
        let _ = database.execute(&statements[usize::from(column) % statements.len()], (value, 1 + row % 6));
    }
    database.execute_batch("COMMIT").unwrap();
}
