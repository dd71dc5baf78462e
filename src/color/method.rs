//! The choice of luma/chroma separation, and the interface that every colour decoder implements.

use std::sync::Arc;

use super::writer::Output;
use crate::composite::Frame;

/// Frames that `3d` uses on each side of the one being decoded.
pub(super) const TEMPORAL_REACH: usize = 2;

/// How luma and chroma are told apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Separation {
    /// A band-pass and a trap, as in a simple television receiver.
    Notch,
    /// An adaptive line comb: the fastest clean method.
    Comb,
    /// `2d`: the best that one frame gives.
    Spatial,
    /// `3d`: also draws on neighbouring frames.
    Temporal,
}

impl Separation {
    /// The most frames that any decoder of this kind uses on each side of the one being decoded.
    pub fn reach(self) -> usize {
        if self == Self::Temporal { TEMPORAL_REACH } else { 0 }
    }
}

/// One way of decoding one colour system.
pub(crate) trait Decode: Send {
    /// Frames used on each side of the one being decoded.
    fn reach(&self) -> usize {
        0
    }

    /// Decodes `frames[current]`. There may be fewer neighbours than `reach`, but never more.
    fn decode(&mut self, frames: &[Arc<Frame>], current: usize, output: Output);
}

/// The frames within `reach` of `frames[current]`, and its place among them.
pub(super) fn within_reach(frames: &[Arc<Frame>], current: usize, reach: usize) -> (&[Arc<Frame>], usize) {
    let first = current.saturating_sub(reach);
    (&frames[first..frames.len().min(current + reach + 1)], current - first)
}
