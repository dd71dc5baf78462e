//! The values of the data lines, in the forms that ld-process-vbi stores.

use serde::Deserialize;
use serde_json::{Value, json};

use super::lenient::{Number, Numbers};
use crate::composite::{DataLines, FmCode, VideoId, Vitc, Wss};

/// The tools store both of these with the first bit sent as the highest, which is the reverse of ours.
const FM_CODE_BITS: u32 = 20;
const VIDEO_ID_BITS: u32 = 14;

/// A caption byte that failed its parity check, which the tools store as −1 or leave out.
const DAMAGED_CAPTION: u8 = 0;

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct NtscValues {
    pub is_fm_code_data_valid: Number,
    pub fm_code_data: Number,
    pub field_flag: Number,
    pub is_video_id_data_valid: Number,
    pub video_id_data: Number,
    pub white_flag: Number,
    /// Where captions were kept until 2023.
    pub cc_data0: Number,
    pub cc_data1: Number,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct CaptionValues {
    pub data0: Number,
    pub data1: Number,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct VitcValues {
    pub vitc_data: Numbers,
}

impl NtscValues {
    pub fn into_data_lines(self) -> DataLines {
        let word = |is_valid: Number, value: Number, bits| {
            Some(reversed(value.bits(bits)?, bits)).filter(|_| is_valid.is_set())
        };
        let digits = word(self.is_fm_code_data_valid, self.fm_code_data, FM_CODE_BITS);
        DataLines {
            fm_code: digits.map(|digits| FmCode { digits, first_field: self.field_flag.is_set() }),
            video_id: word(self.is_video_id_data_valid, self.video_id_data, VIDEO_ID_BITS).map(|id| VideoId(id as u16)),
            white_flag: self.white_flag.is_set(),
            captions: captions([self.cc_data0, self.cc_data1]),
            ..DataLines::default()
        }
    }
}

/// The tools store caption bytes without their parity bit.
pub fn captions(stored: [Number; 2]) -> Option<[u8; 2]> {
    let bytes = stored.map(|value| value.bits(7).map(|byte| byte as u8 | u8::from(byte.count_ones() % 2 == 0) << 7));
    bytes.iter().any(Option::is_some).then(|| bytes.map(|byte| byte.unwrap_or(DAMAGED_CAPTION)))
}

pub fn vitc(stored: &[f64]) -> Option<Vitc> {
    stored.first_chunk().map(|bytes| Vitc(bytes.map(|byte| byte as u8)))
}

/// The tools have no place for this, so it has a key of our own, with the first bit sent as the lowest.
pub fn wss(stored: Number) -> Option<Wss> {
    stored.bits(14).map(|bits| Wss(bits as u16))
}

/// Adds the keys for these values to a field's JSON.
pub fn add_to_json(data: &DataLines, field: &mut Value) {
    if data.fm_code.is_some() || data.video_id.is_some() || data.white_flag {
        let word = |value: Option<u32>, bits| value.map_or(-1, |value| i64::from(reversed(value, bits)));
        field["ntsc"] = json!({
            "isFmCodeDataValid": data.fm_code.is_some(),
            "fmCodeData": word(data.fm_code.map(|code| code.digits), FM_CODE_BITS),
            "fieldFlag": data.fm_code.is_some_and(|code| code.first_field),
            "isVideoIdDataValid": data.video_id.is_some(),
            "videoIdData": word(data.video_id.map(|id| id.0.into()), VIDEO_ID_BITS),
            "whiteFlag": data.white_flag,
        });
    }
    for (key, byte) in ["data0", "data1"].into_iter().zip(data.captions.into_iter().flatten()) {
        if byte.count_ones() % 2 == 1 {
            field["cc"][key] = (byte & 0x7F).into();
        }
    }
    if let Some(Vitc(bytes)) = data.vitc {
        field["vitc"] = json!({ "vitcData": bytes });
    }
    if let Some(Wss(bits)) = data.wss {
        field["wss"] = bits.into();
    }
}

fn reversed(value: u32, bits: u32) -> u32 {
    value.reverse_bits() >> (32 - bits)
}
