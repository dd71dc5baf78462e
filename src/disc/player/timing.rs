//! The speed of a disc from moment to moment, for its sound to follow.

use crate::dsp::statistics::Sorted;
use crate::dsp::window::kaiser;
use crate::sound::Timing;
use crate::standard::Scanning;
use crate::timebase::LineMap;

/// Lines on each side over which speed is averaged: chosen to follow the disc's 30 Hz turning but not sync jitter.
const SMOOTHING: usize = 14;
/// A line whose length is this far from those around it holds a jump, and says nothing of speed. Chosen.
const JUMP: f64 = 0.004;

/// Where a frame lies in the input: all that its sound needs of it.
#[derive(Clone, Copy)]
pub(crate) struct FramePlace<'a> {
    pub scanning: &'static Scanning,
    pub start: f64,
    pub map: &'a LineMap,
}

/// Timing by the lines of a frame, whose start is time 0.
pub(crate) struct LineTiming<'a> {
    map: &'a LineMap,
    line_rate: f64,
    /// Input samples a second of the recording, in the middle of each line of the map and its margins.
    paces: Vec<f64>,
}

impl<'a> LineTiming<'a> {
    pub fn new(map: &'a LineMap, line_rate: f64) -> Self {
        let start = |index: usize| map.position(index as f64 - LineMap::MARGIN as f64);
        let all: Vec<f64> =
            (0..map.lines() + 2 * LineMap::MARGIN).map(|index| start(index + 1) - start(index)).collect();
        let near = |index: usize| index.saturating_sub(SMOOTHING)..all.len().min(index + SMOOTHING + 1);
        // A frame's mean would not do: a skip changes it, and a disc that is coming up to speed has none.
        let mut nearby = Sorted::default();
        all.iter().take(SMOOTHING).for_each(|&length| nearby.insert(length));
        let median = |index: usize| {
            all.get(index + SMOOTHING).into_iter().for_each(|&length| nearby.insert(length));
            index.checked_sub(SMOOTHING + 1).into_iter().for_each(|gone| nearby.remove(all[gone]));
            nearby.quantile(0.5)
        };
        let usual: Vec<f64> = (0..all.len()).map(median).collect();
        let lengths: Vec<Option<f64>> = all
            .iter()
            .zip(&usual)
            .map(|(&length, usual)| ((length / usual - 1.0).abs() < JUMP).then_some(length))
            .collect();
        let window: Vec<f64> = (0..=SMOOTHING).map(|away| kaiser(away as f64 / SMOOTHING as f64, 5.0)).collect();
        let pace = |index: usize| {
            let weighted = near(index).filter_map(|other| Some((lengths[other]?, window[other.abs_diff(index)])));
            let (sum, total) =
                weighted.fold((0.0, 0.0), |sums, (length, weight)| (sums.0 + length * weight, sums.1 + weight));
            line_rate * if total > 0.0 { sum / total } else { usual[index] }
        };
        Self { map, line_rate, paces: (0..lengths.len()).map(pace).collect() }
    }
}

impl Timing for LineTiming<'_> {
    fn position(&self, time: f64) -> f64 {
        self.map.position(time * self.line_rate)
    }

    fn pace(&self, time: f64) -> f64 {
        let at = (time * self.line_rate + LineMap::MARGIN as f64 - 0.5).clamp(0.0, self.paces.len() as f64 - 1.001);
        let (before, after) = (self.paces[at as usize], self.paces[at as usize + 1]);
        before + (after - before) * at.fract()
    }
}
