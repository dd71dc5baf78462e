//! What the metadata writers of the two containers have in common.

use super::burst_lock::LockedField;
use super::storage::Storage;
use crate::composite::Frame;
use crate::format::frames::Error;

/// A frame whose samples and sound are in the recording.
pub struct WrittenFrame<'a> {
    pub frame: &'a Frame,
    pub number: u64,
    /// Samples of sound with each field.
    pub sound_samples: [usize; 2],
    /// How each field was placed.
    pub placement: [LockedField; 2],
    /// Some of its CVBS codes lie beyond the ten bits.
    pub has_nonstandard_values: bool,
}

/// The metadata of a container.
pub trait MetadataWriter: Send {
    fn add(&mut self, storage: &Storage, written: &WrittenFrame) -> Result<(), Error>;

    /// Notes that there is a file for the pair of sound channels with this number.
    fn add_sound(&mut self, _storage: &Storage, _pair: u8) -> Result<(), Error> {
        Ok(())
    }

    /// Notes that no frame follows.
    fn finish(&mut self) -> Result<(), Error> {
        Ok(())
    }

    /// Undoes what a failed [`add`](Self::add) left half written.
    fn repair(&mut self) {}
}
