//! Storing keys of JSON in a table, which grows a column for each that it lacks.

use rusqlite::Transaction;
use rusqlite::types::Value as SqlValue;
use serde_json::Value;

use super::output::execute;
use crate::format::frames::metadata::columns::{BOOLEAN, JSON, column_for, quoted};
use crate::format::frames::passthrough::Keys;

/// Far more than any tool writes, and far fewer than SQLite allows. Further keys are only in the JSON.
const MAX_COLUMNS: usize = 256;

/// A value as a column holds it. Lists and objects become text.
pub fn sql_value(value: &Value) -> SqlValue {
    match value {
        Value::Null => SqlValue::Null,
        Value::Bool(flag) => (*flag).into(),
        Value::Number(number) => number.as_i64().map_or(number.as_f64().into(), SqlValue::from),
        Value::String(text) => text.clone().into(),
        Value::Array(_) | Value::Object(_) => value.to_string().into(),
    }
}

/// Stores keys in the row of a table whose `rowid` is given. Those that stand for a `reserved` column are passed over.
pub fn store(database: &Transaction, table: &str, row: i64, keys: &Keys, reserved: &[&str]) -> rusqlite::Result<()> {
    if keys.is_empty() {
        return Ok(());
    }
    let mut query = database.prepare_cached("SELECT name, type FROM pragma_table_info(?)")?;
    let columns = query.query_map([table], |column| Ok((column.get(0)?, column.get(1)?)))?;
    let mut columns: Vec<(String, String)> = columns.collect::<Result<_, _>>()?;
    for (key, value) in keys {
        let name = column_for(&key.replace('\0', " "));
        let known = columns.iter().position(|(known, _)| known.eq_ignore_ascii_case(&name));
        // A column called `rowid` would hide the one that finds the row.
        let is_reserved = name == "rowid" || reserved.contains(&name.as_str());
        if is_reserved || value.is_null() || (known.is_none() && columns.len() >= MAX_COLUMNS) {
            continue;
        }
        if known.is_none() {
            let kind = match value {
                Value::Bool(_) => BOOLEAN,
                Value::Array(_) | Value::Object(_) => JSON,
                Value::Null | Value::Number(_) | Value::String(_) => "",
            };
            database.execute(&format!("ALTER TABLE {table} ADD COLUMN {} {kind}", quoted(&name)), [])?;
            columns.push((name.clone(), kind.into()));
        }
        let is_json = columns[known.unwrap_or(columns.len() - 1)].1 == JSON;
        let value = if is_json { value.to_string().into() } else { sql_value(value) };
        execute(database, &format!("UPDATE {table} SET {} = ? WHERE rowid = ?", quoted(&name)), (value, row))?;
    }
    Ok(())
}
