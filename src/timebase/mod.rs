//! From sampled composite to locked frames.
//!
//! One corrector serves baseband captures and every disc. It works from coarse to fine:
//!
//! 1. `slicer` finds sync pulses in a heavily filtered copy of the signal, following its drift.
//! 2. `flywheel` strings them into lines, and coasts where they are missing.
//! 3. `fields` finds field sync among the lines, and pairs the fields.
//! 4. `blanking` measures the blanking of each line of a frame, and `timing` turns that into line starts and levels.
//! 5. `raster` resamples the lines.
//!
//! The first three only decide which lines make a frame. Its samples depend on nothing but the signal within
//! sixteen lines of it, so a frame comes out the same wherever decoding began.
//!
//! Unless its comment gives a derivation, a threshold in this module was chosen, not fitted: it is a round figure with
//! which the signals of `tests/playback`, modelled and real, lock.

mod blanking;
mod corrector;
mod counter;
mod diagnosis;
mod fields;
mod flywheel;
mod ghost;
mod levels;
mod lock;
mod map;
mod raster;
mod slicer;
mod smooth;
mod snr;
mod source;
mod timing;
mod tone;

use std::ops::Range;

pub use corrector::Corrector;
pub(crate) use counter::FrameCounter;
pub(crate) use diagnosis::Diagnosis;
pub(crate) use lock::SyncLock;
pub(crate) use map::LineMap;
pub(crate) use snr::{black_noise, measure_noise};
pub(crate) use source::VideoSource;

use crate::composite::Frame;

/// Seconds of signal to feed before the first frame wanted, for it to equal the frame of a straight run.
pub const LEAD_IN: f64 = 0.1;
/// The most seconds of signal needed beyond the start of a frame before it comes out.
pub const LATENCY: f64 = 0.1;

/// A frame, and where it lay in the signal.
#[derive(Debug)]
pub struct Locked {
    /// The frame.
    pub frame: Frame,
    /// From the sync edge of its first line to that of the next frame, in samples from the start of the stream. It
    /// may overhang the stream by a few lines of field blanking.
    pub span: Range<f64>,
    pub(crate) map: LineMap,
}

impl Locked {
    /// Whether both fields were there.
    pub(crate) fn is_whole(&self) -> bool {
        self.frame.info.fields.iter().all(|field| !field.filler)
    }
}
