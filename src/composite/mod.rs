//! Composite frames and the pictures that they carry.

mod data_lines;
mod frame;
pub(crate) mod identify;
mod info;
mod passthrough;
pub(crate) mod picture;
mod placement;
pub(crate) mod sync;
pub(crate) mod test_readings;

pub use data_lines::{DataLines, FmCode, VideoId, Vitc, Wss};
pub use frame::{Frame, FrameFormat, Layout};
pub use info::{Dropout, FieldInfo, FieldOrder, FrameInfo, RfLevel};
pub(crate) use passthrough::Passthrough;
pub use picture::{Picture, PixelFormat};
pub use placement::{Contribution, Numbering, Place, Placement};
pub use test_readings::{TestFigure, TestLineReadings, TestLineReport};

// The paths that 0.1.0 released.
#[doc(hidden)]
pub use crate::{restore::conceal, vbi::codes};
