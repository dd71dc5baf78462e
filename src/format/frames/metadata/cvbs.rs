//! The `.meta` file of the CVBS format, and its extensions for dropouts, EFM and AC-3.

use std::path::Path;

use super::records::{MAX_DROPOUTS, MAX_FIELDS, Records};
use super::sqlite::DatabaseReader;
use super::{Metadata, standard_named};
use crate::format::frames::Container;
use crate::format::frames::digital::DigitalSignal;
use crate::format::frames::levels::Encoding;
use crate::format::frames::names::{CVBS_DROPOUTS, find_beside};
use crate::format::frames::raster::StoredRaster;
use crate::standard::Standard;

/// The table that describes the file.
pub const TABLE: &str = "cvbs_file";

pub fn read(database: &DatabaseReader, path: &Path) -> Result<Metadata, String> {
    let columns = ["preset", "sample_encoding_preset", "signal_state_preset", "signal_type", "capture_notes"];
    let [preset, encoding, state, kind, notes] = database.first_texts(TABLE, columns)?.map(Option::unwrap_or_default);
    let [frames, black, continuous] =
        database.first_numbers(TABLE, ["number_of_sequential_frames", "black_level", "sequence_continuous"])?;
    let presets = [Standard::Pal, Standard::Ntsc, Standard::PalM, Standard::Secam];
    let standard = standard_named(&preset).filter(|standard| presets.contains(standard));
    let standard = standard.ok_or_else(|| format!("unknown video standard preset \"{preset}\""))?;
    let encoding = encoding_named(&encoding, &state)?;

    let (raster, levels) = (StoredRaster::usual(Container::Cvbs, standard), encoding.levels(standard.scanning()));
    let mut metadata = Metadata {
        black: black.map(|code| black_code(code, encoding, standard)).transpose()?,
        is_pair: Some(kind.eq_ignore_ascii_case("yc")),
        stated_fields: frames.map(|frames| 2.0 * frames),
        ..Metadata::plain(Container::Cvbs, standard, raster, levels)
    };
    metadata.apply_notes(&notes);
    metadata.details.is_discontinuous = continuous == Some(0.0);
    database.other_values("audio_channel_pair", ("channel_pair", &[]), 256, |pair, values| {
        let description = values.get("description").and_then(|text| text.as_str()).filter(|text| !text.is_empty());
        metadata.details.pair_descriptions.extend(pair.zip(description).map(|(pair, text)| (pair as u8, text.into())));
    })?;

    type Extension = fn(&DatabaseReader, &StoredRaster, &mut Records) -> Result<(), String>;
    let extensions: [(&str, Extension); 3] = [
        (CVBS_DROPOUTS, read_dropouts),
        (DigitalSignal::Efm.cvbs_index().0, |database, raster, records| {
            read_index(DigitalSignal::Efm, database, raster, records)
        }),
        (DigitalSignal::Ac3.cvbs_index().0, |database, raster, records| {
            read_index(DigitalSignal::Ac3, database, raster, records)
        }),
    ];
    for (ending, read) in extensions {
        let Some(path) = find_beside(path, ending) else { continue };
        if let Err(reason) =
            DatabaseReader::open(&path).and_then(|database| read(&database, &raster, &mut metadata.records))
        {
            metadata.warnings.push(format!("{} is left out: {reason}", path.display()));
        }
    }
    Ok(metadata)
}

fn encoding_named(name: &str, state: &str) -> Result<Encoding, String> {
    let is_uncorrected = state.starts_with("NONSTANDARD") || state.ends_with("_RAW") || state.contains("UNSTABLE");
    match name {
        _ if name.starts_with("RAW_") || is_uncorrected => Err(format!(
            "this is {name} in the state {state}, not time-base-corrected frames: \
             read it as a capture, with signalparse and timebase"
        )),
        "CVBS_U10_4FSC" => Ok(Encoding::U10),
        "CVBS_U16_4FSC" => Ok(Encoding::U16),
        "CVBS_TPG21_4FSC" => Ok(Encoding::Tpg21),
        "CVBS_S16_4FSC" | "CVBS_S16_FSC" => Ok(Encoding::S16),
        _ => Err(format!("unknown sample encoding preset \"{name}\"")),
    }
}

/// The specification gives black in the file's own encoding. A ten-bit code is accepted too, as the ranges differ.
fn black_code(stated: f64, encoding: Encoding, standard: Standard) -> Result<f32, String> {
    let readings = [encoding, Encoding::U10].map(|encoding| encoding.levels(standard.scanning()));
    let setups = readings.map(|levels| levels.level(stated as f32));
    let setup = setups.into_iter().find(|setup| (-0.05..0.25).contains(setup));
    setup.map(|setup| readings[0].code(setup)).ok_or(format!("a black_level of {stated} is nowhere near blanking"))
}

/// Runs are counted in samples from the start of the frame, and may cross lines.
fn read_dropouts(database: &DatabaseReader, raster: &StoredRaster, records: &mut Records) -> Result<(), String> {
    let rows = raster.scanning.field_lines(0).len();
    database.numbers("dropout_run", ["frame_id", "sample_start", "sample_count"], MAX_DROPOUTS, |row| {
        let [Some(frame @ 0.0..), Some(start), Some(count)] = row else { return };
        let [start, end] = [start, start + count].map(|sample| (sample as usize).min(raster.frame_len));
        for line in start / raster.width..end.div_ceil(raster.width) {
            let [start, end] = [start, end].map(|sample| sample as f64 - (line * raster.width) as f64);
            records.add_dropout(field_of(frame, line / rows), (line % rows + 1) as f64, start, end);
        }
    })
}

/// Values are counted by the frame, and are shared between its fields. The AC-3 symbols from before the first picture
/// are in its first field, and any others beyond the usual number are in a second field.
fn read_index(
    signal: DigitalSignal,
    database: &DatabaseReader,
    raster: &StoredRaster,
    records: &mut Records,
) -> Result<(), String> {
    let usual = (signal.usual_rate() * raster.scanning.frame_period() / 2.0) as u32;
    database.numbers(signal.cvbs_index().1, ["frame_id", "t_value_count"], MAX_FIELDS / 2, |row| {
        let [Some(frame @ 0.0..), Some(count)] = row else { return };
        let (count, half) = (count as u32, count as u32 / 2);
        let first = match signal {
            DigitalSignal::Efm => half,
            DigitalSignal::Ac3 if frame == 0.0 => count - half.min(usual),
            DigitalSignal::Ac3 => half.min(usual),
        };
        records.add_digital_count(signal, field_of(frame, 0), first);
        records.add_digital_count(signal, field_of(frame, 1), count - first);
    })
}

fn field_of(frame: f64, parity: usize) -> usize {
    (frame as usize).saturating_mul(2).saturating_add(parity)
}
