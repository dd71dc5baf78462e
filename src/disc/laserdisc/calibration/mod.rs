//! Correcting the video by the disc's own test lines.
//!
//! The test lines of a frame and of the few before it are averaged. `correction` decides which of their errors are
//! real and what undoes them, and `filter` applies that. Nothing feeds back: every reading is of uncorrected video.

mod correction;
mod filter;

use std::collections::VecDeque;

use correction::Correction;

use crate::composite::{Frame, TestLineReadings, TestLineReport};
use crate::timebase::measure_noise;
use crate::vbi::test_lines::{TestLineReader, TestLineSet};

/// Seconds before a frame whose test lines count for it: five frames of PAL, or six of NTSC. More would steady the
/// correction further, but every seek has to decode this much extra.
pub(super) const MEMORY: f64 = 0.22;

pub(super) struct Calibrator {
    set: &'static TestLineSet,
    reader: TestLineReader,
    is_on: bool,
    /// Input samples a second.
    rate: f64,
    /// The readings of the latest frames, with their input positions.
    recent: VecDeque<(f64, TestLineReadings)>,
}

impl Calibrator {
    /// While it is not on, it only measures.
    pub fn new(set: &'static TestLineSet, is_on: bool, rate: f64) -> Self {
        Self { set, reader: TestLineReader::new(set), is_on, rate, recent: VecDeque::new() }
    }

    /// Corrects the next frame, which starts at this input position and has its dropouts listed, and records in it what
    /// its test lines show.
    pub fn calibrate(&mut self, frame: &mut Frame, start: f64) {
        let mut report = TestLineReport { before: self.reader.read(frame), ..Default::default() };
        if self.is_on {
            self.recent.retain(|(position, _)| *position > start - MEMORY * self.rate);
            self.recent.push_back((start, report.before.clone()));
            let mut readings = TestLineReadings::default();
            self.recent.iter().for_each(|(_, recent)| readings += recent);
            if let Some(correction) = Correction::of(&readings, self.set) {
                filter::apply(&correction, frame);
                measure_noise(frame);
            }
            report.after = self.reader.read(frame);
        }
        frame.info.test_lines = (report != TestLineReport::default()).then(|| report.into());
    }
}
