//! The file or two files of samples.

use std::path::PathBuf;

use super::side_file::SideFile;
use crate::format::ByteSource;
use crate::format::frames::metadata::Metadata;
use crate::format::frames::{Error, detect};

/// The plane of composite or luma samples, and that of a pair's chroma.
pub const VIDEO: usize = 0;
pub const CHROMA: usize = 1;

#[derive(Debug)]
pub struct PlaneFiles {
    /// What to call the caller's source.
    pub name: PathBuf,
    /// The half of a pair that the caller does not supply, and the plane that it holds.
    pub other: Option<(usize, SideFile)>,
}

impl PlaneFiles {
    pub fn read<'a>(
        &'a mut self,
        source: &'a mut dyn ByteSource,
        plane: usize,
        offset: u64,
        length: usize,
    ) -> Result<&'a [u8], Error> {
        match &mut self.other {
            Some((held, file)) if *held == plane => file.bytes(offset, length),
            _ => source.read(offset, length).map_err(Error::io(&self.name)),
        }
    }

    /// Whether a field of the file is a first (0) or a second (1) one, going by its sync.
    pub fn parity(
        &mut self,
        source: &mut dyn ByteSource,
        metadata: &Metadata,
        field: u64,
    ) -> Result<Option<usize>, Error> {
        let raster = &metadata.raster;
        let top = self.read(source, VIDEO, raster.offset(field), detect::field_sync_bytes(raster))?;
        Ok(detect::parity(&metadata.levels.samples(top), raster))
    }
}
