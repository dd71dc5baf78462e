//! The JSON and SQLite metadata of a `.tbc`.

use std::ops::Range;

use serde_json::{Value, json};

use super::extra_columns;
use super::json::GrowingJson;
use super::metadata::{MetadataWriter, WrittenFrame};
use super::output::{DatabaseWriter, execute};
use super::storage::Storage;
use super::tbc_field::FieldEntry;
use crate::format::frames::Error;
use crate::format::frames::metadata::tbc::DOCUMENT_KEYS;
use crate::format::frames::names::{FileNames, TBC_DATABASE, TBC_JSON};
use crate::format::frames::passthrough::Keys;
use crate::sound::RATE as DISC_RATE;
use crate::standard::Standard;

/// The tables and columns of ld-decode's version 1, whose tools expect even those that stay empty. The columns `wss`
/// and `backporch_delay` are our own.
const SCHEMA: &str = "
    PRAGMA user_version = 1;
    CREATE TABLE capture (
        capture_id INTEGER PRIMARY KEY, system TEXT NOT NULL, decoder TEXT NOT NULL, git_branch TEXT, git_commit TEXT,
        video_sample_rate REAL, active_video_start INTEGER, active_video_end INTEGER, field_width INTEGER,
        field_height INTEGER, number_of_sequential_fields INTEGER, colour_burst_start INTEGER, colour_burst_end INTEGER,
        is_mapped INTEGER, is_subcarrier_locked INTEGER, is_widescreen INTEGER, white_16b_ire INTEGER,
        black_16b_ire INTEGER, blanking_16b_ire INTEGER, capture_notes TEXT);
    CREATE TABLE pcm_audio_parameters (
        capture_id INTEGER PRIMARY KEY, bits INTEGER, is_signed INTEGER, is_little_endian INTEGER, sample_rate REAL);
    CREATE TABLE field_record (
        capture_id INTEGER NOT NULL, field_id INTEGER NOT NULL, audio_samples INTEGER, decode_faults INTEGER,
        disk_loc REAL, efm_t_values INTEGER, field_phase_id INTEGER, file_loc INTEGER, is_first_field INTEGER,
        median_burst_ire REAL, pad INTEGER, sync_conf INTEGER, ntsc_is_fm_code_data_valid INTEGER,
        ntsc_fm_code_data INTEGER, ntsc_field_flag INTEGER, ntsc_is_video_id_data_valid INTEGER,
        ntsc_video_id_data INTEGER, ntsc_white_flag INTEGER, ac3_symbols INTEGER, wss INTEGER, backporch_delay REAL,
        PRIMARY KEY (capture_id, field_id));
    CREATE TABLE vits_metrics (
        capture_id INTEGER NOT NULL, field_id INTEGER NOT NULL, b_psnr REAL, w_snr REAL,
        PRIMARY KEY (capture_id, field_id));
    CREATE TABLE vbi (
        capture_id INTEGER NOT NULL, field_id INTEGER NOT NULL, vbi0 INTEGER NOT NULL, vbi1 INTEGER NOT NULL,
        vbi2 INTEGER NOT NULL, PRIMARY KEY (capture_id, field_id));
    CREATE TABLE drop_outs (
        capture_id INTEGER NOT NULL, field_id INTEGER NOT NULL, field_line INTEGER NOT NULL, startx INTEGER NOT NULL,
        endx INTEGER NOT NULL, PRIMARY KEY (capture_id, field_id, field_line, startx, endx));
    CREATE TABLE vitc (
        capture_id INTEGER NOT NULL, field_id INTEGER NOT NULL, vitc0 INTEGER, vitc1 INTEGER, vitc2 INTEGER,
        vitc3 INTEGER, vitc4 INTEGER, vitc5 INTEGER, vitc6 INTEGER, vitc7 INTEGER, PRIMARY KEY (capture_id, field_id));
    CREATE TABLE closed_caption (
        capture_id INTEGER NOT NULL, field_id INTEGER NOT NULL, data0 INTEGER, data1 INTEGER,
        PRIMARY KEY (capture_id, field_id));";

/// The tools know only two decoders, and ld-decode is the one whose conventions apply.
const NEW_CAPTURE: &str =
    "INSERT INTO capture (capture_id, system, decoder, git_branch, git_commit) VALUES (1, ?, 'ld-decode', '', '')";

