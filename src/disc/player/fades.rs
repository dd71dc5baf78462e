//! Long fades, in which the pickup reads the neighbouring track as well as its own.
//!
//! The two carriers beat, so the envelope touches zero only now and then, and the video between those moments is in
//! range although it is wrong. A fade is therefore judged as a whole. The limits were chosen on the real captures,
//! whose carriers stay above 0.55 of their usual power, and on mixtures of one with a delayed copy of itself.

use std::ops::Range;

use num_complex::Complex32;

use crate::dsp::statistics::mean;

/// Video samples that are judged together: about 6 µs.
pub(super) const CELL: usize = 128;
/// A cell is weak under this share of the carrier's usual power.
pub(super) const WEAK: f32 = 0.5;
/// A fade that holds a dropout is lost whole if its mean power is under this share.
const DEEP: f32 = 0.35;
/// A cell beats if its power varies by this much within a microsecond, as a variance over its mean squared. A fade is
/// lost whole if this share of its cells beat.
const BEAT: f32 = 0.04;
const BEATING_SHARE: f32 = 0.4;
/// The fewest weak cells in a fade, and the most strong ones in a row: two carriers in phase are strong for a while.
const LEAST_CELLS: usize = 3;
const LONGEST_GAP: f64 = 3.5;
/// A longer fade is judged in parts of this many cells, so that its first frames need not wait for its end.
const MOST_CELLS: usize = 160;
/// The other track shows before the carrier counts as weak. A fade is widened by this many cells at each end.
const MARGIN: f64 = 2.5;

/// A cell in which the carrier is weak.
#[derive(Clone, Copy)]
pub(super) struct WeakCell {
    /// Its first sample, in its block.
    pub start: usize,
    /// As a share of the usual power.
    power: f32,
    is_beating: bool,
}

impl WeakCell {
    /// Measures the cell that begins at `start`, and gives it if it is weak.
    pub fn of(signal: &[Complex32], start: usize, usual_power: f32) -> Option<Self> {
        // Eight samples are about two cycles of the subcarrier, which also makes the envelope ripple.
        let power_of = |part: &[Complex32]| part.iter().map(Complex32::norm_sqr).sum::<f32>() / (8.0 * usual_power);
        let parts: Vec<f32> = signal.chunks_exact(8).map(power_of).collect();
        let changes: Vec<f32> = parts.windows(3).map(|near| (near[2] - near[0]).powi(2) / 2.0).collect();
        let power = mean(&parts);
        (power < WEAK && !changes.is_empty()).then(|| Self {
            start,
            power,
            is_beating: mean(&changes) > BEAT * power * power,
        })
    }
}

/// Weak cells that follow each other closely.
struct Fade {
    /// Input positions.
    span: Range<f64>,
    cells: usize,
    beating: usize,
    power: f32,
    /// It is a part of a longer fade. A dropout there says nothing of the rest: the disc may simply be dim.
    is_part: bool,
}

/// Joins weak cells into fades, across blocks and segments.
pub(super) struct FadeFinder {
    /// Input samples in a cell.
    cell: f64,
    open: Option<Fade>,
}

impl FadeFinder {
    /// For video that has a sample for every `step` input samples.
    pub fn new(step: f64) -> Self {
        Self { cell: CELL as f64 * step, open: None }
    }

    /// Takes the next weak cell, at this input position. Gives the fade that ended before it, if that is lost.
    /// `dropouts` are those found so far, sample by sample.
    pub fn push(&mut self, position: f64, cell: WeakCell, dropouts: &[Range<f64>]) -> Option<Range<f64>> {
        let mut lost = self.advance(position, dropouts);
        let mut is_part = false;
        if let Some(full) = self.open.take_if(|fade| fade.cells == MOST_CELLS) {
            is_part = true;
            lost = self.lost_span(&Fade { is_part, ..full }, dropouts);
        }
        let fade =
            self.open.get_or_insert(Fade { span: position..position, cells: 0, beating: 0, power: 0.0, is_part });
        fade.span.end = position + self.cell;
        fade.cells += 1;
        fade.beating += usize::from(cell.is_beating);
        fade.power += cell.power;
        lost
    }

    /// Notes that no more weak cells start before `position`. Gives the fade that this ends, if it is lost.
    pub fn advance(&mut self, position: f64, dropouts: &[Range<f64>]) -> Option<Range<f64>> {
        let ended = self.open.take_if(|fade| position > fade.span.end + LONGEST_GAP * self.cell)?;
        self.lost_span(&ended, dropouts)
    }

    fn lost_span(&self, fade: &Fade, dropouts: &[Range<f64>]) -> Option<Range<f64>> {
        let (Range { start, end }, cells) = (fade.span.clone(), fade.cells as f32);
        let inside = &dropouts[dropouts.partition_point(|dropout| dropout.end <= start)..];
        let inside = &inside[..inside.partition_point(|dropout| dropout.start < end)];
        let is_lost = fade.beating as f32 >= BEATING_SHARE * cells
            || (!inside.is_empty() && !fade.is_part && fade.power < DEEP * cells);
        // If the carrier was simply gone, its dropout already marks both ends to the sample.
        let is_listed = inside.iter().any(|dropout| dropout.start < start + self.cell && dropout.end > end - self.cell);
        let margin = MARGIN * self.cell;
        (is_lost && !is_listed && fade.cells >= LEAST_CELLS).then_some(start - margin..end + margin)
    }
}
