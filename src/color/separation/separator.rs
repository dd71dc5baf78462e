//! From frames to rows of Y, U and V.

use std::sync::Arc;

use super::fields::Fields;
use super::model::{Denoising, Model};
use super::sweep::Sweeps;
use super::tile_group::FieldContext;
use crate::color::method::{Decode, TEMPORAL_REACH};
use crate::color::quadrature::burst::BurstLock;
use crate::color::strip::{Strip, picture_samples};
use crate::color::writer::Output;
use crate::composite::Frame;
use crate::dsp::simd::*;
use crate::standard::Standard;

/// The `2d` or `3d` decoder of one standard.
pub struct Separator {
    model: Model,
    denoising: Option<Denoising>,
    fields: Fields,
    sweeps: Sweeps,
}

impl Separator {
    /// `denoise` runs from 0 to 1.
    pub fn new(standard: Standard, is_temporal: bool, denoise: f32) -> Self {
        Self {
            model: Model::trained(standard, is_temporal),
            denoising: (denoise > 0.0).then(|| Denoising::trained(denoise)),
            fields: Fields::new(standard, 0, Some(BurstLock::new(standard)), is_temporal),
            sweeps: Sweeps::default(),
        }
    }
}

/// Fills a strip from the context of its field.
fn fill(sweeps: &Sweeps, frame: &Frame, contexts: &[FieldContext; 2], strip: &mut Strip) {
    let (scanning, samples) = (frame.standard().scanning(), picture_samples(frame.standard()));
    let parity = scanning.field_of(strip.lines.start);
    let (context, first) = (&contexts[parity], strip.lines.start - scanning.picture_lines(parity).start);
    let carriers = &context.field.carriers[first..][..strip.lines.len()];
    let is_only_denoised = context.model.is_none() && context.has_work();
    if is_only_denoised || carriers.iter().any(|carrier| carrier.gain > 0.0) {
        sweeps.fill(context, parity, first, strip);
    }
    for (line, carrier) in strip.lines.clone().zip(carriers) {
        let planes = strip.line_mut(line).map(|plane| &mut plane[samples.clone()]);
        let share = f32::from(is_only_denoised || carrier.gain > 0.0);
        with_simd!(finish_line(&frame.line(line)[samples.clone()], share, carrier.gain, planes));
    }
}

/// Luma is the composite signal less `share` times what `y` holds on entry. Colour is scaled by the burst's `gain`.
#[simd]
fn finish_line<S: Simd>(_: S, composite: &[f32], share: f32, gain: f32, [y, u, v]: [&mut [f32]; 3]) {
    for (((y, u), v), composite) in y.iter_mut().zip(u).zip(v).zip(composite) {
        (*y, *u, *v) = (composite - share * *y, gain * *u, gain * *v);
    }
}

impl Decode for Separator {
    fn reach(&self) -> usize {
        if self.model.field_weights.is_some() { TEMPORAL_REACH } else { 0 }
    }

    fn decode(&mut self, frames: &[Arc<Frame>], current: usize, output: Output) {
        let contexts = self.fields.contexts(frames, current, Some(&self.model), self.denoising.as_ref());
        self.sweeps.restart();
        output.write(&|strip| fill(&self.sweeps, &frames[current], &contexts, strip));
    }
}
