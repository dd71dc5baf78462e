//! The JSON and SQLite metadata of a `.tbc`.

use std::ops::Range;

use rusqlite::Transaction;
use serde_json::{Value, json};

use super::json::GrowingJson;
use super::metadata::MetadataWriter;
use super::output::{DatabaseWriter, execute};
use super::phase::field_phases;
use super::storage::Storage;
use crate::composite::{FieldInfo, Frame};
use crate::format::frames::names::{FileNames, TBC_DATABASE, TBC_JSON};
use crate::format::frames::{Error, detect};
use crate::sound::RATE as DISC_RATE;
use crate::standard::Standard;

/// The tables and columns of ld-decode's version 1. Its tools expect even those that stay empty.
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
        ntsc_video_id_data INTEGER, ntsc_white_flag INTEGER, ac3_symbols INTEGER, PRIMARY KEY (capture_id, field_id));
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
const NEW_CAPTURE: &str = "
    INSERT INTO capture (
        capture_id, decoder, git_branch, git_commit, number_of_sequential_fields, is_mapped, is_subcarrier_locked,
        system, video_sample_rate, field_width, field_height, is_widescreen, capture_notes)
    VALUES (1, 'ld-decode', '', '', 0, 0, 0, ?, ?, ?, ?, ?, ?)";

const NEW_FIELD: &str = "
    INSERT INTO field_record (
        capture_id, field_id, is_first_field, sync_conf, pad, field_phase_id, median_burst_ire, audio_samples,
        efm_t_values, file_loc)
    VALUES (1, ?, ?, ?, ?, ?, ?, ?, ?, ?)";

pub struct TbcMetadataWriter {
    database: DatabaseWriter,
    json: GrowingJson,
    /// The JSON but for its fields.
    parameters: Value,
}

/// One field's entry.
struct FieldEntry<'a> {
    id: i64,
    info: &'a FieldInfo,
    phase: i64,
    burst_ire: f64,
    sound_samples: i64,
    /// Line from 1, start and end.
    dropouts: Vec<[i64; 3]>,
}

impl TbcMetadataWriter {
    pub fn create(names: &FileNames, storage: &Storage) -> Result<Self, Error> {
        let Storage { format, raster, levels, black, notes, .. } = storage;
        let (system, wide) = (storage.system_name(), format.widescreen);
        let [width, height] = [raster.width, raster.stored[0] / raster.width].map(|size| size as i64);
        let [burst, active] = windows(format.standard);
        let [white, black, blanking] = [levels.white, *black, levels.blanking].map(|code| code.round() as i64);
        // The tools take the subcarrier to be a quarter of this, and treat PAL's 100 Hz of difference on their own.
        let is_like_pal = raster.width == Standard::Pal.samples_per_line();
        let rate = if is_like_pal { 4.0 * Standard::Pal.subcarrier() } else { format.standard.sample_rate() };
        let parameters = json!({
            "pcmAudioParameters": { "bits": 16, "isLittleEndian": true, "isSigned": true, "sampleRate": DISC_RATE },
            "videoParameters": {
                "system": system.replace('_', "-"), "numberOfSequentialFields": 0, "sampleRate": rate,
                "fieldWidth": width, "fieldHeight": height, "isSubcarrierLocked": false, "isMapped": false,
                "white16bIre": white, "black16bIre": black, "blanking16bIre": blanking, "isWidescreen": wide,
                "colourBurstStart": burst.start, "colourBurstEnd": burst.end,
                "activeVideoStart": active.start, "activeVideoEnd": active.end, "captureNotes": notes,
            },
        });
        let mut database = DatabaseWriter::create(&names.after(TBC_DATABASE), SCHEMA)?;
        database.change(|database| {
            execute(database, "INSERT INTO pcm_audio_parameters VALUES (1, 16, 1, 1, ?)", [DISC_RATE])?;
            execute(database, NEW_CAPTURE, (system, rate, width, height, wide, notes))?;
            let levels = "UPDATE capture SET white_16b_ire = ?, black_16b_ire = ?, blanking_16b_ire = ?";
            execute(database, levels, [white, black, blanking])?;
            let windows = "UPDATE capture
                SET colour_burst_start = ?, colour_burst_end = ?, active_video_start = ?, active_video_end = ?";
            execute(database, windows, [burst.start, burst.end, active.start, active.end])
        })?;
        Ok(Self { database, json: GrowingJson::create(&names.after(TBC_JSON), &parameters)?, parameters })
    }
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
    fn add(&mut self, storage: &Storage, number: u64, frame: &Frame, sound: [usize; 2]) -> Result<(), Error> {
        let raster = &storage.raster;
        let phases = field_phases(frame, number, storage.system);
        let (composite, chroma) = frame.planes();
        let fields = [0, 1].map(|parity| {
            let lines = raster.scanning.field_lines(parity);
            let dropouts = frame.info.dropouts.iter().filter(|dropout| lines.contains(&dropout.line));
            let burst = detect::burst_amplitude(&chroma.unwrap_or(composite)[raster.span(parity)], raster);
            FieldEntry {
                id: 2 * number as i64 + parity as i64,
                info: &frame.info.fields[parity],
                phase: phases[parity],
                burst_ire: rounded(100.0 * burst),
                sound_samples: sound[parity] as i64,
                dropouts: dropouts
                    .map(|run| [run.line - lines.start + 1, run.samples.start, run.samples.end].map(|n| n as i64))
                    .collect(),
            }
        });
        let count = fields[1].id + 1;
        self.parameters["videoParameters"]["numberOfSequentialFields"] = count.into();
        self.database.change(|database| {
            fields.iter().try_for_each(|field| field.insert(database))?;
            execute(database, "UPDATE capture SET number_of_sequential_fields = ?", [count])
        })?;
        self.json.add(&fields.each_ref().map(FieldEntry::to_json), &self.parameters)
    }

