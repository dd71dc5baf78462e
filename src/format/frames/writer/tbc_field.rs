//! One field's entry in the JSON and in the database of a `.tbc`.

use rusqlite::types::Value as SqlValue;
use rusqlite::{Transaction, params_from_iter};
use serde_json::{Value, json};

use super::extra_columns::{self, sql_value};
use super::metadata::WrittenFrame;
use super::output::execute;
use super::phase::sequence_place;
use super::storage::Storage;
use crate::format::frames::delay::delay_dropout;
use crate::format::frames::detect;
use crate::format::frames::metadata::tbc::{FIELD_COLUMNS, data_lines};
use crate::format::frames::passthrough::{FieldDetails, FieldPassthrough, Keys};
use crate::standard::Standard;

pub struct FieldEntry {
    id: i64,
    /// The keys that we know.
    json: Value,
    /// Those that came with the field from another `.tbc`.
    other: Keys,
    /// Line from 1, start and end.
    dropouts: Vec<[i64; 3]>,
}

impl FieldEntry {
    pub fn new(storage: &Storage, written: &WrittenFrame, parity: usize) -> Self {
        let (frame, raster, delay) = (written.frame, &storage.raster, written.placement[parity].delay);
        let (info, id) = (&frame.info.fields[parity], 2 * written.number as i64 + parity as i64);
        let (source, none) = (info.passthrough.get::<FieldPassthrough>(), FieldDetails::default());
        let details = source.map_or(&none, |source| &source.details);
        let is_unmoved = source.is_some_and(|source| source.is_as_stored) && delay == 0.0;
        let copied_phase = details.phase_id.filter(|_| is_unmoved);
        let burst = || {
            let (composite, chroma) = frame.planes();
            100.0 * detect::burst_amplitude(&chroma.unwrap_or(composite)[raster.span(parity)], raster)
        };
        let mut json = json!({
            "seqNo": id + 1, "isFirstField": parity == 0, "pad": info.filler,
            "syncConf": (100.0 * info.sync_confidence.unwrap_or(1.0)).round() as i64,
            "fieldPhaseID": copied_phase.map_or_else(|| phase_id(storage.system, written, parity), u64::from),
            "medianBurstIRE": rounded(details.burst_ire.unwrap_or_else(burst)).unwrap_or(0.0),
            "audioSamples": written.sound_samples[parity], "efmTValues": info.efm.len(),
            // ld-disc-stacker refuses a file whose first field lacks this.
            "vbi": { "vbiData": info.codes },
        });
        let optional = [
            ("fileLoc", info.capture_position.map(Value::from)),
            ("ac3Symbols", Some(info.ac3.len()).filter(|&count| count > 0).map(Value::from)),
            ("diskLoc", details.disk_location.map(Value::from)),
            ("decodeFaults", details.decode_faults.map(Value::from)),
            ("backporchDelay", rounded(delay).filter(|&delay| delay != 0.0).map(Value::from)),
        ];
        for (key, value) in optional {
            value.into_iter().for_each(|value| json[key] = value);
        }
        for (key, snr) in [("bPSNR", info.black_snr), ("wSNR", info.white_snr)] {
            snr.and_then(rounded).into_iter().for_each(|snr| json["vitsMetrics"][key] = snr.into());
        }
        data_lines::add_to_json(&info.data, &mut json);

        let lines = raster.scanning.field_lines(parity);
        let dropouts = frame.info.dropouts.iter().filter(|dropout| lines.contains(&dropout.line));
        let dropouts = dropouts
            .map(|run| delay_dropout(run, delay, raster.width))
            .map(|run| [run.line - lines.start + 1, run.samples.start, run.samples.end].map(|n| n as i64))
            .collect();
        let other = details.other_keys.as_ref().and_then(|text| serde_json::from_str(text).ok()).unwrap_or_default();
        Self { id, json, other, dropouts }
    }

    pub fn into_json(self) -> Value {
        let mut json = self.json;
        if !self.dropouts.is_empty() {
            let [lines, starts, ends] =
                [0, 1, 2].map(|part| self.dropouts.iter().map(|run| run[part]).collect::<Vec<_>>());
            json["dropOuts"] = json!({ "fieldLine": lines, "startx": starts, "endx": ends });
        }
        add_missing_keys(&mut json, self.other);
        json
    }

    pub fn insert(&self, database: &Transaction) -> rusqlite::Result<()> {
        let at = |pointer: &str| self.json.pointer(pointer).map_or(SqlValue::Null, sql_value);
        let columns = [&["capture_id", "field_id"][..], &FIELD_COLUMNS.map(|(column, _)| column)].concat();
        let table = format!("field_record ({})", columns.join(", "));
        self.insert_row(database, &table, FIELD_COLUMNS.map(|(_, pointer)| at(pointer)).into())?;
        extra_columns::store(database, "field_record", database.last_insert_rowid(), &self.other, &columns)?;

        if let Some(metrics) = self.json.get("vitsMetrics") {
            let values = ["bPSNR", "wSNR"].map(|key| metrics[key].as_f64().unwrap_or(0.0).into());
            self.insert_row(database, "vits_metrics", values.into())?;
        }
        for (table, pointer) in [("vbi", "/vbi/vbiData"), ("vitc", "/vitc/vitcData")] {
            if let Some(values) = self.json.pointer(pointer).and_then(Value::as_array) {
                self.insert_row(database, table, values.iter().map(sql_value).collect())?;
            }
        }
        if self.json.get("cc").is_some() {
            self.insert_row(database, "closed_caption", ["/cc/data0", "/cc/data1"].map(at).into())?;
        }
        self.dropouts.iter().try_for_each(|&[line, start, end]| {
            execute(database, "INSERT OR IGNORE INTO drop_outs VALUES (1, ?, ?, ?, ?)", [self.id, line, start, end])
        })
    }

    /// Inserts the ids of the capture and the field, followed by these values.
    fn insert_row(&self, database: &Transaction, table: &str, values: Vec<SqlValue>) -> rusqlite::Result<()> {
        let statement = format!("INSERT INTO {table} VALUES (1, ?{})", ", ?".repeat(values.len()));
        execute(database, &statement, params_from_iter([self.id.into()].into_iter().chain(values)))
    }
}

/// Adds the keys that an object lacks, at any depth.
fn add_missing_keys(object: &mut Value, keys: Keys) {
    let Value::Object(object) = object else { return };
    for (key, value) in keys {
        match (object.get_mut(&key), value) {
            (Some(known), Value::Object(keys)) => add_missing_keys(known, keys),
            (Some(_), _) => {}
            (None, value) => drop(object.insert(key, value)),
        }
    }
}

/// A field's place in ld-decode's colour sequence, from 1. Where the burst does not tell, frames are counted.
fn phase_id(system: Standard, written: &WrittenFrame, parity: usize) -> u64 {
    let place = written.placement[parity].place.or_else(|| sequence_place(written.frame)).unwrap_or(written.number);
    2 * (place % system.spec().sequence_frames) + parity as u64 + 1
}

/// To three decimals, which is as many as ld-decode writes.
fn rounded(figure: f32) -> Option<f64> {
    figure.is_finite().then(|| (f64::from(figure) * 1000.0).round() / 1000.0)
}
