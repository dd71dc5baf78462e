//! The EFM run lengths beside a file of frames.

use super::side_file::SideFile;
use crate::format::frames::Error;
use crate::format::frames::metadata::Metadata;
use crate::format::frames::names::{EFM, FileNames, find_beside};

/// Runs in a second of typical sound: the 4,321,800 channel bits of IEC 60908, at 4.85 to a run.
const TYPICAL_RUN_RATE: f64 = 4_321_800.0 / 4.85;
/// Several times what a field can hold.
const MAX_RUNS: u64 = 1 << 17;

#[derive(Debug)]
pub struct EfmFile {
    file: SideFile,
    /// Each field that the metadata lists, and where its runs end.
    ends: Vec<(u64, u64)>,
    /// Runs in each field after those.
    usual: u64,
}

impl EfmFile {
    /// `fields` is the length of the video, if that is known.
    pub fn open(names: &FileNames, metadata: &Metadata, fields: Option<u64>) -> Result<Option<Self>, Error> {
        let Some(path) = find_beside(&names.video, EFM) else { return Ok(None) };
        let mut file = SideFile::open(&path)?;
        let size @ 1.. = file.size() else { return Ok(None) };
        let typical = (TYPICAL_RUN_RATE * metadata.raster.scanning.frame_period() / 2.0) as u64;
        if metadata.records.efm_runs().all(|(_, runs)| runs == 0) {
            // With no counts, divide the runs evenly among the fields, unless there are far too few for that many.
            let even = fields.map(|fields| size.div_ceil(fields.max(1))).filter(|&even| even > typical * 3 / 4);
            return Ok(Some(Self { file, ends: Vec::new(), usual: even.unwrap_or(typical) }));
        }
        let ends = metadata.records.efm_runs().scan(0, |end, (field, runs)| {
            *end += u64::from(runs);
            Some((field.into(), *end))
        });
        Ok(Some(Self { file, ends: ends.collect(), usual: typical }))
    }

    pub fn read(&mut self, field: u64) -> Result<Vec<u8>, Error> {
        let (start, end) = (self.start(field), self.start(field + 1));
        let bytes = self.file.bytes(start, (end - start).min(MAX_RUNS) as usize)?;
        // The CVBS format keeps a confidence value in the high half.
        Ok(bytes.iter().map(|byte| byte & 0x0F).collect())
    }

    fn start(&self, field: u64) -> u64 {
        let (earlier, later) = self.ends.split_at(self.ends.partition_point(|&(listed, _)| listed < field));
        let (unlisted, start) = earlier.last().map_or((field, 0), |&(last, end)| (field - last - 1, end));
        if later.is_empty() { start.saturating_add(unlisted.saturating_mul(self.usual)) } else { start }
    }
}
