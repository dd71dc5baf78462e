//! What one frame says by itself.

use super::baseband::{Baseband, fill_rows, line_of_row};
use super::carrier::{Rebuilder, Rebuilt};
use super::identification::Identity;
use super::row::*;
use super::signal::Color;
use crate::composite::Frame;

/// A line of the frame, taken down to rows.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Line {
    pub band: Envelope,
    /// Luma, up to the bandwidth of colour.
    pub luma: Row,
}

/// A frame's picture rows, with their carriers rebuilt.
#[derive(Debug, Default)]
pub(super) struct Analysis {
    /// `None` for a monochrome frame, whose `rebuilt` means nothing.
    pub identity: Option<Identity>,
    pub lines: Vec<Line>,
    pub rebuilt: Vec<Rebuilt>,
}

impl Analysis {
    /// Becomes the analysis of `frame`.
    pub fn fill(&mut self, frame: &Frame, baseband: &Baseband, rebuilder: &mut Rebuilder) {
        fill_rows(&mut self.lines, |row| Line {
            band: baseband.chroma(frame, line_of_row(row)),
            luma: baseband.luma(frame, line_of_row(row)),
        });
        self.identity = Identity::of(frame, baseband, |row| &self.lines[row].band);
        if let Some(identity) = &self.identity {
            rebuilder.rebuild(identity, &|row| self.lines[row].band, &mut self.rebuilt);
        }
    }

    pub fn color_of(&self, row: usize) -> Option<Color> {
        self.identity.as_ref().map(|identity| identity.colors[row])
    }
}