pub struct TbcMetadataWriter {
    database: DatabaseWriter,
    json: GrowingJson,
    /// The JSON but for its fields.
    parameters: Value,
}

impl TbcMetadataWriter {
    pub fn create(names: &FileNames, storage: &Storage) -> Result<Self, Error> {
        let Storage { format, raster, levels, black, notes, .. } = storage;
        let system = storage.system_name();
        let [width, height] = [raster.width, raster.stored[0] / raster.width].map(|size| size as i64);
        let [burst, active] = windows(format.standard);
        let [white, black, blanking] = [levels.white, *black, levels.blanking].map(|code| code.round() as i64);
        // The tools take the subcarrier to be a quarter of this, and treat PAL's 100 Hz of difference on their own.
        let is_like_pal = raster.width == Standard::Pal.samples_per_line();
        let rate = if is_like_pal { 4.0 * Standard::Pal.subcarrier() } else { format.standard.sample_rate() };
        // Windows that came from another `.tbc` are kept, since someone may have adjusted them.
        let mut video = into_keys(json!({
            "colourBurstStart": burst.start, "colourBurstEnd": burst.end,
            "activeVideoStart": active.start, "activeVideoEnd": active.end,
        }));
        video.extend(storage.source.keys.clone());
        video.extend(into_keys(json!({
            // The database spells it `PAL_M`. Older tools take only `PAL-M` in JSON, which is what vhs-decode writes.
            "system": system.replace('_', "-"), "numberOfSequentialFields": 0, "sampleRate": rate,
            "fieldWidth": width, "fieldHeight": height, "isMapped": storage.mapped, "isWidescreen": format.widescreen,
            "isSubcarrierLocked": format.standard == Standard::Ntsc,
            "white16bIre": white, "black16bIre": black, "blanking16bIre": blanking, "captureNotes": notes,
        })));

        let mut database = DatabaseWriter::create(&names.after(TBC_DATABASE), SCHEMA)?;
        database.change(|database| {
            execute(database, "INSERT INTO pcm_audio_parameters VALUES (1, 16, 1, 1, ?)", [DISC_RATE])?;
            execute(database, NEW_CAPTURE, [system])?;
            extra_columns::store(database, "capture", 1, &video, &["capture_id", "system"])
        })?;
        let mut document_keys = video.remove(DOCUMENT_KEYS).map(into_keys).unwrap_or_default();
        document_keys.remove("fields");
        let mut parameters = Value::from(document_keys);
        parameters["videoParameters"] = video.into();
        parameters["pcmAudioParameters"] =
            json!({ "bits": 16, "isLittleEndian": true, "isSigned": true, "sampleRate": DISC_RATE });
        Ok(Self { database, json: GrowingJson::create(&names.after(TBC_JSON), &parameters)?, parameters })
    }
}

fn into_keys(object: Value) -> Keys {
    if let Value::Object(keys) = object { keys } else { Keys::new() }
}

/// The samples of the burst and of the picture, as ld-decode lists them.
fn windows(standard: Standard) -> [Range<i64>; 2] {
    let (usual, windows) = match standard.scanning().lines {
        625 => (Standard::Pal, [98..138, 185..1107]),
        _ => (Standard::Ntsc, [74..110, 134..894]),
    };
    let scale = |x: i64| (x as f64 * standard.sample_rate() / usual.sample_rate()).round() as i64;
    windows.map(|window| scale(window.start)..scale(window.end))
}

impl MetadataWriter for TbcMetadataWriter {
    fn add(&mut self, storage: &Storage, written: &WrittenFrame) -> Result<(), Error> {
        let fields = [0, 1].map(|parity| FieldEntry::new(storage, written, parity));
        let count = 2 * (written.number as i64 + 1);
        self.parameters["videoParameters"]["numberOfSequentialFields"] = count.into();
        self.database.change(|database| {
            fields.iter().try_for_each(|field| field.insert(database))?;
            execute(database, "UPDATE capture SET number_of_sequential_fields = ?", [count])
        })?;
        self.json.add(&fields.map(FieldEntry::into_json), &self.parameters)
    }

    fn repair(&mut self) {
        self.json.repair();
    }
}
