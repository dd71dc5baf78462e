//! Input samples, held as they came until they have been used.

use super::SampleFormat;
use crate::dsp::statistics::mean;

/// A sliding stretch of a stream. Positions count samples from the start of that stream.
pub(crate) struct Backlog {
    format: SampleFormat,
    bytes: Vec<u8>,
    /// The position of the first sample in `bytes`, and of the first that is still needed.
    origin: i64,
    start: i64,
}

impl Backlog {
    /// An empty backlog whose first sample will be at `position`.
    pub fn new(format: SampleFormat, position: u64) -> Self {
        Self { format, bytes: Vec::new(), origin: position as i64, start: position as i64 }
    }

    /// The position of the first sample held.
    pub fn start(&self) -> i64 {
        self.start
    }

    /// The position of the next sample to come.
    pub fn end(&self) -> i64 {
        self.origin + (self.bytes.len() / self.format.size()) as i64
    }

    /// The samples held, as they came.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes[self.offset(self.start)..]
    }

    /// Adds whole samples.
    pub fn push(&mut self, bytes: &[u8]) {
        // Moving what is held is put off until that is much the smaller part.
        if self.start - self.origin > 2 * (self.end() - self.start) {
            self.bytes.drain(..self.offset(self.start));
            self.origin = self.start;
        }
        self.bytes.extend_from_slice(bytes);
    }

    /// Lets go of the samples before a position.
    pub fn discard_before(&mut self, position: i64) {
        self.start = position.clamp(self.start, self.end());
    }

    /// Fills `values` from the position `first` on. Real samples that are not held read as the mean of the others,
    /// which adds no step, and complex ones as 0.
    pub fn read(&self, first: i64, values: &mut [f32]) {
        let per_sample = if self.format.is_complex() { 2 } else { 1 };
        let index = |position: i64| ((position - first) * per_sample).clamp(0, values.len() as i64) as usize;
        let held = index(self.start)..index(self.end());
        self.format.unpack(&self.bytes[self.offset(first.clamp(self.start, self.end()))..], &mut values[held.clone()]);
        if held.len() < values.len() {
            let level = if self.format.is_complex() { 0.0 } else { mean(&values[held.clone()]) };
            values[..held.start].fill(level);
            values[held.end..].fill(level);
        }
    }

    fn offset(&self, position: i64) -> usize {
        (position - self.origin) as usize * self.format.size()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn samples_keep_their_positions_and_memory_stays_flat() {
        let mut backlog = Backlog::new(SampleFormat::S8, 1000);
        for _ in 0..100 {
            backlog.push(&[16, 32, 96]);
            backlog.discard_before(backlog.end() - 2);
        }
        assert_eq!((backlog.start(), backlog.bytes()), (1298, [32, 96].as_slice()));
        assert!(backlog.bytes.len() < 12);
        let mut values = [9.0; 4];
        backlog.read(1297, &mut values);
        assert_eq!(values, [0.5, 0.25, 0.75, 0.5]);
    }
}
