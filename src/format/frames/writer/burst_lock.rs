//! Placing NTSC on the sample grid as ld-decode does.
//!
//! Its tools take the samples of an NTSC `.tbc` to lie on the I and Q axes, and take their signs from `fieldPhaseID`.
//! A frame has its sync edge at sample 0 instead, so each field is delayed until its burst has that phase.

use super::phase::burst_phasor;
use crate::composite::{Frame, Layout};
use crate::format::frames::delay::MAX_DELAY;
use crate::format::frames::detect;
use crate::format::frames::passthrough::FieldPassthrough;
use crate::format::frames::raster::StoredRaster;

/// Degrees of subcarrier in a sample.
const DEGREES_PER_SAMPLE: f32 = 90.0;
/// The delay that brings the I axis, at 123° (SMPTE 170M), onto the grid when subcarrier and sync are in their standard
/// relation. ld-decode's own sync edges lie within a sample of this.
const NOMINAL_DELAY: f32 = 123.0 / DEGREES_PER_SAMPLE;
/// Half a cycle: delays that differ by this both put the samples on the axes.
const HALF_CYCLE: f32 = 2.0;
/// The sync edge may stray this far from its nominal place before it jumps back by half a cycle. A quarter of a sample
/// more than is needed, so that noise cannot make the picture jump to and fro.
const MAX_STRAY: f32 = 1.25;
/// A field from a `.tbc` that is this near the phase is copied as it is. ld-decode's files of 2023 are 11° off.
const COPY_TOLERANCE: f32 = 15.0 / DEGREES_PER_SAMPLE;

#[derive(Clone, Copy, Default)]
pub struct LockedField {
    /// In samples.
    pub delay: f32,
    /// Whether the field is in the first (0) or the second (1) frame of ld-decode's colour sequence, if it has a burst.
    pub place: Option<u64>,
}

#[derive(Default)]
pub struct BurstLock {
    /// The delay of the latest field with a burst.
    delay: Option<f32>,
}

impl BurstLock {
    pub fn lock(&mut self, frame: &Frame, raster: &StoredRaster) -> [LockedField; 2] {
        let mut sources = frame.info.fields.iter().filter_map(|field| field.passthrough.get::<FieldPassthrough>());
        let is_as_stored = sources.any(|field| field.is_as_stored);
        // A pair comes from tape, for which the tools measure the burst themselves.
        if is_as_stored && frame.format().layout == Layout::LumaChroma {
            return Default::default();
        }
        [0, 1].map(|parity| {
            let Some(burst) = burst_phasor(frame, parity, 0) else {
                let delay = self.delay.unwrap_or(if is_as_stored { 0.0 } else { NOMINAL_DELAY });
                return LockedField { delay, place: None };
            };
            let for_first_frame = NOMINAL_DELAY + burst.arg().to_degrees() / DEGREES_PER_SAMPLE;
            let nearest = |to: f32| for_first_frame + HALF_CYCLE * ((to - for_first_frame) / HALF_CYCLE).round();
            let delay = if is_as_stored && nearest(0.0).abs() < COPY_TOLERANCE {
                0.0
            } else {
                let sync = is_as_stored.then(|| detect::find_sync(&frame.samples()[raster.span(parity)], raster));
                let edge = sync.flatten().map_or(0.0, |sync| sync.edge as f32).clamp(-MAX_DELAY / 2.0, MAX_DELAY / 2.0);
                let ideal = NOMINAL_DELAY - edge;
                let kept = self.delay.map(nearest).filter(|delay| (delay - ideal).abs() < MAX_STRAY);
                // The metadata holds it to this precision.
                (kept.unwrap_or(nearest(ideal)) * 1000.0).round() / 1000.0
            };
            self.delay = Some(delay);
            let half_cycles = ((delay - for_first_frame) / HALF_CYCLE).round() as i64;
            LockedField { delay, place: Some(half_cycles.rem_euclid(2) as u64) }
        })
    }
}
