//! Hiding lost samples: a short loss is interpolated, and a long one fades out and in again.

/// The longest loss that is interpolated, in samples. This and the two fades are chosen.
const REACH: usize = 8;
/// What is left of the last good sample after each sample of a long loss: a time constant of 0.4 ms.
const DECAY: f32 = 0.945;
/// Samples that sound takes to come back.
const FADE_IN: f32 = 32.0;

/// The concealer of one channel.
#[derive(Default)]
pub struct Concealer {
    /// The last two samples given, older first.
    last: [f32; 2],
    /// How far the sound is still faded, from 0 to 1.
    faded: f32,
}

impl Concealer {
    /// The sample to play, given the decoded one and those after it.
    pub fn next(&mut self, sample: Option<i16>, ahead: impl Fn(usize) -> Option<i16>) -> f32 {
        let [older, last] = self.last;
        let value = match sample {
            Some(sample) => {
                self.faded = (self.faded - 1.0 / FADE_IN).max(0.0);
                f32::from(sample) + self.faded * (last - f32::from(sample))
            }
            None => match (1..=REACH).find_map(|distance| Some((distance, f32::from(ahead(distance)?)))) {
                Some((distance, next)) if self.faded < 1.0 => match ahead(2).filter(|_| distance == 1) {
                    // The cubic through two samples on each side.
                    Some(after) => (4.0 * (last + next) - older - f32::from(after)) / 6.0,
                    None => last + (next - last) / (distance + 1) as f32,
                },
                _ => {
                    self.faded = 1.0;
                    (last * DECAY).trunc()
                }
            },
        };
        self.last = [last, value];
        value
    }
}
