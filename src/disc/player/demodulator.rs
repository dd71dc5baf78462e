//! From RF to video and auxiliary bands, with no regard to lines.
//!
//! RF is taken a segment at a time. A few of its blocks are measured first, to set the equalizer and the dropout
//! threshold; then all are demodulated in parallel, each from one forward transform.

use std::ops::Range;

use rayon::prelude::*;

use super::aux_band::{AuxChannel, AuxFilter};
use super::dropouts;
use super::fades::FadeFinder;
use super::pickup::PickupEstimator;
use super::picture::{BlockReport, PictureChannel};
use super::plan::{PlaybackPlan, SpectrumCorrection};
use super::rf_blocks::RfBlocks;
use crate::Error;
use crate::dsp::discriminator::discriminate;
use crate::dsp::response::plateau;
use crate::dsp::sample_window::SampleWindow;
use crate::dsp::spectral::Blocks;
use crate::signal::SignalFormat;
use crate::timebase::Diagnosis;

/// Seconds at each end of a block in which its filters settle.
const MARGIN: f64 = 12e-6;
/// Seconds of video that the start or end of the stream spoils.
const EDGE: f64 = 2e-6;
/// The most seconds in a segment.
const SEGMENT: f64 = 12e-3;
/// One block in this many is measured for the estimate of the pickup.
const PICKUP_STRIDE: usize = 8;

/// Where one block's results go.
struct BlockOutputs<'a> {
    block: i64,
    video: &'a mut [f32],
    aux_bands: Vec<(&'a AuxFilter, Vec<&'a mut [f32]>)>,
}

pub(crate) struct Demodulator {
    pub(super) name: &'static str,
    pub(super) diagnosis: Diagnosis,
    rate: f64,
    rf: RfBlocks,
    first_sample: u64,
    finished: bool,
    blocks_in_segment: i64,
    next_block: i64,
    pickup: PickupEstimator,
    picture: PictureChannel,
    video: SampleWindow,
    dropouts: Vec<Range<f64>>,
    fades: FadeFinder,
    aux_bands: Vec<AuxChannel>,
    aux_correction: Option<SpectrumCorrection>,
}

impl Demodulator {
    /// A demodulator for a signal that starts `first_sample` samples into its stream, with every band enabled.
    pub fn new(signal: SignalFormat, plan: PlaybackPlan, first_sample: u64) -> Result<Self, Error> {
        signal.check_playable(plan.name, plan.least_rate)?;
        let rate = f64::from(signal.rate);
        let margin = ((MARGIN * rate) as usize).next_power_of_two();
        let blocks = Blocks::new(16 * margin, margin);
        let next_block = (first_sample / blocks.hop() as u64) as i64;
        let picture = PictureChannel::new(&plan, &blocks, rate);
        Ok(Self {
            name: plan.name,
            diagnosis: Diagnosis::default(),
            rate,
            first_sample,
            finished: false,
            blocks_in_segment: (SEGMENT * rate / blocks.hop() as f64) as i64,
            next_block,
            pickup: PickupEstimator::default(),
            video: SampleWindow::new(picture.step(), next_block * picture.hop() as i64),
            fades: FadeFinder::new(picture.step()),
            picture,
            dropouts: Vec::new(),
            aux_bands: plan.aux_bands.iter().map(|aux| AuxChannel::new(aux, &blocks, rate, next_block)).collect(),
            aux_correction: plan.aux_correction,
            rf: RfBlocks::new(signal.format, blocks, first_sample),
        })
    }

    /// Adds whole samples.
    pub fn push(&mut self, bytes: &[u8]) {
        self.rf.push(bytes);
    }

    /// Marks the end of the signal.
    pub fn finish(&mut self) {
        self.finished = true;
    }

    /// The position at which the signal ended, once the tracks hold all of it. They may run a little beyond.
    pub fn end(&self) -> Option<u64> {
        (self.finished && self.next_block * self.rf.blocks.hop() as i64 > self.rf.end()).then_some(self.rf.end() as u64)
    }

    /// Video, with blanking near 0 and white 1 above it.
    pub fn video(&self) -> &SampleWindow {
        &self.video
    }

    /// The input positions at which the carrier was lost, in order.
    pub fn dropouts(&self) -> &[Range<f64>] {
        &self.dropouts
    }

    fn index_of(&self, name: &str) -> usize {
        self.aux_bands.iter().position(|channel| channel.name == name).expect("the plan has this auxiliary band")
    }

    /// The tracks of the plan's auxiliary band of this name. They are empty while it is disabled.
    pub fn aux_band(&self, name: &str) -> &[SampleWindow] {
        &self.aux_bands[self.index_of(name)].tracks
    }

    /// The exact RF frequency that is 0 in an auxiliary band.
    pub fn centre(&self, name: &str) -> f64 {
        self.aux_bands[self.index_of(name)].centre
    }

    /// Starts or stops making an auxiliary band. It starts with the next segment.
    pub fn enable(&mut self, name: &str, enabled: bool) {
        let index = self.index_of(name);
        let channel = &mut self.aux_bands[index];
        if std::mem::replace(&mut channel.enabled, enabled) != enabled {
            let start = self.next_block * channel.hop as i64;
            channel.tracks.iter_mut().for_each(|track| *track = SampleWindow::new(track.step(), start));
        }
    }

