//! What the metadata beside a file of frames says, whichever form it has.

pub mod columns;
mod cvbs;
mod notes;
mod records;
mod sqlite;
pub mod tbc;

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};

pub use notes::Notes;
pub use records::FieldRecord;
use records::Records;
use sqlite::DatabaseReader;

use super::levels::Levels;
use super::passthrough::FileDetails;
use super::raster::StoredRaster;
use super::{Container, Error};
use crate::standard::Standard;

/// A whole metadata file.
#[derive(Debug)]
pub struct Metadata {
    /// The file that it was read from, unless it was worked out from the signal.
    pub path: Option<PathBuf>,
    pub container: Container,
    /// The standard that it names, which the burst may overrule.
    pub standard: Standard,
    pub raster: StoredRaster,
    pub levels: Levels,
    /// The code for black.
    pub black: Option<f32>,
    /// `levels.blanking` is a copy of black: the file is too old to tell them apart.
    pub blanking_is_assumed: bool,
    /// Whether there is a chroma file, where the format says.
    pub is_pair: Option<bool>,
    pub widescreen: bool,
    pub progressive: bool,
    /// In each stored frame, the second field is the earlier.
    pub second_field_first: bool,
    /// The frames are in the order of their disc.
    pub mapped: bool,
    pub stated_fields: Option<f64>,
    pub sound_rate: Option<f64>,
    pub records: Records,
    pub details: FileDetails,
    pub warnings: Vec<String>,
}

impl Metadata {
    /// Reads JSON or either kind of SQLite file, going by its content.
    pub fn read(path: &Path) -> Result<Self, Error> {
        let mut file = BufReader::new(File::open(path).map_err(Error::io(path))?);
        let is_sqlite = file.fill_buf().map_err(Error::io(path))?.starts_with(sqlite::MAGIC);
        let metadata = if is_sqlite { Self::read_sqlite(path) } else { tbc::json::read(file) };
        let mut metadata = metadata.map_err(|reason| Error::invalid(path, reason))?;
        metadata.warnings.extend(metadata.records.finish());
        metadata.details.left_out.extend(metadata.records.left_out());
        let fields = metadata.records.fields.iter().filter_map(|field| field.details.other_keys.as_deref());
        let keys = serde_json::Value::from(metadata.details.keys.clone()).to_string();
        if fields.chain([&*keys, &metadata.details.notes]).any(|text| text.contains(char::REPLACEMENT_CHARACTER)) {
            metadata.details.left_out.push("some letters of its metadata, which are not in UTF-8".into());
        }
        metadata.path = Some(path.into());
        Ok(metadata)
    }

    fn read_sqlite(path: &Path) -> Result<Self, String> {
        let database = DatabaseReader::open(path)?;
        if database.has_table(cvbs::TABLE) {
            cvbs::read(&database, path)
        } else if database.has_table(tbc::database::TABLE) {
            tbc::database::read(&database)
        } else {
            Err("not .tbc or CVBS metadata: it has no capture or cvbs_file table".into())
        }
    }

    /// Metadata with only the essentials.
    pub fn plain(container: Container, standard: Standard, raster: StoredRaster, levels: Levels) -> Self {
        Self {
            path: None,
            container,
            standard,
            raster,
            levels,
            black: None,
            blanking_is_assumed: false,
            is_pair: None,
            widescreen: false,
            progressive: false,
            second_field_first: false,
            mapped: false,
            stated_fields: None,
            sound_rate: None,
            records: Records::default(),
            details: FileDetails::default(),
            warnings: Vec::new(),
        }
    }

    fn apply_notes(&mut self, text: &str) {
        let notes = Notes::parse(text);
        self.details.notes = Notes::others(text).into();
        let standard = notes.standard.filter(|standard| standard.scanning() == self.raster.scanning);
        self.standard = standard.unwrap_or(self.standard);
        self.widescreen |= notes.widescreen;
        (self.progressive, self.second_field_first) = (notes.progressive, notes.second_field_first);
    }
}

/// A number that was stored as text.
fn finite_number(text: &str) -> Option<f64> {
    text.trim().parse().ok().filter(|number: &f64| number.is_finite())
}

/// The standard of a system's name, in any of its spellings.
fn standard_named(system: &str) -> Option<Standard> {
    let letters = |name: &str| name.replace(['-', '_', ' ', '.'], "").to_ascii_lowercase();
    match letters(system).as_str() {
        "mpal" => Some(Standard::PalM),
        "npal" | "nlinha" => Some(Standard::PalN),
        "mesecam" => Some(Standard::Secam),
        "ntscj" => Some(Standard::Ntsc),
        name => Standard::ALL.iter().copied().find(|standard| letters(standard.name()) == name),
    }
}
