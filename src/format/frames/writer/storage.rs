//! How a recording is stored, which its first frame fixes.

use std::sync::Arc;

use crate::composite::{Frame, FrameFormat, FrameInfo};
use crate::format::frames::Container;
use crate::format::frames::levels::{Encoding, Levels};
use crate::format::frames::metadata::Notes;
use crate::format::frames::passthrough::{FieldPassthrough, FileDetails};
use crate::format::frames::raster::StoredRaster;
use crate::standard::Standard;

/// White in a `.tbc` that is not a copy of another. This is NTSC's usual code, and chosen for PAL too, whose usual 54016 clips 100% yellow.
const TBC_WHITE: f32 = 51_200.0;

pub struct Storage {
    pub format: FrameFormat,
    /// The standard that the container knows which is nearest the frames' own.
    pub system: Standard,
    pub raster: StoredRaster,
    pub levels: Levels,
    /// The code for black.
    pub black: f32,
    pub notes: String,
    /// The frames are in the order of their disc.
    pub mapped: bool,
    /// Of the recording that the frames were read from.
    pub source: Arc<FileDetails>,
}

impl Storage {
    pub fn of(frame: &Frame, container: Container) -> Self {
        let (format, standard) = (frame.format(), frame.standard());
        let system = match standard {
            Standard::PalM => standard,
            Standard::Secam if container == Container::Cvbs => standard,
            Standard::Pal | Standard::PalN | Standard::Secam | Standard::SecamIv => Standard::Pal,
            Standard::Ntsc | Standard::Ntsc443 | Standard::Pal60 | Standard::Buried => Standard::Ntsc,
        };
        let source = frame.info.fields.iter().find_map(|field| field.passthrough.get::<FieldPassthrough>());
        let source = source.map(|field| field.file.clone()).unwrap_or_default();
        let new_levels = Levels { white: TBC_WHITE, ..Encoding::U16.levels(standard.scanning()) };
        // A `.tbc` states the length of its lines, whereas each CVBS preset has one.
        let (sampled_as, levels) = match container {
            Container::Tbc => (standard, source.levels.unwrap_or(new_levels)),
            Container::Cvbs => (system, Encoding::U10.levels(standard.scanning())),
        };
        let raster = StoredRaster::usual(container, sampled_as);
        let FrameInfo { progressive, second_field_first, mapped, .. } = frame.info;
        let notes = Notes { standard: Some(standard), widescreen: format.widescreen, progressive, second_field_first };
        // The tools show the notes as the kind of tape, so a copy's are left as they are if ours would add nothing.
        let notes = match source.notes.as_str() {
            "" => notes.to_string(),
            others if notes == (Notes { standard: Some(system), ..Notes::default() }) => others.into(),
            others => format!("{others} {notes}"),
        };
        Self { format, system, raster, levels, black: levels.code(frame.black()), notes, mapped, source }
    }

    /// The system as both containers' databases name it.
    pub fn system_name(&self) -> String {
        self.system.name().to_ascii_uppercase().replace('-', "_")
    }
}
