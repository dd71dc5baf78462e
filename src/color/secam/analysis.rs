//! The analysis of one frame, without its neighbours.

use super::baseband::{Baseband, fill_rows, line_of_row};
use super::carrier::{Rebuilder, Rebuilt};
use super::identification::Identification;
use super::row::*;
use super::signal::Color;
use crate::composite::Frame;

/// A line of the frame, decimated to the rate of a [`Row`].
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct BasebandLine {
    pub band: Envelope,
    /// Luma, up to the bandwidth of colour.
    pub luma: Row,
}

/// A frame's picture rows, with their carriers rebuilt.
#[derive(Debug, Default)]
pub(super) struct Analysis {
    /// `None` for a monochrome frame, whose `rebuilt` means nothing.
    pub identification: Option<Identification>,
    pub lines: Vec<BasebandLine>,
    pub rebuilt: Vec<Rebuilt>,
}

impl Analysis {
    /// Becomes the analysis of `frame`.
    pub fn fill(&mut self, frame: &Frame, baseband: &Baseband, rebuilder: &mut Rebuilder) {
        fill_rows(&mut self.lines, |row| BasebandLine {
            band: baseband.chroma(frame, line_of_row(row)),
            luma: baseband.luma(frame, line_of_row(row)),
        });
        self.identification = Identification::of(frame, baseband, |row| &self.lines[row].band);
        if let Some(identification) = &self.identification {
            rebuilder.rebuild(identification, &|row| self.lines[row].band, &mut self.rebuilt);
        }
    }

    pub fn color_of(&self, row: usize) -> Option<Color> {
        self.identification.as_ref().map(|identification| identification.colors[row])
    }
}