    fn repair(&mut self) {
        self.json.repair();
    }
}

fn rounded(figure: f32) -> f64 {
    (f64::from(figure) * 100.0).round() / 100.0
}

impl FieldEntry<'_> {
    fn is_first(&self) -> bool {
        self.id % 2 == 0
    }

    fn sync_percent(&self) -> i64 {
        (100.0 * self.info.sync_confidence.unwrap_or(1.0)).round() as i64
    }

    fn to_json(&self) -> Value {
        let info = self.info;
        let mut field = json!({
            "seqNo": self.id + 1, "isFirstField": self.is_first(), "syncConf": self.sync_percent(), "pad": info.filler,
            "fieldPhaseID": self.phase, "medianBurstIRE": self.burst_ire,
            "audioSamples": self.sound_samples, "efmTValues": info.efm.len(),
        });
        if let Some(position) = info.capture_position {
            field["fileLoc"] = position.into();
        }
        for (key, snr) in [("bPSNR", info.black_snr), ("wSNR", info.white_snr)] {
            if let Some(snr) = snr.filter(|snr| snr.is_finite()) {
                field["vitsMetrics"][key] = rounded(snr).into();
            }
        }
        if info.codes != [0; 3] {
            field["vbi"] = json!({ "vbiData": info.codes });
        }
        if !self.dropouts.is_empty() {
            let [lines, starts, ends] =
                [0, 1, 2].map(|part| self.dropouts.iter().map(|run| run[part]).collect::<Vec<_>>());
            field["dropOuts"] = json!({ "fieldLine": lines, "startx": starts, "endx": ends });
        }
        field
    }

    fn insert(&self, database: &Transaction) -> rusqlite::Result<()> {
        let Self { id, info, phase, burst_ire, sound_samples, .. } = *self;
        let (is_first, sync) = (self.is_first(), self.sync_percent());
        let (efm_runs, position) = (info.efm.len() as i64, info.capture_position.map(|position| position as i64));
        let row = (id, is_first, sync, info.filler, phase, burst_ire, sound_samples, efm_runs, position);
        execute(database, NEW_FIELD, row)?;
        if info.black_snr.or(info.white_snr).is_some() {
            let [black, white] = [info.black_snr, info.white_snr].map(|snr| snr.map_or(0.0, rounded));
            execute(database, "INSERT INTO vits_metrics VALUES (1, ?, ?, ?)", (id, black, white))?;
        }
        if info.codes != [0; 3] {
            let [line_16, line_17, line_18] = info.codes;
            execute(database, "INSERT INTO vbi VALUES (1, ?, ?, ?, ?)", (id, line_16, line_17, line_18))?;
        }
        self.dropouts.iter().try_for_each(|&[line, start, end]| {
            execute(database, "INSERT OR IGNORE INTO drop_outs VALUES (1, ?, ?, ?, ?)", [id, line, start, end])
        })
    }
}
