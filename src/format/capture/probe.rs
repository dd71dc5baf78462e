//! Looking along a file for a stretch that has line sync.

use std::io;

use super::packing::{self, Packing};
use super::survey::{self, Survey};
use super::{Layout, Unpacker, guess};
use crate::format::Source;
use crate::signal::Modulation;

/// Where to look in a file, as shares of its size: a capture may start before the disc has spun up.
const PLACES: [f64; 6] = [0.0, 0.5, 0.25, 0.75, 0.1, 0.9];
/// The same in a pipe, whose bytes must be kept meanwhile.
const PIPE_PLACES: [u64; 5] = [0, 1 << 20, 4 << 20, 12 << 20, 32 << 20];

/// Bytes that are read at a time.
const PIECE: usize = 1 << 18;

/// How many places to look at.
#[derive(Clone, Copy, PartialEq)]
pub enum Effort {
    Quick,
    Thorough,
}

fn places(source: &mut dyn Source, effort: Effort) -> Vec<u64> {
    let mut places: Vec<u64> =
        source.size().map_or(PIPE_PLACES.into(), |size| PLACES.map(|share| (share * size as f64) as u64).into());
    if effort == Effort::Quick {
        places.truncate(3);
    }
    places
}

/// A stretch of the signal that has line sync.
pub struct Found {
    pub survey: Survey,
    offset: u64,
    values: Vec<f32>,
}

impl Found {
    fn at(source: &mut dyn Source, layout: &Layout, offset: u64) -> io::Result<Option<Self>> {
        let values = read_values(source, layout, offset, survey::SHORT)?;
        Ok(Survey::of(&values, layout.format().is_complex()).map(|survey| Self { survey, offset, values }))
    }

    pub fn rate(&self, source: &mut dyn Source, layout: &Layout) -> io::Result<u32> {
        match self.survey.usual_rate() {
            Some(rate) => Ok(rate),
            None => Ok(self.survey.measured_rate(&read_values(source, layout, self.offset, survey::LONG)?)),
        }
    }

    pub fn modulation(&self) -> Modulation {
        self.survey.modulation(&self.values)
    }
}

pub fn find_sync(source: &mut dyn Source, layout: &Layout, effort: Effort) -> io::Result<Option<Found>> {
    places(source, effort).into_iter().find_map(|offset| Found::at(source, layout, offset).transpose()).transpose()
}

/// The way of reading a file with no header that shows line sync in it.
pub fn find_packing(source: &mut dyn Source, is_complex: Option<bool>) -> io::Result<Option<Packing>> {
    for offset in places(source, Effort::Quick) {
        let bytes = source.read(offset - offset % Packing::COMMON_MULTIPLE, survey::SHORT)?;
        let packing = guess::likely_packing(bytes, is_complex);
        if Found::at(source, &Layout::whole_file(packing), offset)?.is_some() {
            return Ok(Some(packing));
        }
    }
    Ok(None)
}

/// About `count` samples from near an offset, or as many as there are.
fn read_values(source: &mut dyn Source, layout: &Layout, offset: u64, count: usize) -> io::Result<Vec<f32>> {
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
