//! Keyed gain control: from the detected carrier to video in volts.

use std::ops::Range;

use rayon::prelude::*;

use super::system::{System, SystemSpec};
use crate::dsp::fir::Fir;
use crate::dsp::statistics::{mean, median};
use crate::signal::WHITE;
use crate::standard::{LINES_525, LINES_625};

/// Levels are measured on means over this time, which take out the colour and most of the noise.
const BOX: f64 = 0.5e-6;
/// Boxes in the middle of a sync tip, and from the end of a sync pulse to the back porch.
const TIP: usize = 5;
const PORCH: Range<usize> = 3..8;
/// Some countries modulate B and G with the levels of system I (annex I, notes 10 and 11). Blanking tells them apart.
const BLANKING_OF_I: Range<f32> = 0.755..0.8;

/// The detected carrier on the sync tips and on the back porch.
#[derive(Clone, Copy, Debug)]
pub struct SyncLevels {
    pub tip: f32,
    pub blanking: f32,
}

impl SyncLevels {
    /// The levels of a stretch of video, from the strongest sync pulse in each of its blocks.
    pub fn measure(video: &[f32], block: usize, rate: f64, is_positive: bool) -> Self {
        let (width, sign) = ((BOX * rate).round() as usize, if is_positive { -1.0 } else { 1.0 });

        let measure = |block: &[f32]| {
            // A third of a block still holds a whole line.
            let boxes: Vec<f32> = block[..block.len() / 3].chunks_exact(width).map(|run| sign * mean(run)).collect();
            let tips = boxes[..boxes.len().checked_sub(4 * PORCH.end)?].windows(TIP).map(mean);
            let (start, tip) = tips.enumerate().max_by(|a, b| a.1.total_cmp(&b.1))?;
            let (steepest, _) = (start + TIP - 1..start + 2 * TIP + 2)
                .map(|at| (at, boxes[at - 1] - boxes[at + 1]))
                .max_by(|a, b| a.1.total_cmp(&b.1))?;
            let clear_of_the_edge = mean(&boxes[steepest.checked_sub(TIP + 1)?..steepest - 1]);
            Some((sign * clear_of_the_edge.min(tip), sign * mean(&boxes[steepest..][PORCH])))
        };
        let (tips, porches): (Vec<f32>, Vec<f32>) = video.chunks(block).filter_map(measure).unzip();
        Self { tip: median(tips), blanking: median(porches) }
    }

    /// Whether video has the levels of positive modulation, whose sync takes the carrier nearly to nothing.
    pub fn look_positive(video: &[f32], block: usize, rate: f64) -> bool {
        let [highest, lowest] = [false, true].map(|is_positive| Self::measure(video, block, rate, is_positive));
        !(0.66..0.84).contains(&(highest.blanking / highest.tip)) || lowest.tip < 0.075 * highest.tip
    }
}

/// Scales the video of one system.
pub struct GainControl {
    spec: SystemSpec,
    /// The sync tip, in volts.
    sync: f32,
    luma: Fir,
    last: Option<SyncLevels>,
}

impl GainControl {
    pub fn new(spec: &SystemSpec, rate: f64) -> Self {
        let scanning = if spec.lines == LINES_525.lines { &LINES_525 } else { &LINES_625 };
        let luma = Fir::low_pass((0.4e-6 * rate) as usize, 1.5e6 / rate, 4.0);
        Self { spec: *spec, sync: WHITE * scanning.sync_level, luma, last: None }
    }

    /// Volts for each unit of carrier.
    fn gain(&self, levels: SyncLevels) -> f32 {
        let peak = if self.spec.is_positive() { levels.blanking / self.spec.blanking } else { levels.tip };
        let gain = WHITE / (self.spec.white * peak - levels.blanking);
        if gain.is_finite() { gain } else { 0.0 }
    }

    /// Scales the next stretch, gliding from the levels of the last one to its own.
    pub fn apply(&mut self, video: &mut [f32], block: usize, rate: f64) {
        let new = SyncLevels::measure(video, block, rate, self.spec.is_positive());
        let is_like_i = !self.spec.is_positive() && BLANKING_OF_I.contains(&(new.blanking / new.tip));
        if is_like_i && self.last.is_none() {
            self.spec.white = System::I.spec().white;
        }
        // A change of more than a quarter is a signal that has come or gone, which gliding would only smear.
        let old = self.last.replace(new).filter(|old| (old.blanking / new.blanking - 1.0).abs() < 0.25).unwrap_or(new);
        let count = video.len().div_ceil(block) as f32;
        video.par_chunks_mut(block).enumerate().for_each_init(Vec::new, |luma, (index, video)| {
            let between = |old: f32, new: f32| old + (new - old) * (index as f32 + 0.5) / count;
            let levels = SyncLevels { tip: between(old.tip, new.tip), blanking: between(old.blanking, new.blanking) };
            let gain = self.gain(levels);
            video.iter_mut().for_each(|sample| *sample = ((*sample - levels.blanking) * gain).clamp(-1.0, 1.0));
            self.restore_sync(video, (levels.tip - levels.blanking) * gain, luma);
        });
    }

    /// Stretches sync to its standard depth. Broadcast levels leave it shallower, and a time-base corrector, which sets
    /// its gain by sync, would then make the picture too bright.
    fn restore_sync(&self, video: &mut [f32], tip: f32, luma: &mut Vec<f32>) {
        let tip = tip.clamp(1.4 * self.sync, 0.6 * self.sync);
        luma.resize(video.len(), 0.0);
        self.luma.apply(video, luma);
        for (sample, luma) in video.iter_mut().zip(luma) {
            *sample += (self.sync - tip) * (*luma * (2.0 / tip) - 0.5).clamp(0.0, 1.0);
        }
    }
}
