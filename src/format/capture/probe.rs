//! Looking along a file for a stretch that has line sync.

use std::io;

use super::packing::{self, Packing};
use super::survey::{self, LineSync};
use super::{SampleLayout, Unpacker, guess};
use crate::format::ByteSource;
use crate::signal::Modulation;

/// Where to probe a file, as shares of its size: a capture may start before the disc has spun up.
const PROBE_SHARES: [f64; 6] = [0.0, 0.5, 0.25, 0.75, 0.1, 0.9];
/// The same in a pipe, whose bytes must be kept meanwhile.
const PIPE_PROBE_OFFSETS: [u64; 6] = [0, 1 << 20, 4 << 20, 12 << 20, 20 << 20, 32 << 20];

/// Bytes that are read at a time.
const PIECE: usize = 1 << 18;

/// How many places to look at.
#[derive(Clone, Copy, PartialEq)]
pub enum Effort {
    Quick,
    Thorough,
}

fn probe_offsets(source: &mut dyn ByteSource, effort: Effort) -> Vec<u64> {
    let mut probe_offsets: Vec<u64> = source
        .size()
        .map_or(PIPE_PROBE_OFFSETS.into(), |size| PROBE_SHARES.map(|share| (share * size as f64) as u64).into());
    if effort == Effort::Quick {
        probe_offsets.truncate(3);
    }
    probe_offsets
}

/// A stretch of the signal that has line sync.
pub struct SyncStretch {
    pub sync: LineSync,
    pub offset: u64,
    values: Vec<f32>,
}

impl SyncStretch {
    pub fn at(source: &mut dyn ByteSource, layout: &SampleLayout, offset: u64) -> io::Result<Option<Self>> {
        let values = read_values(source, layout, offset, survey::SYNC_SAMPLES)?;
        Ok(LineSync::of(&values, layout.format().is_complex()).map(|sync| Self { sync, offset, values }))
    }

    pub fn rate(&self, source: &mut dyn ByteSource, layout: &SampleLayout) -> io::Result<u32> {
        match self.sync.usual_rate() {
            Some(rate) => Ok(rate),
            None => Ok(self.sync.measured_rate(&read_values(source, layout, self.offset, survey::FIELD_SAMPLES)?)),
        }
    }

    pub fn has_field_sync(&self, source: &mut dyn ByteSource, layout: &SampleLayout) -> bool {
        let values = read_values(source, layout, self.offset, survey::FIELD_SAMPLES);
        values.is_ok_and(|values| super::field_sync::is_among(&self.sync.distances_from_tip(&values)))
    }

    pub fn modulation(&self) -> Modulation {
        self.sync.modulation(&self.values)
    }
}

pub fn find_sync(
    source: &mut dyn ByteSource,
    layout: &SampleLayout,
    effort: Effort,
) -> io::Result<Option<SyncStretch>> {
    probe_offsets(source, effort)
        .into_iter()
        .find_map(|offset| SyncStretch::at(source, layout, offset).transpose())
        .transpose()
}

/// Every probed stretch that has line sync.
pub fn find_all_sync(source: &mut dyn ByteSource, layout: &SampleLayout) -> io::Result<Vec<SyncStretch>> {
    let offsets = probe_offsets(source, Effort::Thorough).into_iter();
    offsets.filter_map(|offset| SyncStretch::at(source, layout, offset).transpose()).collect()
}

/// The way of reading a file with no header that shows line sync in it.
pub fn find_packing(
    source: &mut dyn ByteSource,
    is_complex: Option<bool>,
    effort: Effort,
) -> io::Result<Option<Packing>> {
    for offset in probe_offsets(source, effort) {
        let bytes = source.read(offset - offset % Packing::COMMON_MULTIPLE, survey::SYNC_SAMPLES)?;
        let packing = guess::likely_packing(bytes, is_complex);
        if SyncStretch::at(source, &SampleLayout::whole_file(packing), offset)?.is_some() {
            return Ok(Some(packing));
        }
    }
    Ok(None)
}

/// About `count` samples from near an offset, or as many as there are.
fn read_values(source: &mut dyn ByteSource, layout: &SampleLayout, offset: u64, count: usize) -> io::Result<Vec<f32>> {
    let (format, mut unpacker, mut bytes) = (layout.format(), Unpacker::new(layout, offset), Vec::new());
    let wanted = count * format.size();
    // Damaged FLAC may give no samples however much is read.
    for offset in (offset..).step_by(PIECE).take(2 * wanted / PIECE + 2) {
        let piece = source.read(offset, PIECE)?;
        let is_last = piece.len() < PIECE;
        unpacker.push(piece);
        if is_last {
            unpacker.finish();
        }
        while bytes.len() < wanted
            && let Some(run) = unpacker.pull()
        {
            bytes.extend(run.bytes);
        }
        if is_last || bytes.len() >= wanted {
            break;
        }
    }
    Ok(packing::values(format, &bytes[..bytes.len().min(wanted)]))
}
