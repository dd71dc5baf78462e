//! Whether RF suits the range of the converter that sampled it.

use std::collections::VecDeque;
use std::ops::Range;

use super::SampleFormat;
use crate::composite::RfLevel;
use crate::dsp::statistics::variance;

/// Samples from one excerpt to the next: about ten to a frame.
const INTERVAL: u64 = 1 << 17;
/// Samples in an excerpt.
const EXCERPT: u64 = 2048;
/// RF is clipped if this share of its samples lie at its two extremes. A steady carrier 0.1 dB too strong has 10%.
const CLIPPED_SHARE: f32 = 0.1;
/// They must also outnumber those just inside by this much. A coarsely quantised sine wave reaches 2.4.
const PILE_UP: usize = 4;
/// RF is weak if its rms is under this share of full scale: 34 dB down, or 2.5 codes of 8 bits. Chosen.
const WEAK_RMS: f32 = 0.02;

/// Judges excerpts of real samples at fixed places in the stream, however they are cut up.
pub(crate) struct LevelMeter {
    format: SampleFormat,
    position: u64,
    excerpt: Vec<u8>,
    /// The end of each excerpt, and its verdict.
    levels: VecDeque<(u64, RfLevel)>,
}

impl LevelMeter {
    /// A meter whose first sample is at `position`.
    pub fn new(format: SampleFormat, position: u64) -> Self {
        Self { format, position, excerpt: Vec::new(), levels: VecDeque::new() }
    }

    /// Adds whole samples.
    pub fn push(&mut self, bytes: &[u8]) {
        let (size, first) = (self.format.size(), self.position);
        self.position += (bytes.len() / size) as u64;
        let offset = |position: u64| (position.clamp(first, self.position) - first) as usize * size;
        for start in (first - first % INTERVAL..self.position).step_by(INTERVAL as usize) {
            self.excerpt.extend(&bytes[offset(start)..offset(start + EXCERPT)]);
            if start + EXCERPT <= self.position {
                if self.excerpt.len() == EXCERPT as usize * size {
                    self.levels.push_back((start + EXCERPT, level_of(self.format, &self.excerpt)));
                }
                self.excerpt.clear();
            }
        }
    }

    /// The level of most of a stretch. Stretches must be asked for in order.
    pub fn level_in(&mut self, span: &Range<f64>) -> RfLevel {
        self.levels.drain(..self.levels.partition_point(|&(end, _)| (end as f64) < span.start));
        let inside = self.levels.partition_point(|&(end, _)| (end as f64) < span.end);
        let count = |wanted| self.levels.range(..inside).filter(|&&(_, level)| level == wanted).count();
        [RfLevel::Clipped, RfLevel::Weak].into_iter().find(|&level| 2 * count(level) > inside).unwrap_or_default()
    }
}

/// Clipping is told by the samples' own extremes, since a converter may have fewer bits than the format.
fn level_of(format: SampleFormat, bytes: &[u8]) -> RfLevel {
    let mut values = [0.0; EXCERPT as usize];
    format.unpack(bytes, &mut values);
    // Floats have no full scale.
    if format != SampleFormat::F32Le && variance(&values) < WEAK_RMS * WEAK_RMS {
        return RfLevel::Weak;
    }
    let (low, high) = values.iter().fold((f32::MAX, f32::MIN), |(low, high), &value| (low.min(value), high.max(value)));
    let depths = || values.iter().map(|value| (value - low).min(high - value));
    let one_code = depths().filter(|&depth| depth > 0.0).fold(f32::MAX, f32::min);
    let just_inside = (1.5 * one_code.min(high - low)).max((high - low) / 100.0);
    let at_extremes = depths().filter(|&depth| depth == 0.0).count();
    let near_extremes = depths().filter(|&depth| depth > 0.0 && depth <= just_inside).count();
    let is_piled_up = at_extremes as f32 > CLIPPED_SHARE * EXCERPT as f32 && at_extremes > PILE_UP * near_extremes;
    if is_piled_up && high > low { RfLevel::Clipped } else { RfLevel::Normal }
}
