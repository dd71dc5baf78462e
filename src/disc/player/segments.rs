//! Demodulating RF a segment at a time. A few of a segment's blocks are measured first, to set the equalizer and the
//! dropout threshold; then all are demodulated in parallel, each from one forward transform.

use std::ops::Range;

use rayon::prelude::*;

use super::aux_band::{AuxChannel, AuxFilter};
use super::pickup::PickupEstimator;
use super::picture::{BlockReport, PictureChannel};
use super::plan::{PlaybackPlan, SpectrumCorrection};
use super::rf_blocks::RfBlocks;
use crate::dsp::discriminator::discriminate;
use crate::dsp::response::plateau;
use crate::dsp::spectral::Blocks;
use crate::signal::SignalFormat;

/// Seconds at each end of a block in which its filters settle.
const MARGIN: f64 = 12e-6;
/// The most seconds in a segment.
pub(crate) const SEGMENT: f64 = 12e-3;
/// One block in this many is measured for the estimate of the pickup.
const PICKUP_STRIDE: usize = 8;

/// What a run of blocks gives.
#[derive(Default)]
pub(super) struct Segment {
    pub blocks: Range<i64>,
    pub video: Vec<f32>,
    /// The tracks of each auxiliary band; none while it is disabled.
    pub aux_bands: Vec<Vec<Vec<f32>>>,
    pub reports: Vec<BlockReport>,
}

/// Where one block's results go.
struct BlockOutputs<'a> {
    block: i64,
    video: &'a mut [f32],
    aux_bands: Vec<(&'a AuxFilter, Vec<&'a mut [f32]>)>,
}

/// Knows nothing of what becomes of its segments, so it can work on later ones while those are read.
pub(crate) struct SegmentMaker {
    pub(super) rf: RfBlocks,
    pub(super) picture: PictureChannel,
    pub(super) aux_bands: Vec<AuxChannel>,
    pub(super) is_finished: bool,
    pub(super) next_block: i64,
    /// Segments that were made ahead, and old ones whose memory is reused.
    pub(super) made: Vec<Segment>,
    pub(super) spare: Vec<Segment>,
    blocks_in_segment: i64,
    pickup: PickupEstimator,
    aux_correction: Option<SpectrumCorrection>,
}

impl SegmentMaker {
    pub(super) fn new(signal: SignalFormat, plan: PlaybackPlan, first_sample: u64) -> Self {
        let rate = f64::from(signal.rate);
        let margin = ((MARGIN * rate) as usize).next_power_of_two();
        let blocks = Blocks::new(16 * margin, margin);
        Self {
            picture: PictureChannel::new(&plan, &blocks, rate),
            aux_bands: plan.aux_bands.iter().map(|aux| AuxChannel::new(aux, &blocks, rate)).collect(),
            is_finished: false,
            next_block: (first_sample / blocks.hop() as u64) as i64,
            made: Vec::new(),
            spare: Vec::new(),
            blocks_in_segment: (SEGMENT * rate / blocks.hop() as f64) as i64,
            pickup: PickupEstimator::default(),
            aux_correction: plan.aux_correction,
            rf: RfBlocks::new(signal.format, blocks, first_sample),
        }
    }

    /// The blocks of the next so many segments, if their input is all there.
    pub(super) fn blocks_of(&self, segments: usize) -> Option<Range<i64>> {
        let end = (self.next_block / self.blocks_in_segment + segments as i64) * self.blocks_in_segment;
        if self.is_finished {
            let last = self.rf.end() / self.rf.blocks.hop() as i64;
            Some(self.next_block..end.min(last + 1)).filter(|blocks| !blocks.is_empty())
        } else {
            (self.rf.blocks.span(end - 1).end <= self.rf.end()).then_some(self.next_block..end)
        }
    }

    /// Makes so many segments, and keeps them for later.
    pub fn work_ahead(&mut self, segments: usize) {
        for _ in 0..segments {
            let segment = self.next();
            self.made.extend(segment);
        }
    }

    /// The next segment, unless that needs more input.
    pub(super) fn next(&mut self) -> Option<Segment> {
        let blocks = self.blocks_of(1)?;
        let measured: Vec<i64> = blocks.clone().step_by(PICKUP_STRIDE).collect();
        let measure = |&block: &i64| self.rf.with_block(block, |work| self.picture.measure(work));
        let pickup = self.pickup.add(measured.par_iter().map(measure).collect());
        self.picture.adapt(pickup);
        if self.picture.beats.are_unknown() {
            // Beats are learnt from earlier segments, so the first one is demodulated twice.
            let video = vec![0.0; self.picture.hop()];
            let trial = |video: &mut Vec<f32>, block| {
                self.rf.with_block(block, |work| self.picture.demodulate(block, work, video))
            };
            let reports: Vec<BlockReport> = blocks.clone().into_par_iter().map_with(video, trial).collect();
            self.picture.learn(&reports, pickup);
        }

        let mut segment = Segment { blocks, ..self.spare.pop().unwrap_or_default() };
        self.demodulate(&mut segment);
        self.picture.learn(&segment.reports, pickup);
        self.next_block = segment.blocks.end;
        self.rf.discard_before(self.next_block);
        Some(segment)
    }

    fn demodulate(&self, Segment { blocks, video, aux_bands, reports }: &mut Segment) {
        let (count, hop) = (blocks.clone().count(), self.picture.hop());
        video.resize(count * hop, 0.0);
        aux_bands.resize(self.aux_bands.len(), Vec::new());
        let job = |(block, video)| BlockOutputs { block, video, aux_bands: Vec::new() };
        let mut jobs: Vec<BlockOutputs> = blocks.clone().zip(video.chunks_mut(hop)).map(job).collect();
        for (AuxChannel { filter, hop, tracks, enabled, .. }, outputs) in self.aux_bands.iter().zip(aux_bands) {
            outputs.resize(if *enabled { *tracks } else { 0 }, Vec::new());
            outputs.iter_mut().for_each(|track| track.resize(count * hop, 0.0));
            let mut pieces: Vec<_> = outputs.iter_mut().map(|track| track.chunks_mut(*hop)).collect();
            for job in jobs.iter_mut().filter(|_| *enabled) {
                job.aux_bands.push((filter, pieces.iter_mut().filter_map(Iterator::next).collect()));
            }
        }
        let run = |job: &mut BlockOutputs| {
            self.rf.with_block(job.block, |work| {
                let report = self.picture.demodulate(job.block, work, job.video);
                if let Some(clean) = &self.aux_correction {
                    clean(work.spectrum.bins_mut());
                }
                job.aux_bands.iter_mut().for_each(|(filter, outputs)| filter.extract(work, outputs));
                report
            })
        };
        *reports = jobs.par_iter_mut().with_max_len(2).map(run).collect();
    }

    /// Fills `video` from the next blocks, whatever their carrier.
    pub(super) fn demodulate_any_carrier(&self, video: &mut [f32]) {
        // At any rate that holds the signal, the picture carrier is the strongest thing above the sound.
        let wide = self.rf.blocks.band(0.25, 1.0, |f| plateau(f, [0.05, 0.08, 0.47, 0.5]).into());
        for (video, block) in video.chunks_mut(wide.hop()).zip(self.next_block..) {
            self.rf.with_block(block, |work| {
                discriminate(wide.extract_padded(&work.spectrum, &mut work.scratch, 1), 1.0, 0.0, video);
            });
        }
    }
}
