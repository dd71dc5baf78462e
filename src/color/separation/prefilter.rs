//! `denoise` for the decoders that have no tiles of their own: the signal is filtered before they see it.
//!
//! Any subcarrier is treated as picture detail, so this serves every colour system, and reduces the colour's noise too.

use std::sync::Arc;

use rayon::prelude::*;

use super::fields::Fields;
use super::model::Denoising;
use super::sweep::Sweeps;
use crate::color::method::{Decode, TEMPORAL_REACH, within_reach};
use crate::color::strip::{STRIP_LINES, Strip, picture_samples};
use crate::color::writer::Output;
use crate::composite::{Frame, FrameFormat, Layout};
use crate::dsp::pool::Scratch;

/// A decoder with a noise filter before it.
pub struct Prefiltered {
    decoder: Box<dyn Decode>,
    denoising: Denoising,
    is_temporal: bool,
    /// For each plane.
    filters: Vec<(Fields, Sweeps)>,
    strips: Scratch<Strip>,
}

impl Prefiltered {
    /// `denoise` runs from 0 to 1.
    pub fn new(decoder: Box<dyn Decode>, format: FrameFormat, is_temporal: bool, denoise: f32) -> Self {
        // The chroma of a pair has no luma to track, and changes phase from frame to frame.
        let filter = |plane| (Fields::new(format.standard, plane, None, is_temporal && plane == 0), Sweeps::default());
        let planes = if format.layout == Layout::Composite { 1 } else { 2 };
        let (denoising, filters) = (Denoising::trained(denoise), (0..planes).map(filter).collect());
        Self { decoder, denoising, is_temporal, filters, strips: Scratch::default() }
    }

    fn filtered(&mut self, frames: &[Arc<Frame>], current: usize) -> Frame {
        let mut frame = Frame::clone(&frames[current]);
        let (standard, plane_len) = (frame.standard(), frame.format().plane_len());
        let (width, samples) = (standard.samples_per_line(), picture_samples(standard));
        for (plane, (fields, sweeps)) in frame.samples_mut().chunks_mut(plane_len).zip(&mut self.filters) {
            let contexts = fields.contexts(frames, current, None, Some(&self.denoising));
            sweeps.restart();
            for (parity, context) in contexts.iter().enumerate().filter(|(_, context)| context.has_work()) {
                let lines = standard.scanning().picture_lines(parity);
                let filter_strip = |first: usize, signal: &mut [f32], noise: &mut Strip| {
                    noise.lines = first..first + STRIP_LINES;
                    sweeps.fill(context, parity, first, noise);
                    for (line, signal) in (first..).zip(signal.chunks_mut(width)) {
                        let [noise, ..] = noise.line_mut(line);
                        signal[samples.clone()].iter_mut().zip(&noise[samples.clone()]).for_each(|(s, n)| *s -= n);
                    }
                };
                let strips = plane[lines.start * width..lines.end * width].par_chunks_mut(STRIP_LINES * width);
                strips.enumerate().for_each(|(index, signal)| {
                    self.strips.with(|| Strip::new(standard), |noise| filter_strip(index * STRIP_LINES, signal, noise));
                });
            }
        }
        frame
    }
}

impl Decode for Prefiltered {
    fn reach(&self) -> usize {
        if self.is_temporal { TEMPORAL_REACH } else { self.decoder.reach() }
    }

    fn decode(&mut self, frames: &[Arc<Frame>], current: usize, output: Output) {
        let (near, place) = within_reach(frames, current, self.decoder.reach());
        let mut near = near.to_vec();
        near[place] = Arc::new(self.filtered(frames, current));
        self.decoder.decode(&near, place, output);
    }
}
