//! `.tbc.json`, read as it streams by and with no demands on the types of its values.

use std::fmt;
use std::io::{BufRead, BufReader};

use serde::Deserialize;
use serde::de::{DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

use super::DOCUMENT_KEYS;
use super::field::FieldValues;
use super::lenient::Number;
use super::parameters::VideoParameters;
use super::text::PlainJson;
use crate::format::frames::metadata::Metadata;
use crate::format::frames::metadata::records::{MAX_FIELDS, Records};
use crate::format::frames::passthrough::Keys;

pub fn read(file: impl BufRead) -> Result<Metadata, String> {
    let text = BufReader::new(PlainJson::new(file).map_err(|error| error.to_string())?);
    let mut document = Document::default();
    let outcome = serde_json::Deserializer::from_reader(text).deserialize_map(&mut document);
    let Document { video, sound, records, other } = document;
    let video = match (video, &outcome) {
        (Some(video), Ok(())) => video,
        (Some(video), Err(error)) if error.is_eof() => video,
        (None, Ok(())) => return Err("not .tbc metadata: it has no videoParameters".into()),
        (_, Err(error)) => return Err(format!("neither SQLite nor valid JSON metadata: {error}")),
    };
    let mut metadata = video.into_metadata()?;
    if !other.is_empty() {
        metadata.details.keys.insert(DOCUMENT_KEYS.into(), other.into());
    }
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
    other: Keys,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct SoundParameters {
    sample_rate: Number,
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
                _ => drop(self.other.insert(key, map.next_value()?)),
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
        while let Some(field) = list.next_element::<Option<FieldValues>>()? {
            if self.fields.len() < MAX_FIELDS {
                field.unwrap_or_default().add_to(self);
            }
        }
        Ok(())
    }
}
