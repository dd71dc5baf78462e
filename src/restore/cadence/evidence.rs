//! How sure the pictures make it that a field shows another picture than the fields before it.
//!
//! Where the picture changes between fields n − 1 and n, three differences are all large: from n − 1 to n, from n − 2
//! to n, and from n − 1 to n + 1. Detail that stands still raises only the first. So the least of the three is taken
//! in each block, and what detail and noise could explain is subtracted. The rest is measured against the motion.
//!
//! The constants were chosen from that reasoning and checked with `benches/film.py`; none was fitted.

use super::thumbnail::{Energies, Thumbnail};
use crate::dsp::statistics::median;

/// Differences below half a code of 8-bit video count for nothing.
const FLOOR: f32 = (0.5 / 219.0) * (0.5 / 219.0);
/// How many times a field's own detail a difference must be. Noise alone gives half of the detail.
const DETAIL_MARGIN: f32 = 2.0;
/// How many times the difference between the fields before, or after, it must be otherwise.
const NEIGHBOR_MARGIN: f32 = 3.0;
/// The share of the noise that is counted as motion, so that chance in a still scene proves nothing.
const NOISE_AS_MOTION: f32 = 0.2;
/// The shares of the motion that make a change certain, beyond each margin. In video, where every field is new, the
/// difference between adjacent fields has as little as a quarter of the motion's energy.
const CERTAIN_SHARES: [f32; 2] = [0.05, 0.6];

/// How a field differs from the one before it, and from the one before that. Either is absent at the start.
pub struct Differences {
    pub adjacent: Option<Energies>,
    pub alternate: Option<Energies>,
    detail: Energies,
}

impl Differences {
    pub fn new(field: &Thumbnail, [before, two_before]: [Option<&Thumbnail>; 2]) -> Self {
        let mean = |(own, other): (&f32, &f32)| (own + other) / 2.0;
        Self {
            adjacent: before.map(|other| field.difference(other)),
            alternate: two_before.map(|other| field.difference(other)),
            detail: field.detail.iter().zip(&before.unwrap_or(field).detail).map(mean).collect(),
        }
    }

    /// From 0 to 1, how sure it is that the field starts a new picture, given the differences of the fields around it.
    pub fn change(&self, before: Option<&Self>, after: Option<&Self>) -> f32 {
        let Some(adjacent) = &self.adjacent else { return 0.0 };
        let spanning = [self.alternate.as_ref(), after.and_then(|after| after.alternate.as_ref())];
        let neighbors = [before, after].map(|field| field?.adjacent.as_ref());
        let least = |pair: [Option<&Energies>; 2], block: usize| {
            pair.into_iter().flatten().map(|energies| energies[block]).reduce(f32::min)
        };
        let moved = |block: usize| least(spanning, block).unwrap_or(adjacent[block]);
        let neighbor = |block: usize| least(neighbors, block).unwrap_or(adjacent[block]);
        let noise = median((0..adjacent.len()).map(|block| adjacent[block].min(moved(block)).min(neighbor(block))));
        let (mut motion, mut excess) = (0.0, [0.0; 2]);
        for (block, &adjacent) in adjacent.iter().enumerate() {
            let explained = [DETAIL_MARGIN * self.detail[block], NEIGHBOR_MARGIN * neighbor(block)];
            motion += (moved(block) - NEIGHBOR_MARGIN * noise).max(0.0) + NOISE_AS_MOTION * (noise + FLOOR);
            for (excess, explained) in excess.iter_mut().zip(explained) {
                *excess += (adjacent.min(moved(block)) - explained - FLOOR).max(0.0);
            }
        }
        let certainty = |margin: usize| excess[margin] / (CERTAIN_SHARES[margin] * motion + FLOOR);
        certainty(0).max(certainty(1)).min(1.0)
    }

    /// From 0 to 1, how sure it is that the field does not repeat the one two before. Some field `around` it does, in
    /// 3:2 pulldown, and that one shows how large a difference noise makes.
    pub fn novelty<'a>(&self, around: impl Iterator<Item = &'a Self>) -> f32 {
        let total = |field: &Self| Some(field.alternate.as_ref()?.iter().map(|energy| energy + FLOOR).sum::<f32>());
        let Some(own) = total(self).filter(|&own| own > 0.0) else { return 0.0 };
        1.0 - around.filter_map(total).fold(own, f32::min) / own
    }
}