    /// Drops what the tracks hold before an input position.
    pub fn discard_before(&mut self, position: f64) {
        self.video.discard_before(position);
        self.aux_bands
            .iter_mut()
            .flat_map(|channel| &mut channel.tracks)
            .for_each(|track| track.discard_before(position));
        self.dropouts.retain(|dropout| dropout.end > position);
    }

    /// The blocks of the next segment, if their input is all there.
    pub(super) fn segment(&self) -> Option<Range<i64>> {
        let end = (self.next_block / self.blocks_in_segment + 1) * self.blocks_in_segment;
        if self.finished {
            let last = self.rf.end() / self.rf.blocks.hop() as i64;
            Some(self.next_block..end.min(last + 1)).filter(|blocks| !blocks.is_empty())
        } else {
            (self.rf.blocks.span(end - 1).end <= self.rf.end()).then_some(self.next_block..end)
        }
    }

    /// Extends the tracks by a segment of some 12 ms. Returns false if that needs more input.
    pub fn run(&mut self) -> bool {
        let Some(segment) = self.segment() else { return false };
        let measured: Vec<i64> = segment.clone().step_by(PICKUP_STRIDE).collect();
        let measure = |&block: &i64| self.rf.with_block(block, |work| self.picture.measure(work));
        let pickup = self.pickup.add(measured.par_iter().map(measure).collect());
        self.picture.adapt(pickup);
        if self.picture.beats.are_unknown() {
            // Beats are learnt from earlier segments, so the first one is demodulated twice.
            let video = vec![0.0; self.picture.hop()];
            let trial = |video: &mut Vec<f32>, block| {
                self.rf.with_block(block, |work| self.picture.demodulate(block, work, video))
            };
            let reports: Vec<BlockReport> = segment.clone().into_par_iter().map_with(video, trial).collect();
            self.picture.learn(&reports, pickup);
        }

        let reports = self.demodulate(segment.clone());
        self.picture.learn(&reports, pickup);
        self.list_dropouts(segment.clone(), &reports);
        self.next_block = segment.end;
        self.rf.discard_before(segment.end);
        true
    }

    fn list_dropouts(&mut self, segment: Range<i64>, reports: &[BlockReport]) {
        let (hop, step) = (self.picture.hop() as i64, self.picture.step());
        let position = |block: i64, sample: usize| (block * hop + sample as i64) as f64 * step;
        // The filters settle at the ends of the stream, which is no dropout.
        let inside = self.first_sample as f64 + EDGE * self.rate..self.rf.end() as f64 - EDGE * self.rate;
        for (block, report) in segment.zip(reports) {
            let faults = report.lost.iter().map(|lost| position(block, lost.start)..position(block, lost.end));
            for fault in faults.filter(|fault| inside.contains(&fault.start)) {
                dropouts::add(&mut self.dropouts, fault, self.rate);
            }
            let mut lost = Vec::new();
            for cell in report.weak.iter().filter(|cell| inside.contains(&position(block, cell.start))) {
                lost.extend(self.fades.push(position(block, cell.start), *cell, &self.dropouts));
            }
            lost.extend(self.fades.advance(position(block + 1, 0), &self.dropouts));
            lost.into_iter().for_each(|fade| dropouts::add_fade(&mut self.dropouts, fade));
        }
    }

    /// Extends every track by these blocks.
    fn demodulate(&mut self, blocks: Range<i64>) -> Vec<BlockReport> {
        let (count, hop) = (blocks.clone().count(), self.picture.hop());
        let job = |(block, video)| BlockOutputs { block, video, aux_bands: Vec::new() };
        let mut jobs: Vec<BlockOutputs> = blocks.zip(self.video.grow(count * hop).chunks_mut(hop)).map(job).collect();
        for AuxChannel { filter, hop, tracks, .. } in self.aux_bands.iter_mut().filter(|channel| channel.enabled) {
            let mut pieces: Vec<_> = tracks.iter_mut().map(|track| track.grow(count * *hop).chunks_mut(*hop)).collect();
            for job in &mut jobs {
                job.aux_bands.push((filter, pieces.iter_mut().filter_map(Iterator::next).collect()));
            }
        }
        let run = |job: &mut BlockOutputs| {
            self.rf.with_block(job.block, |work| {
                let reports = self.picture.demodulate(job.block, work, job.video);
                if let Some(clean) = &self.aux_correction {
                    clean(work.spectrum.bins_mut());
                }
                job.aux_bands.iter_mut().for_each(|(filter, outputs)| filter.extract(work, outputs));
                reports
            })
        };
        jobs.par_iter_mut().with_max_len(2).map(run).collect()
    }

    /// Now and then, looks for lines in the next segment whatever its carrier, in case the stated rate is far off.
    pub(super) fn diagnose(&mut self) {
        let position = self.next_block * self.rf.blocks.hop() as i64;
        if self.segment().is_none() || !self.diagnosis.wants(position as u64) {
            return;
        }
        // At any rate that holds the signal, the picture carrier is the strongest thing above the sound.
        let wide = self.rf.blocks.band(0.25, 1.0, |f| plateau(f, [0.05, 0.08, 0.47, 0.5]).into());
        let mut video = vec![0.0; Diagnosis::EXCERPT];
        for (video, block) in video.chunks_mut(wide.hop()).zip(self.next_block..) {
            self.rf.with_block(block, |work| {
                discriminate(wide.extract_padded(&work.spectrum, &mut work.scratch, 1), 1.0, 0.0, video);
            });
        }
        self.diagnosis.examine(position as u64, &video);
    }
}
