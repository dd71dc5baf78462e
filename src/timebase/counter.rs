//! Numbering the frames of a signal.

/// Numbers the frames of a stream. Frames are counted rather than timed, so that a source that
/// runs a little fast or slow neither skips a number nor repeats one.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct FrameCounter {
    position: f64,
    number: u64,
}

impl FrameCounter {
    /// The number of the frame that starts at `position`, where a nominal frame is `period` long.
    pub fn number(&mut self, position: f64, period: f64) -> u64 {
        *self = Self { position, number: self.number + ((position - self.position) / period).round() as u64 };
        self.number
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slow_source_skips_no_number_and_a_gap_does() {
        let mut counter = FrameCounter::default();
        assert!((7..300).all(|frame| counter.number(101.0 * frame as f64, 100.0) == frame));
        assert_eq!(counter.number(101.0 * 303.0, 100.0), 303);
    }
}
