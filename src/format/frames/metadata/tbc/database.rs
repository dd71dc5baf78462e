//! `.tbc.db`, the SQLite form.

use super::{CaptureValues, FieldValues};
use crate::format::frames::metadata::Metadata;
use crate::format::frames::metadata::records::{MAX_DROPOUTS, MAX_FIELDS, Records};
use crate::format::frames::metadata::sqlite::DatabaseReader;

/// The table that describes the file.
pub const TABLE: &str = "capture";

pub fn read(database: &DatabaseReader) -> Result<Metadata, String> {
    let [system, notes] = database.first_texts(TABLE, ["system", "capture_notes"])?;
    let [width, height, fields] =
        database.first_numbers(TABLE, ["field_width", "field_height", "number_of_sequential_fields"])?;
    let [subcarrier_locked, widescreen] = database.first_numbers(TABLE, ["is_subcarrier_locked", "is_widescreen"])?;
    let [white, black, blanking] =
        database.first_numbers(TABLE, ["white_16b_ire", "black_16b_ire", "blanking_16b_ire"])?;
    let video =
        CaptureValues { system, notes, width, height, fields, subcarrier_locked, widescreen, white, black, blanking };
    let mut metadata = video.into_metadata()?;
    [metadata.sound_rate] = database.first_numbers("pcm_audio_parameters", ["sample_rate"])?;
    read_records(database, &mut metadata.records)?;
    Ok(metadata)
}

fn read_records(database: &DatabaseReader, records: &mut Records) -> Result<(), String> {
    let ids = read_fields(database, records)?;
    let index = |id: Option<f64>| ids.binary_search(&(id? as i64)).ok();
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
    let columns = ["field_id", "field_line", "startx", "endx"];
    database.numbers("drop_outs", columns, MAX_DROPOUTS, |[id, run @ ..]| {
        if let (Some(field), [Some(line), Some(start), Some(end)]) = (index(id), run) {
            records.add_dropout(field, line, start, end);
        }
    })
}

/// Reads the fields in the order of their ids, and gives those.
fn read_fields(database: &DatabaseReader, records: &mut Records) -> Result<Vec<i64>, String> {
    let mut fields = Vec::new();
    let columns = ["field_id", "is_first_field", "pad", "sync_conf", "file_loc", "audio_samples", "efm_t_values"];
    database.numbers("field_record", columns, MAX_FIELDS, |row| {
        let [id, is_first, pad, sync_confidence, capture_position, sound_samples, efm_runs] = row;
        let numbers = FieldValues { is_first, pad, sync_confidence, capture_position, sound_samples, efm_runs };
        fields.push((id.unwrap_or(0.0) as i64, numbers.into_record()));
    })?;
    // Rows are nearly always in order, and sorting takes half as much memory again.
    if !fields.is_sorted_by_key(|(id, _)| *id) {
        fields.sort_by_key(|(id, _)| *id);
    }
    let ids = fields.iter().map(|(id, _)| *id).collect();
    records.fields = fields.into_iter().map(|(_, record)| record).collect();
    Ok(ids)
}
