//! The parameters of the whole file.

use std::ops::RangeInclusive;

use serde::Deserialize;
use serde_json::Value;

use super::lenient::Number;
use crate::format::frames::Container;
use crate::format::frames::levels::{Encoding, Levels};
use crate::format::frames::metadata::{Metadata, Notes, standard_named};
use crate::format::frames::passthrough::Keys;
use crate::format::frames::raster::StoredRaster;
use crate::standard::Standard;

/// From 10 MHz to 64 MHz sampling.
const WIDTHS: RangeInclusive<f64> = 640.0..=4096.0;
/// Rows that a field may have beyond its lines.
const SPARE_ROWS: usize = 8;
/// Levels may lie beyond 16 bits by as much again, in a file that clips.
const CODES: RangeInclusive<f32> = -65_536.0..=131_072.0;
/// The fewest codes from black to white.
const MIN_SPAN: f32 = 64.0;

/// The key for the kind of tape. In a database the tools keep it in the notes.
pub const TAPE_FORMAT: &str = "tapeFormat";

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct VideoParameters {
    system: Option<String>,
    is_source_pal: Number,
    field_width: Number,
    field_height: Number,
    number_of_sequential_fields: Number,
    is_subcarrier_locked: Number,
    is_widescreen: Number,
    is_mapped: Number,
    white16b_ire: Number,
    black16b_ire: Number,
    blanking16b_ire: Number,
    capture_notes: Option<String>,
    #[serde(flatten)]
    pub other: Keys,
}

impl VideoParameters {
    pub fn into_metadata(mut self) -> Result<Metadata, String> {
        let (standard, raster) = self.raster()?;
        let [white, black, blanking] = [self.white16b_ire.0, self.black16b_ire.0, self.blanking16b_ire.known()]
            .map(|code| code.map(|code| code as f32));
        let usual = Encoding::U16.levels(standard.scanning());
        let levels = Levels {
            blanking: blanking.or(black).unwrap_or(usual.blanking),
            white: white.unwrap_or(usual.white),
            ..usual
        };
        for dark in black.into_iter().chain([levels.blanking]) {
            if !CODES.contains(&dark) || !CODES.contains(&levels.white) || levels.white - dark < MIN_SPAN {
                return Err(format!("black at {dark} and white at {} are not 16-bit video levels", levels.white));
            }
        }
        let mut metadata = Metadata {
            black,
            blanking_is_assumed: blanking.is_none() && black.is_some(),
            widescreen: self.is_widescreen.is_set(),
            mapped: self.is_mapped.is_set(),
            stated_fields: self.number_of_sequential_fields.0,
            ..Metadata::plain(Container::Tbc, standard, raster, levels)
        };
        // A database that the tools have turned into JSON has its notes, ours included, as the tape format.
        let tape_format = self.other.get(TAPE_FORMAT).and_then(Value::as_str).map(String::from);
        metadata.apply_notes(self.capture_notes.as_ref().or(tape_format.as_ref()).map_or("", String::as_str));
        match tape_format.as_deref().map(Notes::others) {
            Some("") => drop(self.other.remove(TAPE_FORMAT)),
            Some(name) => self.other[TAPE_FORMAT] = name.into(),
            None => {}
        }
        self.other.retain(|_, value| !value.is_null());
        metadata.details.keys = self.other;
        Ok(metadata)
    }

    fn raster(&self) -> Result<(Standard, StoredRaster), String> {
        let old_name = self.is_source_pal.0.map(|is_pal| if is_pal != 0.0 { "PAL" } else { "NTSC" });
        let named = self.system.as_deref().or(old_name).and_then(standard_named);
        let (Some(width), Some(height)) = (self.field_width.0, self.field_height.0) else {
            let standard = named.ok_or("the metadata gives neither a field size nor a known system")?;
            return Ok((standard, StoredRaster::usual(Container::Tbc, standard)));
        };
        let has_height = |standard: &Standard| {
            let least = standard.scanning().lines / 2;
            (least as f64..=(least + SPARE_ROWS) as f64).contains(&height)
        };
        // The height outranks the name: old files can call anything with PAL colour "PAL".
        let standard = named.into_iter().chain([Standard::Pal, Standard::Ntsc]).find(has_height);
        let Some(standard) = standard.filter(|_| WIDTHS.contains(&width)) else {
            let (narrowest, widest) = WIDTHS.into_inner();
            return Err(format!(
                "a field size of {width} by {height} is not 525-line or 625-line video: \
                 a field has about 263 or 313 lines, of {narrowest} to {widest} samples"
            ));
        };
        let raster = StoredRaster::tbc(standard.scanning(), width.round() as usize, height.round() as usize);
        Ok((standard, if self.is_subcarrier_locked.is_set() { raster.subcarrier_locked() } else { raster }))
    }
}
