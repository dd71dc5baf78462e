//! Which samples of a frame can be trusted.

use std::ops::Range;

use crate::composite::Frame;

/// Samples on each side of a listed dropout that are spoiled too, by the player's filters. Chosen, not fitted.
const FRINGE: usize = 2;

/// The lost runs of a frame, as indices into a plane: sorted, and apart from each other.
pub(super) struct Damage {
    runs: Vec<Range<usize>>,
    plane_len: usize,
}

impl Damage {
    pub fn of(frame: &Frame) -> Self {
        let (width, plane_len) = (frame.standard().samples_per_line(), frame.format().plane_len());
        let listed = frame.info.dropouts.iter().filter(|dropout| dropout.line < plane_len / width);
        let mut runs: Vec<_> = listed
            .filter(|dropout| dropout.samples.start < dropout.samples.end.min(width))
            .map(|dropout| {
                let (start, samples) = (dropout.line * width, &dropout.samples);
                start + samples.start.saturating_sub(FRINGE)..start + samples.end.saturating_add(FRINGE).min(width)
            })
            .collect();
        runs.sort_by_key(|run| run.start);
        runs.dedup_by(|next, run| {
            let overlaps = next.start < run.end;
            run.end = if overlaps { run.end.max(next.end) } else { run.end };
            overlaps
        });
        Self { runs, plane_len }
    }

    /// Each run lies within one line.
    pub fn runs(&self) -> &[Range<usize>] {
        &self.runs
    }

    /// These samples, if they all exist and none is lost.
    pub fn intact(&self, samples: Range<isize>) -> Option<Range<usize>> {
        let samples = usize::try_from(samples.start).ok()?..usize::try_from(samples.end).ok()?;
        let next = self.runs.get(self.runs.partition_point(|run| run.end <= samples.start));
        (samples.end <= self.plane_len && next.is_none_or(|run| run.start >= samples.end)).then_some(samples)
    }
}
