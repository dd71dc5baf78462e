//! Reading the EFM run lengths or the AC-3 symbols beside a file of frames.

use super::side_file::SideFile;
use crate::format::frames::digital::DigitalSignal;
use crate::format::frames::metadata::Metadata;
use crate::format::frames::names::{FileNames, find_beside};
use crate::format::frames::{Container, Error};

/// Several times what a field can hold.
const MAX_VALUES: u64 = 1 << 17;

#[derive(Debug)]
pub struct DigitalFile {
    file: SideFile,
    /// Each field that the metadata lists, and where its values end.
    ends: Vec<(u64, u64)>,
    /// Values in each field after those.
    usual: u64,
}

impl DigitalFile {
    /// `fields` is the length of the video, if that is known.
    pub fn open(
        signal: DigitalSignal,
        names: &FileNames,
        metadata: &Metadata,
        fields: Option<u64>,
    ) -> Result<Option<Self>, Error> {
        let Some(path) = find_beside(&names.video, metadata.container.ending_of(signal)) else { return Ok(None) };
        let mut file = SideFile::open(&path)?;
        let size @ 1.. = file.size() else { return Ok(None) };
        let typical = (signal.usual_rate() * metadata.raster.scanning.frame_period() / 2.0) as u64;
        if metadata.records.digital_counts(signal).all(|(_, count)| count == 0) {
            // Without an index, a file of that name is far more likely to be playable AC-3.
            if (signal, metadata.container) == (DigitalSignal::Ac3, Container::Cvbs) {
                return Ok(None);
            }
            // With no counts, divide the values evenly among the fields, unless there are far too few for that many.
            let even = fields.map(|fields| size.div_ceil(fields.max(1))).filter(|&even| even > typical * 3 / 4);
            return Ok(Some(Self { file, ends: Vec::new(), usual: even.unwrap_or(typical) }));
        }
        let ends = metadata.records.digital_counts(signal).scan(0, |end, (field, count)| {
            *end += u64::from(count);
            Some((field.into(), *end))
        });
        Ok(Some(Self { file, ends: ends.collect(), usual: typical }))
    }

    pub fn read(&mut self, field: u64) -> Result<Vec<u8>, Error> {
        let (start, end) = (self.start(field), self.start(field + 1));
        let bytes = self.file.bytes(start, (end - start).min(MAX_VALUES) as usize)?;
        // The CVBS format keeps a confidence value in the high half.
        Ok(bytes.iter().map(|byte| byte & 0x0F).collect())
    }

    fn start(&self, field: u64) -> u64 {
        let (earlier, later) = self.ends.split_at(self.ends.partition_point(|&(listed, _)| listed < field));
        let (unlisted, start) = earlier.last().map_or((field, 0), |&(last, end)| (field - last - 1, end));
        if later.is_empty() { start.saturating_add(unlisted.saturating_mul(self.usual)) } else { start }
    }
}
