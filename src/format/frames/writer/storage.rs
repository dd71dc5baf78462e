//! How a recording is stored, which its first frame fixes.

use crate::composite::{Frame, FrameFormat, FrameInfo};
use crate::format::frames::Container;
use crate::format::frames::levels::{Encoding, Levels};
use crate::format::frames::metadata::Notes;
use crate::format::frames::raster::StoredRaster;
use crate::standard::Standard;

/// White in a `.tbc`. This is NTSC's usual code, and chosen for PAL too, whose usual 54016 clips 100% yellow.
const TBC_WHITE: f32 = 51_200.0;

pub struct Storage {
    pub format: FrameFormat,
    /// The one of the three standards that both containers know which is nearest the frames' own.
    pub system: Standard,
    pub raster: StoredRaster,
    pub levels: Levels,
    /// The code for black.
    pub black: f32,
    pub notes: String,
}

impl Storage {
    pub fn of(frame: &Frame, container: Container) -> Self {
        let (format, standard) = (frame.format(), frame.standard());
        let system = match standard {
            Standard::PalM => standard,
            _ if standard.scanning().lines == 625 => Standard::Pal,
            _ => Standard::Ntsc,
        };
        // A `.tbc` states the length of its lines, whereas each CVBS preset has one.
        let (sampled_as, levels) = match container {
            Container::Tbc => (standard, Levels { white: TBC_WHITE, ..Encoding::U16.levels(standard.scanning()) }),
            Container::Cvbs => (system, Encoding::U10.levels(standard.scanning())),
        };
        let raster = StoredRaster::usual(container, sampled_as);
        let FrameInfo { progressive, second_field_first, .. } = frame.info;
        let notes = Notes { standard: Some(standard), widescreen: format.widescreen, progressive, second_field_first };
        Self { format, system, raster, levels, black: levels.code(frame.black()), notes: notes.to_string() }
    }

    /// The system as both containers' databases name it.
    pub fn system_name(&self) -> String {
        self.system.name().to_ascii_uppercase().replace('-', "_")
    }
}
