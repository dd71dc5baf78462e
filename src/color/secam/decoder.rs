//! The `2d` and `3d` SECAM decoders.

use std::sync::Arc;

use super::analysis::Analysis;
use super::baseband::{Baseband, fill_rows, rows_of_strip, write_monochrome};
use super::carrier::{Rebuilder, Rebuilt};
use super::guided::{Guide, GuideInputs, SlopeTerms};
use super::row::*;
use super::signal::Color;
use super::temporal::{Motion, NeighbourFrame, is_cut, predicted_luma};
use crate::color::frame_cache::FrameCache;
use crate::color::method::Decode;
use crate::color::writer::Output;
use crate::composite::{Frame, Layout};

/// Rebuilds the carrier and interpolates colour along the luma, with the help of `reach` frames on each side.
#[derive(Debug)]
pub(super) struct Decoder {
    reach: usize,
    baseband: Baseband,
    rebuilder: Rebuilder,
    guide: Guide,
    motion: Motion,
    /// The frames last seen, each decoded by itself.
    analyses: FrameCache<Analysis>,
    stillness: [Vec<Row>; 2],
    /// The current frame, decoded again with what its neighbours tell of its luma.
    refined: Vec<Rebuilt>,
    slope_terms: Vec<SlopeTerms>,
}

impl Decoder {
    pub fn new(reach: usize) -> Self {
        Self {
            reach,
            baseband: Baseband::new(),
            rebuilder: Rebuilder::new(),
            guide: Guide::new(),
            motion: Motion::new(),
            analyses: FrameCache::default(),
            stillness: Default::default(),
            refined: Vec::new(),
            slope_terms: Vec::new(),
        }
    }
}

impl Decode for Decoder {
    fn reach(&self) -> usize {
        self.reach
    }

    fn decode(&mut self, frames: &[Arc<Frame>], current: usize, output: Output) {
        self.analyses.slide(frames, |frame, analysis| analysis.fill(frame, &self.baseband, &mut self.rebuilder));
        let (frame, this) = (&frames[current], &self.analyses[current]);
        let Some(identification) = &this.identification else {
            return output.write(&|strip| write_monochrome(frame, strip));
        };
        let others = self.analyses.iter().filter(|other| !std::ptr::eq(*other, this) && other.identification.is_some());
        let others = others.filter(|other| !is_cut(this, other));
        let compare = |(analysis, stillness)| self.motion.compare(this, analysis, stillness);
        let neighbours: Vec<NeighbourFrame> = others.zip(&mut self.stillness).map(compare).collect();

        let rebuilt = if self.reach > 0 && frame.format().layout == Layout::Composite {
            let without_luma = |row: usize| {
                let (band, luma) = (&this.lines[row].band, predicted_luma(this, &neighbours, row));
                envelope!(|i| band.at(i) - luma.at(i))
            };
            self.rebuilder.rebuild(identification, &without_luma, &mut self.refined);
            &self.refined
        } else {
            &this.rebuilt
        };
        fill_rows(&mut self.slope_terms, |row| self.guide.slope_terms(&this.lines[row].luma, &rebuilt[row].color));
        let inputs = GuideInputs { this, rebuilt, slope_terms: &self.slope_terms, neighbours: &neighbours };
        output.write(&|strip| {
            for (row, line) in rows_of_strip(strip) {
                let color = |color: Color| self.guide.color(&inputs, row, color);
                self.baseband.write(
                    frame,
                    line,
                    &rebuilt[row].chroma,
                    [&color(Color::Blue), &color(Color::Red)],
                    strip,
                );
            }
        });
    }
}
