//! The `.meta` file of a CVBS recording, and its extensions for dropouts, EFM and AC-3.

use std::path::PathBuf;

use rusqlite::params;

use super::continuity::Continuity;
use super::metadata::{MetadataWriter, WrittenFrame};
use super::output::{DatabaseWriter, execute, get_or_create};
use super::storage::Storage;
use crate::composite::Layout;
use crate::format::frames::Error;
use crate::format::frames::digital::DigitalSignal;
use crate::format::frames::names::{CVBS_DROPOUTS, CVBS_METADATA, FileNames};

/// Version 12 of the specification's schema.
const SCHEMA: &str = "
    PRAGMA user_version = 12;
    CREATE TABLE cvbs_file (
        cvbs_file_id INTEGER PRIMARY KEY, preset TEXT NOT NULL, sample_encoding_preset TEXT NOT NULL,
        signal_state_preset TEXT NOT NULL, sequence_continuous BOOLEAN, signal_type TEXT NOT NULL,
        decoder TEXT NOT NULL, git_branch TEXT, git_commit TEXT, number_of_sequential_frames INTEGER,
        black_level INTEGER, has_nonstandard_values BOOLEAN, capture_notes TEXT);
    CREATE TABLE audio_channel_pair (channel_pair INTEGER PRIMARY KEY, description TEXT);";

const DROPOUT_SCHEMA: &str = "
    PRAGMA user_version = 5;
    CREATE TABLE dropout_run (
        cvbs_file_id INTEGER NOT NULL, frame_id INTEGER NOT NULL, sample_start INTEGER NOT NULL,
        sample_count INTEGER NOT NULL, severity INTEGER NOT NULL, PRIMARY KEY (cvbs_file_id, frame_id, sample_start));";

/// That of the EFM and the AC-3 extension, which differ only in the table's name.
fn index_schema(table: &str) -> String {
    format!(
        "PRAGMA user_version = 1;
        CREATE TABLE {table} (
            cvbs_file_id INTEGER NOT NULL, frame_id INTEGER NOT NULL, t_value_offset INTEGER NOT NULL,
            t_value_count INTEGER NOT NULL, PRIMARY KEY (cvbs_file_id, frame_id));"
    )
}

pub struct CvbsMetadataWriter {
    database: DatabaseWriter,
    dropouts: Extension,
    /// The index of each [`DigitalSignal`], and the values so far.
    digital: [(Extension, i64); 2],
    continuity: Continuity,
    has_nonstandard_values: bool,
}

/// A database that is made only if there is something to put in it.
struct Extension {
    path: PathBuf,
    schema: String,
    database: Option<DatabaseWriter>,
}

impl Extension {
    fn database(&mut self) -> Result<&mut DatabaseWriter, Error> {
        get_or_create(&mut self.database, || DatabaseWriter::create(&self.path, &self.schema))
    }
}

impl CvbsMetadataWriter {
    pub fn create(names: &FileNames, storage: &Storage) -> Result<Self, Error> {
        let Storage { format, system, levels, black, notes, .. } = storage;
        let usual_black = levels.code(system.spec().setup);
        let black = ((black - usual_black).abs() >= 0.5).then_some(black.round() as i64);
        let signal_type = if format.layout == Layout::Composite { "composite" } else { "yc" };
        let mut database = DatabaseWriter::create(&names.beside(CVBS_METADATA), SCHEMA)?;
        // Unlocked, because sampling follows the sync edge and not the burst's phase.
        let insert = "INSERT INTO cvbs_file (
            cvbs_file_id, sample_encoding_preset, signal_state_preset, decoder, preset, signal_type, black_level,
            capture_notes) VALUES (1, 'CVBS_U10_4FSC', 'STANDARD_STABLE_UNLOCKED', 'other', ?, ?, ?, ?)";
        database.execute(insert, params![storage.system_name(), signal_type, black, notes])?;
        let mut continuity = Continuity::default();
        if storage.source.is_discontinuous {
            continuity.mark_break();
        }
        let extension = |ending, schema| Extension { path: names.beside(ending), schema, database: None };
        Ok(Self {
            database,
            dropouts: extension(CVBS_DROPOUTS, DROPOUT_SCHEMA.into()),
            digital: DigitalSignal::ALL
                .map(DigitalSignal::cvbs_index)
                .map(|(ending, table)| (extension(ending, index_schema(table)), 0)),
            continuity,
            has_nonstandard_values: false,
        })
    }
}

impl MetadataWriter for CvbsMetadataWriter {
    fn add(&mut self, storage: &Storage, written: &WrittenFrame) -> Result<(), Error> {
        let (frame, number, info) = (written.frame, written.number as i64, &written.frame.info);
        if !info.dropouts.is_empty() {
            let (width, line_len) = (frame.standard().samples_per_line() as f64, storage.raster.line_len());
            self.dropouts.database()?.change(|database| {
                info.dropouts.iter().try_for_each(|run| {
                    let place = |x: usize| ((run.line as f64 + x as f64 / width) * line_len).round() as i64;
                    let start = place(run.samples.start);
                    let row = [number, start, (place(run.samples.end) - start).max(1)];
                    execute(database, "INSERT OR IGNORE INTO dropout_run VALUES (1, ?, ?, ?, 100)", row)
                })
            })?;
        }
        for (signal, (index, total)) in DigitalSignal::ALL.into_iter().zip(&mut self.digital) {
            let count = info.fields.iter().map(|field| signal.of(field).len() as i64).sum();
            if *total + count > 0 {
                let insert = format!("INSERT INTO {} VALUES (1, ?, ?, ?)", signal.cvbs_index().1);
                index.database()?.execute(&insert, [number, *total, count])?;
                *total += count;
            }
        }
        self.continuity.add(frame, written.number);
        self.has_nonstandard_values |= written.has_nonstandard_values;
        let update =
            "UPDATE cvbs_file SET number_of_sequential_frames = ?, sequence_continuous = ?, has_nonstandard_values = ?";
        self.database.execute(update, (number + 1, self.continuity.is_continuous, self.has_nonstandard_values))
    }

    fn finish(&mut self) -> Result<(), Error> {
        self.continuity.finish();
        self.database.execute("UPDATE cvbs_file SET sequence_continuous = ?", [self.continuity.is_continuous])
    }

    fn add_sound(&mut self, storage: &Storage, pair: u8) -> Result<(), Error> {
        let described = storage.source.pair_descriptions.iter().find(|(number, _)| *number == pair);
        self.database.execute("INSERT INTO audio_channel_pair VALUES (?, ?)", (pair, described.map(|(_, text)| text)))
    }
}
