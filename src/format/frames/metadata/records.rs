//! What metadata lists field by field.

use crate::composite::DataLines;
use crate::format::frames::digital::DigitalSignal;
use crate::format::frames::passthrough::{FieldDetails, Keys};

/// About seven hours. Later fields play as if they had no metadata.
pub const MAX_FIELDS: usize = 1_500_000;
/// Later dropouts are left out.
pub const MAX_DROPOUTS: usize = 8_000_000;

/// Bytes of text that are kept of the fields' unknown keys.
const MAX_OTHER_KEYS: usize = 128 << 20;

#[derive(Debug, Default)]
pub struct Records {
    pub fields: Vec<FieldRecord>,
    dropouts: Vec<DropoutRecord>,
    /// Fields and their counts of a digital signal's values, in a format that has no records of fields.
    digital: Vec<(DigitalSignal, u32, u32)>,
    /// Bytes of text in the fields' unknown keys so far.
    other_keys: usize,
}

#[derive(Clone, Debug, Default)]
pub struct FieldRecord {
    pub is_first: Option<bool>,
    pub filler: bool,
    pub codes: [u32; 3],
    pub data: DataLines,
    pub black_snr: Option<f32>,
    pub white_snr: Option<f32>,
    pub sync_confidence: Option<f32>,
    pub capture_position: Option<u64>,
    pub sound_samples: u32,
    pub efm_runs: u32,
    pub ac3_symbols: u32,
    /// Samples by which backporch delayed the field, to bring its burst to the phase that other tools expect.
    pub delay: f32,
    pub details: FieldDetails,
}

#[derive(Clone, Copy, Debug)]
pub struct DropoutRecord {
    field: u32,
    /// From 0.
    pub row: u16,
    pub start: u16,
    pub end: u16,
}

impl Records {
    pub fn field(&self, index: u64) -> Option<&FieldRecord> {
        self.fields.get(usize::try_from(index).ok()?)
    }

    pub fn dropouts(&self, field: u64) -> &[DropoutRecord] {
        let before = |field: u64| self.dropouts.partition_point(|dropout| u64::from(dropout.field) < field);
        &self.dropouts[before(field)..before(field + 1)]
    }

    /// The fields that are listed, in order, with their counts of a digital signal's values.
    pub fn digital_counts(&self, signal: DigitalSignal) -> impl Iterator<Item = (u32, u32)> {
        let count = move |field: &FieldRecord| match signal {
            DigitalSignal::Efm => field.efm_runs,
            DigitalSignal::Ac3 => field.ac3_symbols,
        };
        let apart =
            self.digital.iter().filter(move |(own, ..)| *own == signal).map(|&(_, field, count)| (field, count));
        (0..).zip(self.fields.iter().map(count)).chain(apart)
    }

    /// Takes a dropout with its line counted from 1. Casts clamp what lies outside.
    pub(super) fn add_dropout(&mut self, field: usize, line: f64, start: f64, end: f64) {
        if line >= 1.0 && field < MAX_FIELDS && self.dropouts.len() < MAX_DROPOUTS {
            let (field, row) = (field as u32, line as u16 - 1);
            self.dropouts.push(DropoutRecord { field, row, start: start as u16, end: end as u16 });
        }
    }

    /// Keeps the keys of a field that the reader does not know.
    pub(super) fn set_other_keys(&mut self, field: usize, keys: Keys) {
        if !keys.is_empty() && self.other_keys < MAX_OTHER_KEYS {
            let text = serde_json::Value::from(keys).to_string();
            self.other_keys += text.len();
            self.fields[field].details.other_keys = Some(text.into());
        }
    }

    /// What was not kept for a copy.
    pub(super) fn left_out(&self) -> Option<String> {
        (self.other_keys >= MAX_OTHER_KEYS).then(|| format!("the fields' unknown keys after {MAX_OTHER_KEYS} bytes"))
    }

    pub(super) fn add_digital_count(&mut self, signal: DigitalSignal, field: usize, count: u32) {
        if field < MAX_FIELDS {
            self.digital.push((signal, field as u32, count));
        }
    }

    /// Puts what was added in the order of its fields, and gives a warning for each limit that was reached.
    pub(super) fn finish(&mut self) -> impl Iterator<Item = String> {
        self.dropouts.sort_unstable_by_key(|dropout| dropout.field);
        self.digital.sort_unstable();
        let counts = [(self.fields.len(), MAX_FIELDS, "fields"), (self.dropouts.len(), MAX_DROPOUTS, "dropouts")];
        let reached = counts.into_iter().filter(|(count, most, _)| count >= most);
        reached.map(|(_, most, things)| format!("only the first {most} {things} of the metadata are read"))
    }
}
