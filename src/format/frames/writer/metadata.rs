//! What the metadata writers of the two containers have in common.

use super::storage::Storage;
use crate::composite::Frame;
use crate::format::frames::Error;

/// The metadata of a container.
pub trait MetadataWriter: Send {
    /// Adds the frame with this number, whose fields have so many samples of sound each.
    fn add(&mut self, storage: &Storage, number: u64, frame: &Frame, sound: [usize; 2]) -> Result<(), Error>;

    /// Notes that there is a sound file.
    fn add_sound(&mut self) -> Result<(), Error> {
        Ok(())
    }

    /// Undoes what a failed [`add`](Self::add) left half written.
    fn repair(&mut self) {}
}
