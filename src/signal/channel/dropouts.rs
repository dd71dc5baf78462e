//! The times of simulated dropouts.

use std::ops::Range;

use crate::dsp::noise;
use crate::dsp::window::gate;

/// The shortest and longest dropouts, in seconds. Lengths between them are spread evenly in their logarithm.
const LENGTHS: Range<f64> = 2e-6..30e-6;
const FADE: f64 = 0.2e-6;
/// At most one dropout starts in each such time, and it may run on into the next.
const SLOT: f64 = 50e-6;

/// Dropouts at random times, each known from the seed alone.
#[derive(Clone, Debug)]
pub(super) struct RandomDropouts {
    pub seed: u64,
    pub per_second: f64,
    /// Samples a second.
    pub rate: f64,
}

impl RandomDropouts {
    /// Calls `lose` with each sample of the block at `start` that a dropout touches, and the share of it that is lost.
    pub fn for_each(&self, start: u64, length: usize, mut lose: impl FnMut(usize, f32)) {
        let time = |offset: usize| (start + offset as u64) as f64 / self.rate;
        for slot in ((time(0) / SLOT) as u64).saturating_sub(1)..=(time(length) / SLOT) as u64 + 1 {
            let random = |which| noise::uniform(noise::bits(self.seed, slot), which);
            if random(0) >= self.per_second * SLOT {
                continue;
            }
            let begins = (slot as f64 + random(1)) * SLOT;
            let span = begins..begins + LENGTHS.start * (LENGTHS.end / LENGTHS.start).powf(random(2));
            let offset = |seconds: f64| (((seconds * self.rate) as u64).saturating_sub(start) as usize).min(length);
            for i in offset(span.start - FADE)..offset(span.end + FADE) {
                lose(i, gate(time(i), &span, FADE) as f32);
            }
        }
    }
}
