//! The metadata of a `.tbc`: what its values mean, in either of its forms.

pub mod database;
pub mod json;
mod lenient;
mod text;

use std::ops::RangeInclusive;

use super::{FieldRecord, Metadata, standard_named};
use crate::format::frames::Container;
use crate::format::frames::levels::{Encoding, Levels};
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

/// The parameters of the whole file, as they are written.
struct CaptureValues {
    system: Option<String>,
    notes: Option<String>,
    width: Option<f64>,
    height: Option<f64>,
    fields: Option<f64>,
    subcarrier_locked: Option<f64>,
    widescreen: Option<f64>,
    white: Option<f64>,
    black: Option<f64>,
    blanking: Option<f64>,
}

/// The values of one field, as they are written.
struct FieldValues {
    is_first: Option<f64>,
    pad: Option<f64>,
    sync_confidence: Option<f64>,
    capture_position: Option<f64>,
    sound_samples: Option<f64>,
    efm_runs: Option<f64>,
}

fn is_set(flag: Option<f64>) -> bool {
    flag.is_some_and(|flag| flag != 0.0)
}

impl CaptureValues {
    fn into_metadata(self) -> Result<Metadata, String> {
        let (standard, raster) = self.raster()?;
        // The tools store −1 for a blanking level that they do not know.
        let blanking = self.blanking.filter(|&code| code >= 0.0);
        let [white, black, blanking] = [self.white, self.black, blanking].map(|code| code.map(|code| code as f32));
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
            widescreen: is_set(self.widescreen),
            stated_fields: self.fields,
            ..Metadata::plain(Container::Tbc, standard, raster, levels)
        };
        metadata.apply_notes(self.notes.as_deref().unwrap_or_default());
        Ok(metadata)
    }

    fn raster(&self) -> Result<(Standard, StoredRaster), String> {
        let named = self.system.as_deref().and_then(standard_named);
        let (Some(width), Some(height)) = (self.width, self.height) else {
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
        Ok((standard, if is_set(self.subcarrier_locked) { raster.subcarrier_locked() } else { raster }))
    }
}

impl FieldValues {
    fn into_record(self) -> FieldRecord {
        FieldRecord {
            is_first: self.is_first.map(|flag| flag != 0.0),
            filler: is_set(self.pad),
            sync_confidence: self.sync_confidence.map(|percent| (percent as f32 / 100.0).clamp(0.0, 1.0)),
            capture_position: self.capture_position.filter(|&position| position >= 0.0).map(|position| position as u64),
            sound_samples: self.sound_samples.unwrap_or(0.0) as u32,
            efm_runs: self.efm_runs.unwrap_or(0.0) as u32,
            ..FieldRecord::default()
        }
    }
}

impl FieldRecord {
    /// Zero stands for a figure that was not measured.
    fn set_metrics(&mut self, black: Option<f64>, white: Option<f64>) {
        let measured = |snr: Option<f64>| snr.filter(|snr| *snr != 0.0 && snr.abs() < 1000.0).map(|snr| snr as f32);
        (self.black_snr, self.white_snr) = (measured(black), measured(white));
    }

    /// ld-decode lists only the lines that it could read, and line 16 is the one that discs leave empty.
    fn set_codes(&mut self, codes: &[f64]) {
        let lines = &mut self.codes[usize::from(codes.len() < 3)..];
        for (line, &code) in lines.iter_mut().zip(codes) {
            *line = if code < f64::from(1 << 24) { code as u32 } else { 0 };
        }
    }
}
