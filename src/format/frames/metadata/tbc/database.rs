//! `.tbc.db`, the SQLite form.

use super::data_lines;
use super::field::{FIELD_COLUMNS, FieldValues};
use super::lenient::Number;
use super::parameters::{TAPE_FORMAT, VideoParameters};
use crate::format::frames::metadata::Metadata;
use crate::format::frames::metadata::records::{MAX_DROPOUTS, MAX_FIELDS, Records};
use crate::format::frames::metadata::sqlite::DatabaseReader;
use crate::format::frames::passthrough::Keys;

/// The table that describes the file.
pub const TABLE: &str = "capture";

const TABLES: [&str; 8] =
    [TABLE, "pcm_audio_parameters", "field_record", "vits_metrics", "vbi", "drop_outs", "vitc", "closed_caption"];

pub fn read(database: &DatabaseReader) -> Result<Metadata, String> {
    let mut keys = Keys::new();
    database.other_values(TABLE, ("capture_id", &[]), 1, |_, values| keys = values)?;
    let parameters = serde_json::from_value::<VideoParameters>(keys.into());
    let mut metadata = parameters.map_err(|error| format!("the capture table has an {error}"))?.into_metadata()?;
    let details = &mut metadata.details;
    if !details.notes.is_empty() {
        details.keys.entry(TAPE_FORMAT).or_insert(details.notes.as_str().into());
    }
    details.left_out.extend(database.other_tables(&TABLES)?.iter().map(|table| format!("the table {table}")));
    [metadata.sound_rate] = database.first_numbers("pcm_audio_parameters", ["sample_rate"])?;
    read_records(database, &mut metadata.records)?;
    Ok(metadata)
}

fn read_records(database: &DatabaseReader, records: &mut Records) -> Result<(), String> {
    let ids = read_fields(database, records)?;
    let index = |id: Option<f64>| ids.binary_search(&(id? as i64)).ok();
    let known = [&FIELD_COLUMNS.map(|(column, _)| column)[..], &["capture_id"]].concat();
    database.other_values("field_record", ("field_id", &known), MAX_FIELDS, |id, keys| {
        if let Some(field) = index(id) {
            records.set_other_keys(field, keys);
        }
    })?;
    database.numbers("vits_metrics", ["field_id", "b_psnr", "w_snr"], MAX_FIELDS, |[id, black, white]| {
        if let Some(field) = index(id) {
            records.fields[field].set_metrics(black, white);
        }
    })?;
    database.numbers("vbi", ["field_id", "vbi0", "vbi1", "vbi2"], MAX_FIELDS, |[id, codes @ ..]| {
        if let Some(field) = index(id) {
            records.fields[field].set_codes(&codes.map(|code| code.unwrap_or(0.0)));
        }
    })?;
    let columns = ["field_id", "vitc0", "vitc1", "vitc2", "vitc3", "vitc4", "vitc5", "vitc6", "vitc7"];
    database.numbers("vitc", columns, MAX_FIELDS, |[id, bytes @ ..]| {
        if let Some(field) = index(id) {
            records.fields[field].data.vitc = data_lines::vitc(&bytes.map(|byte| byte.unwrap_or(0.0)));
        }
    })?;
    database.numbers("closed_caption", ["field_id", "data0", "data1"], MAX_FIELDS, |[id, bytes @ ..]| {
        if let Some(field) = index(id) {
            records.fields[field].data.captions = data_lines::captions(bytes.map(Number));
        }
    })?;
    let columns = ["field_id", "field_line", "startx", "endx"];
    database.numbers("drop_outs", columns, MAX_DROPOUTS, |[id, run @ ..]| {
        if let (Some(field), [Some(line), Some(start), Some(end)]) = (index(id), run) {
            records.add_dropout(field, line, start, end);
        }
    })
}

/// Reads the fields in the order of their ids, and gives those.
fn read_fields(database: &DatabaseReader, records: &mut Records) -> Result<Vec<i64>, String> {
    let mut ids = Vec::new();
    let columns: [_; FIELD_COLUMNS.len() + 1] =
        std::array::from_fn(|at| FIELD_COLUMNS.get(at).map_or("field_id", |(column, _)| column));
    database.numbers("field_record", columns, MAX_FIELDS, |[row @ .., id]| {
        ids.push(id.unwrap_or(0.0) as i64);
        FieldValues::from_row(row).add_to(records);
    })?;
    // Rows are nearly always in order, and sorting takes as much memory again.
    if !ids.is_sorted() {
        let mut fields: Vec<_> = ids.into_iter().zip(std::mem::take(&mut records.fields)).collect();
        fields.sort_by_key(|(id, _)| *id);
        (ids, records.fields) = fields.into_iter().unzip();
    }
    Ok(ids)
}
