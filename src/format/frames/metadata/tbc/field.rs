//! The values of one field, as either form of the metadata has them.

use serde::Deserialize;
use serde::de::IgnoredAny;

use super::data_lines::{self, CaptionValues, NtscValues, VitcValues};
use super::lenient::{Number, Numbers};
use crate::format::frames::delay::MAX_DELAY;
use crate::format::frames::metadata::records::{FieldRecord, Records};
use crate::format::frames::passthrough::{FieldDetails, Keys};

/// The columns of `field_record` that we read and write, and where the JSON of a field has each.
pub const FIELD_COLUMNS: [(&str, &str); 19] = [
    ("is_first_field", "/isFirstField"),
    ("pad", "/pad"),
    ("sync_conf", "/syncConf"),
    ("file_loc", "/fileLoc"),
    ("audio_samples", "/audioSamples"),
    ("efm_t_values", "/efmTValues"),
    ("ac3_symbols", "/ac3Symbols"),
    ("disk_loc", "/diskLoc"),
    ("decode_faults", "/decodeFaults"),
    ("field_phase_id", "/fieldPhaseID"),
    ("median_burst_ire", "/medianBurstIRE"),
    ("backporch_delay", "/backporchDelay"),
    ("wss", "/wss"),
    ("ntsc_is_fm_code_data_valid", "/ntsc/isFmCodeDataValid"),
    ("ntsc_fm_code_data", "/ntsc/fmCodeData"),
    ("ntsc_field_flag", "/ntsc/fieldFlag"),
    ("ntsc_is_video_id_data_valid", "/ntsc/isVideoIdDataValid"),
    ("ntsc_video_id_data", "/ntsc/videoIdData"),
    ("ntsc_white_flag", "/ntsc/whiteFlag"),
];

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct FieldValues {
    is_first_field: Number,
    pad: Number,
    sync_conf: Number,
    file_loc: Number,
    audio_samples: Number,
    efm_t_values: Number,
    ac3_symbols: Number,
    disk_loc: Number,
    decode_faults: Number,
    #[serde(rename = "fieldPhaseID")]
    field_phase_id: Number,
    #[serde(rename = "medianBurstIRE")]
    median_burst_ire: Number,
    backporch_delay: Number,
    wss: Number,
    ntsc: Option<NtscValues>,
    cc: Option<CaptionValues>,
    vitc: Option<VitcValues>,
    vits_metrics: Option<Metrics>,
    vbi: Option<Vbi>,
    drop_outs: Option<Dropouts>,
    /// This is named so that a copy does not take it over.
    #[serde(rename = "seqNo")]
    _number: IgnoredAny,
    #[serde(flatten)]
    other: Keys,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Metrics {
    #[serde(rename = "bPSNR")]
    black: Number,
    #[serde(rename = "wSNR")]
    white: Number,
    #[serde(flatten)]
    other: Keys,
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

impl FieldValues {
    /// From the [`FIELD_COLUMNS`], in their order.
    pub fn from_row(row: [Option<f64>; FIELD_COLUMNS.len()]) -> Self {
        let mut row = row.into_iter();
        let mut next = || Number(row.next().flatten());
        Self {
            is_first_field: next(),
            pad: next(),
            sync_conf: next(),
            file_loc: next(),
            audio_samples: next(),
            efm_t_values: next(),
            ac3_symbols: next(),
            disk_loc: next(),
            decode_faults: next(),
            field_phase_id: next(),
            median_burst_ire: next(),
            backporch_delay: next(),
            wss: next(),
            ntsc: Some(NtscValues {
                is_fm_code_data_valid: next(),
                fm_code_data: next(),
                field_flag: next(),
                is_video_id_data_valid: next(),
                video_id_data: next(),
                white_flag: next(),
                ..NtscValues::default()
            }),
            ..Self::default()
        }
    }

    /// Appends the field, with its dropouts.
    pub fn add_to(self, records: &mut Records) {
        let (index, dropouts) = (records.fields.len(), self.drop_outs.unwrap_or_default());
        for ((line, start), end) in dropouts.field_line.0.into_iter().zip(dropouts.startx.0).zip(dropouts.endx.0) {
            records.add_dropout(index, line, start, end);
        }
        let mut data = self.ntsc.unwrap_or_default().into_data_lines();
        data.captions = self.cc.and_then(|cc| data_lines::captions([cc.data0, cc.data1])).or(data.captions);
        data.vitc = self.vitc.and_then(|vitc| data_lines::vitc(&vitc.vitc_data.0));
        data.wss = data_lines::wss(self.wss);
        let mut record = FieldRecord {
            is_first: self.is_first_field.0.map(|flag| flag != 0.0),
            filler: self.pad.is_set(),
            data,
            sync_confidence: self.sync_conf.0.map(|percent| (percent as f32 / 100.0).clamp(0.0, 1.0)),
            capture_position: self.file_loc.known().map(|position| position as u64),
            sound_samples: self.audio_samples.0.unwrap_or(0.0) as u32,
            efm_runs: self.efm_t_values.0.unwrap_or(0.0) as u32,
            ac3_symbols: self.ac3_symbols.0.unwrap_or(0.0) as u32,
            delay: self
                .backporch_delay
                .0
                .map(|delay| delay as f32)
                .filter(|delay| delay.abs() <= MAX_DELAY)
                .unwrap_or(0.0),
            details: FieldDetails {
                disk_location: self.disk_loc.known(),
                decode_faults: self.decode_faults.known().map(|faults| faults as i32),
                phase_id: self.field_phase_id.bits(4).map(|id| id as u8),
                burst_ire: self.median_burst_ire.known().map(|level| level as f32).filter(|level| level.is_finite()),
                other_keys: None,
            },
            ..FieldRecord::default()
        };
        let (metrics, mut other) = (self.vits_metrics.unwrap_or_default(), self.other);
        record.set_metrics(metrics.black.0, metrics.white.0);
        record.set_codes(&self.vbi.unwrap_or_default().vbi_data.0);
        if !metrics.other.is_empty() {
            other.insert("vitsMetrics".into(), metrics.other.into());
        }
        records.fields.push(record);
        records.set_other_keys(index, other);
    }
}

impl FieldRecord {
    /// Zero stands for a figure that was not measured.
    pub(super) fn set_metrics(&mut self, black: Option<f64>, white: Option<f64>) {
        let measured = |snr: Option<f64>| snr.filter(|snr| *snr != 0.0 && snr.abs() < 1000.0).map(|snr| snr as f32);
        (self.black_snr, self.white_snr) = (measured(black), measured(white));
    }

    /// ld-decode lists only the lines that it could read, and line 16 is the one that discs leave empty.
    pub(super) fn set_codes(&mut self, codes: &[f64]) {
        let lines = &mut self.codes[usize::from(codes.len() < 3)..];
        for (line, &code) in lines.iter_mut().zip(codes) {
            *line = if code < f64::from(1 << 24) { code as u32 } else { 0 };
        }
    }
}
