//! Cancelling the patterns that sound carriers make in the picture.
//!
//! Sound is recorded in the widths of the pits, and any asymmetry of the pits lets it modulate the picture carrier.
//! The demodulated video then holds a faint copy of each sound carrier. The carriers themselves are in the RF spectrum,
//! at the same frequencies and far above the noise, so the copy is found by correlation and subtracted.

use std::collections::VecDeque;
use std::ops::{AddAssign, Range};

use num_complex::Complex32;

/// Hertz to each side of a carrier that hold its modulation.
const HALF_WIDTH: f64 = 150e3;
/// Segments that make an estimate. Chosen.
const MEMORY: usize = 3;
/// A sound carrier weaker than this share of the picture carrier is taken to be absent: it may be the picture's own
/// leakage. Chosen, at 8 dB under the weakest that the standards record.
const LEAST_LEVEL: f32 = 0.012;

/// Sums over one carrier's bins.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Correlation {
    cross: Complex32,
    rf: f32,
    video: f32,
    bins: f32,
}

impl AddAssign for Correlation {
    fn add_assign(&mut self, other: Self) {
        self.cross += other.cross;
        self.rf += other.rf;
        self.video += other.video;
        self.bins += other.bins;
    }
}

pub(super) struct BeatCanceller {
    block_size: f32,
    /// Each carrier's bins, and its gain from RF to video.
    carriers: Vec<(Range<usize>, Complex32)>,
    segments: VecDeque<Vec<Correlation>>,
}

impl BeatCanceller {
    /// For carriers at these frequencies, in blocks of `block_size` samples at `rate`.
    pub fn new(frequencies: &[f64], block_size: usize, rate: f64) -> Self {
        let bin = |frequency: f64| (frequency / rate * block_size as f64).round() as usize;
        let carrier = |centre: &f64| (bin(centre - HALF_WIDTH)..bin(centre + HALF_WIDTH), Complex32::ZERO);
        Self {
            block_size: block_size as f32,
            carriers: frequencies.iter().map(carrier).collect(),
            segments: VecDeque::new(),
        }
    }

    /// Whether there are carriers, but nothing is known of them yet.
    pub fn are_unknown(&self) -> bool {
        self.segments.is_empty() && !self.carriers.is_empty()
    }

    /// Takes the beats out of a block's video spectrum, and gives the correlations from before that.
    pub fn cancel(&self, rf: &[Complex32], video: &mut [Complex32]) -> Vec<Correlation> {
        let cancel = |(bins, gain): &(Range<usize>, Complex32)| {
            let mut sums = Correlation::default();
            for (rf, video) in rf[bins.clone()].iter().zip(&mut video[bins.clone()]) {
                sums +=
                    Correlation { cross: *video * rf.conj(), rf: rf.norm_sqr(), video: video.norm_sqr(), bins: 1.0 };
                *video -= gain * rf;
            }
            sums
        };
        self.carriers.iter().map(cancel).collect()
    }

    /// Learns from the blocks of a segment. `envelope` is the amplitude of the picture carrier.
    pub fn learn<'a>(&mut self, blocks: impl Iterator<Item = &'a Vec<Correlation>>, envelope: f32) {
        let count = self.carriers.len();
        let total = |mut sums: Vec<Correlation>, more: &Vec<Correlation>| {
            sums.iter_mut().zip(more).for_each(|(sum, more)| *sum += *more);
            sums
        };
        if self.segments.len() == MEMORY {
            self.segments.pop_front();
        }
        self.segments.push_back(blocks.fold(vec![Correlation::default(); count], total));
        let sums = self.segments.iter().fold(vec![Correlation::default(); count], total);
        for ((bins, gain), sums) in self.carriers.iter_mut().zip(sums) {
            let amplitude = 2.0 * (sums.rf * bins.len() as f32 / sums.bins).sqrt() / self.block_size;
            // Picture detail correlates a little by chance, so cancel only what is at least twice as large as that.
            let chance = 4.0 * sums.rf / sums.bins * sums.video / sums.cross.norm_sqr();
            let is_there = amplitude > LEAST_LEVEL * envelope && chance < 1.0;
            *gain = if is_there { sums.cross / sums.rf * (1.0 - chance) } else { Complex32::ZERO };
        }
    }
}
