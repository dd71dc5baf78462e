//! A sliding stretch of an endless signal.

use std::ops::Range;

use super::interpolate::Interpolator;

/// Evenly spaced samples on an absolute grid: sample `index` is at input position `index × step`. New samples go on
/// the end and old ones are dropped from the front.
#[derive(Clone, Debug)]
pub struct SampleWindow {
    step: f64,
    /// The index of `buffer[held.start]`.
    start: i64,
    held: Range<usize>,
    buffer: Vec<f32>,
}

impl SampleWindow {
    /// An empty window whose first sample will have the index `start`.
    pub fn new(step: f64, start: i64) -> Self {
        Self { step, start, held: 0..0, buffer: Vec::new() }
    }

    /// Input samples for each sample of the window.
    pub fn step(&self) -> f64 {
        self.step
    }

    /// The index of the first sample held.
    pub fn start(&self) -> i64 {
        self.start
    }

    /// The index of the next sample to come.
    pub fn end(&self) -> i64 {
        self.start + self.held.len() as i64
    }

    pub fn samples(&self) -> &[f32] {
        &self.buffer[self.held.clone()]
    }

    /// Where an input position falls in [`samples`](Self::samples).
    pub fn index_of(&self, position: f64) -> f64 {
        position / self.step - self.start as f64
    }

    /// The samples with these absolute indices, if all are held.
    pub fn get(&self, indices: Range<i64>) -> Option<&[f32]> {
        let offset = |index: i64| usize::try_from(index - self.start).ok();
        self.samples().get(offset(indices.start)?..offset(indices.end)?)
    }

    /// Copies the samples from the absolute index `first`, with the end samples repeating outwards.
    pub fn copy_to(&self, first: i64, output: &mut [f32]) {
        let samples = self.samples();
        let offset = |index: i64| (index - first).clamp(0, output.len() as i64) as usize;
        let inside = offset(self.start)..offset(self.end());
        output[..inside.start].fill(samples.first().copied().unwrap_or(0.0));
        output[inside.end..].fill(samples.last().copied().unwrap_or(0.0));
        if let Some(held) = self.get(first + inside.start as i64..first + inside.end as i64) {
            output[inside].copy_from_slice(held);
        }
    }

    /// `output[i]` is the signal at the input position `curve[0] + i × curve[1] + i² × curve[2]`.
    pub fn read(&self, kernel: &Interpolator, curve: [f64; 3], output: &mut [f32]) {
        // Counting from a nearby sample keeps the rounding the same, however much of the window has been dropped.
        let start = self.index_of(curve[0]);
        let skip = (start as usize).saturating_sub(kernel.reach() + 1).min(self.held.len().saturating_sub(1));
        let curve = [start - skip as f64, curve[1] / self.step, curve[2] / self.step];
        kernel.read_curve(&self.samples()[skip..], curve, output);
    }

    /// Adds `count` samples, which the caller must write.
    pub fn grow(&mut self, count: usize) -> &mut [f32] {
        // Moving to the front when little is held costs least, and keeps the samples in cache.
        if self.held.end + count > self.buffer.len() || self.held.start > 2 * self.held.len() {
            self.buffer.copy_within(self.held.clone(), 0);
            self.held = 0..self.held.len();
            // Room for half as much again keeps the copying to a few times for each sample.
            let needed = self.held.end + count;
            if 5 * needed > 4 * self.buffer.len() {
                self.buffer.resize(needed + needed / 2, 0.0);
            }
        }
        self.held.end += count;
        &mut self.buffer[self.held.end - count..self.held.end]
    }

    /// Drops the samples before an input position.
    pub fn discard_before(&mut self, position: f64) {
        let count = (self.index_of(position).max(0.0) as usize).min(self.held.len());
        self.held.start += count;
        self.start += count as i64;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn samples_keep_their_indices_while_the_window_slides() {
        let mut window = SampleWindow::new(2.0, -10);
        for _ in 0..100 {
            let end = window.end();
            window.grow(7).iter_mut().zip(end..).for_each(|(sample, index)| *sample = index as f32);
            window.discard_before(2.0 * (window.end() - 20) as f64);
        }
        assert_eq!(window.get(688..690), Some([688.0, 689.0].as_slice()));
        assert_eq!(window.get(669..672), None);
        let mut copy = [0.0; 4];
        window.copy_to(668, &mut copy);
        assert_eq!(copy, [670.0, 670.0, 670.0, 671.0]);
        assert!(window.buffer.len() < 60);
    }
}
