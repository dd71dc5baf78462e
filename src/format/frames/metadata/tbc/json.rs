//! `.tbc.json`, read as it streams by and with no demands on the types of its values.

use std::fmt;
use std::io::{BufRead, BufReader};

use serde::Deserialize;
use serde::de::{DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};

use super::lenient::{Number, Numbers};
use super::text::PlainJson;
use super::{CaptureValues, FieldValues};
use crate::format::frames::metadata::Metadata;
use crate::format::frames::metadata::records::{MAX_FIELDS, Records};

pub fn read(file: impl BufRead) -> Result<Metadata, String> {
    let text = BufReader::new(PlainJson::new(file).map_err(|error| error.to_string())?);
    let mut document = Document::default();
    let outcome = serde_json::Deserializer::from_reader(text).deserialize_map(&mut document);
    let Document { video, sound, records } = document;
    let video = match (video, &outcome) {
        (Some(video), Ok(())) => video,
        (Some(video), Err(error)) if error.is_eof() => video,
        (None, Ok(())) => return Err("not .tbc metadata: it has no videoParameters".into()),
        (_, Err(error)) => return Err(format!("neither SQLite nor valid JSON metadata: {error}")),
    };
    let mut metadata = video.into_values().into_metadata()?;
    metadata.records = records;
    metadata.sound_rate = sound.and_then(|sound| sound.sample_rate.0);
    if outcome.is_err() {
        metadata.warnings.push(format!("the metadata is cut short after {} fields", metadata.records.fields.len()));
    }
    Ok(metadata)
}

#[derive(Default)]
struct Document {
    video: Option<VideoParameters>,
    sound: Option<SoundParameters>,
    records: Records,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct VideoParameters {
    system: Option<String>,
    is_source_pal: Number,
    field_width: Number,
    field_height: Number,
    number_of_sequential_fields: Number,
    is_subcarrier_locked: Number,
    is_widescreen: Number,
    white16b_ire: Number,
    black16b_ire: Number,
    blanking16b_ire: Number,
    capture_notes: Option<String>,
}

impl VideoParameters {
    fn into_values(self) -> CaptureValues {
        let old_name = self.is_source_pal.0.map(|is_pal| if is_pal != 0.0 { "PAL" } else { "NTSC" }.to_owned());
        CaptureValues {
            system: self.system.or(old_name),
            notes: self.capture_notes,
            width: self.field_width.0,
            height: self.field_height.0,
            fields: self.number_of_sequential_fields.0,
            subcarrier_locked: self.is_subcarrier_locked.0,
            widescreen: self.is_widescreen.0,
            white: self.white16b_ire.0,
            black: self.black16b_ire.0,
            blanking: self.blanking16b_ire.0,
        }
    }
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct SoundParameters {
    sample_rate: Number,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct JsonField {
    is_first_field: Number,
    pad: Number,
    sync_conf: Number,
    file_loc: Number,
    audio_samples: Number,
    efm_t_values: Number,
    vits_metrics: Option<Metrics>,
    vbi: Option<Vbi>,
    drop_outs: Option<Dropouts>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Metrics {
    #[serde(rename = "bPSNR")]
    black: Number,
    #[serde(rename = "wSNR")]
    white: Number,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Vbi {
    vbi_data: Numbers,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Dropouts {
    field_line: Numbers,
    startx: Numbers,
    endx: Numbers,
}

impl Records {
    fn add_field(&mut self, field: JsonField) {
        let dropouts = field.drop_outs.unwrap_or_default();
        for ((line, start), end) in dropouts.field_line.0.into_iter().zip(dropouts.startx.0).zip(dropouts.endx.0) {
            self.add_dropout(self.fields.len(), line, start, end);
        }
        let numbers = FieldValues {
            is_first: field.is_first_field.0,
            pad: field.pad.0,
            sync_confidence: field.sync_conf.0,
            capture_position: field.file_loc.0,
            sound_samples: field.audio_samples.0,
            efm_runs: field.efm_t_values.0,
        };
        let mut record = numbers.into_record();
        let metrics = field.vits_metrics.unwrap_or_default();
        record.set_metrics(metrics.black.0, metrics.white.0);
        record.set_codes(&field.vbi.unwrap_or_default().vbi_data.0);
        self.fields.push(record);
    }
}

impl<'de> Visitor<'de> for &mut Document {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object with videoParameters and fields")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        while let Some(key) = map.next_key::<String>()? {
            match key.as_str() {
                "videoParameters" => self.video = map.next_value()?,
                "pcmAudioParameters" => self.sound = map.next_value()?,
                "fields" => map.next_value_seed(&mut self.records)?,
                _ => drop(map.next_value::<IgnoredAny>()?),
            }
        }
        Ok(())
    }
}

impl<'de> DeserializeSeed<'de> for &mut Records {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for &mut Records {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list of fields")
    }

    fn visit_unit<E>(self) -> Result<(), E> {
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<(), A::Error> {
        while let Some(field) = list.next_element::<Option<JsonField>>()? {
            if self.fields.len() < MAX_FIELDS {
                self.add_field(field.unwrap_or_default());
            }
        }
        Ok(())
    }
}
