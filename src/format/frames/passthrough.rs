//! What a recording holds that only a copy of it needs. The reader attaches it to each field, and the writer stores it.

use std::sync::Arc;

use serde_json::{Map, Value};

use super::levels::Levels;

/// Keys and values as a `.tbc.json` has them.
pub type Keys = Map<String, Value>;

/// Of the whole recording.
#[derive(Clone, Debug, Default)]
pub struct FileDetails {
    /// The levels of a `.tbc`.
    pub levels: Option<Levels>,
    /// Free text that backporch did not write.
    pub notes: String,
    /// The video parameters that the reader does not use.
    pub keys: Keys,
    /// A CVBS file says that its sequence of frames is broken.
    pub is_discontinuous: bool,
    /// The numbers and descriptions of a CVBS file's pairs of sound channels.
    pub pair_descriptions: Vec<(u8, String)>,
    /// The parts of the metadata that a copy will lack, in words.
    pub left_out: Vec<String>,
}

/// Of one field of a `.tbc`.
#[derive(Clone, Debug, Default)]
pub struct FieldDetails {
    pub disk_location: Option<f64>,
    pub decode_faults: Option<i32>,
    pub phase_id: Option<u8>,
    pub burst_ire: Option<f32>,
    /// Any other keys, as the text of a JSON object, which takes far less memory than [`Keys`].
    pub other_keys: Option<Box<str>>,
}

#[derive(Clone, Debug, Default)]
pub struct FieldPassthrough {
    pub file: Arc<FileDetails>,
    pub details: FieldDetails,
    /// The samples lie where a `.tbc` had them, which need not be with the sync edge at sample 0.
    pub is_as_stored: bool,
    /// The number and sound of each channel pair of a CVBS file: at 48 kHz, on the scale of 16 bits but not rounded.
    pub pairs: Vec<(u8, Vec<[f32; 2]>)>,
    /// The field's 44.1 kHz sound as it was made from the first pair. That pair is stale once the field's differs.
    pub converted_sound: Vec<[i16; 2]>,
}
