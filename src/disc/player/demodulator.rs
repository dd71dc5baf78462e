//! From RF to tracks of video and auxiliary bands, with no regard to lines.

use std::collections::VecDeque;
use std::ops::Range;

use super::aux_band::AuxChannel;
use super::dropouts;
use super::fades::FadeFinder;
use super::plan::PlaybackPlan;
use super::segments::{Segment, SegmentMaker};
use crate::Error;
use crate::dsp::sample_window::SampleWindow;
use crate::signal::SignalFormat;
use crate::timebase::Diagnosis;

/// Seconds of video that the start or end of the stream spoils.
const EDGE: f64 = 2e-6;

/// The output so far of one auxiliary band.
struct AuxTracks {
    name: &'static str,
    centre: f64,
    tracks: Vec<SampleWindow>,
}

pub(crate) struct Demodulator {
    pub(super) name: &'static str,
    pub(super) diagnosis: Diagnosis,
    rate: f64,
    /// Absent while it is [lent](Self::lend_maker).
    maker: Option<Box<SegmentMaker>>,
    /// Segments that were made ahead and may now join the tracks, and those that have.
    ready: VecDeque<Segment>,
    used: Vec<Segment>,
    /// The input positions so far.
    input: Range<i64>,
    is_finished: bool,
    /// Input samples and video samples in a block.
    hops: [i64; 2],
    video: SampleWindow,
    dropouts: Vec<Range<f64>>,
    fades: FadeFinder,
    aux_bands: Vec<AuxTracks>,
}

impl Demodulator {
    /// A demodulator for a signal that starts `first_sample` samples into its stream, with every band enabled.
    pub fn new(signal: SignalFormat, plan: PlaybackPlan, first_sample: u64) -> Result<Self, Error> {
        signal.check_playable(plan.name, plan.least_rate)?;
        let (name, maker) = (plan.name, Box::new(SegmentMaker::new(signal, plan, first_sample)));
        let (hop, step) = (maker.rf.blocks.hop(), maker.picture.step());
        let aux_tracks = |aux: &AuxChannel| {
            let track = SampleWindow::new(hop as f64 / aux.hop as f64, maker.next_block * aux.hop as i64);
            AuxTracks { name: aux.name, centre: aux.centre, tracks: vec![track; aux.tracks] }
        };
        Ok(Self {
            name,
            diagnosis: Diagnosis::default(),
            rate: signal.rate.into(),
            ready: VecDeque::new(),
            used: Vec::new(),
            input: first_sample as i64..first_sample as i64,
            is_finished: false,
            hops: [hop as i64, maker.picture.hop() as i64],
            video: SampleWindow::new(step, maker.next_block * maker.picture.hop() as i64),
            fades: FadeFinder::new(step),
            dropouts: Vec::new(),
            aux_bands: maker.aux_bands.iter().map(aux_tracks).collect(),
            maker: Some(maker),
        })
    }

    /// Adds whole samples.
    pub fn push(&mut self, bytes: &[u8]) {
        let Some(maker) = &mut self.maker else { return };
        maker.rf.push(bytes);
        self.input.end = maker.rf.end();
    }

    /// Marks the end of the signal.
    pub fn finish(&mut self) {
        self.is_finished = true;
        self.maker.iter_mut().for_each(|maker| maker.is_finished = true);
    }

    /// The input position that the tracks have reached.
    fn reached(&self) -> i64 {
        self.video.end() / self.hops[1] * self.hops[0]
    }

    /// The position at which the signal ended, once the tracks hold all of it. They may run a little beyond.
    pub fn end(&self) -> Option<u64> {
        (self.is_finished && self.reached() > self.input.end).then_some(self.input.end as u64)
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

    /// Starts or stops making an auxiliary band, from the next segment to be made.
    pub fn enable(&mut self, name: &str, enabled: bool) {
        let index = self.index_of(name);
        self.maker.iter_mut().for_each(|maker| maker.aux_bands[index].enabled = enabled);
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

    /// Whether there is input for so many more segments.
    pub fn has_input_for(&self, segments: usize) -> bool {
        self.maker.as_ref().is_some_and(|maker| maker.blocks_of(segments).is_some())
    }

    /// Lends the maker of segments, to work ahead. Until it is [returned](Self::return_maker), the tracks grow only by
    /// what it made the time before.
    pub fn lend_maker(&mut self) -> Option<Box<SegmentMaker>> {
        self.exchange_segments();
        self.maker.take()
    }

    pub fn return_maker(&mut self, maker: Box<SegmentMaker>) {
        self.maker = Some(maker);
    }

    fn exchange_segments(&mut self) {
        let Some(maker) = &mut self.maker else { return };
        self.ready.extend(maker.made.drain(..));
        maker.spare.append(&mut self.used);
    }

    /// Extends the tracks by a segment of some 12 ms. Returns false if that needs more input.
    pub fn run(&mut self) -> bool {
        self.exchange_segments();
        let Some(segment) = self.ready.pop_front().or_else(|| self.maker.as_mut()?.next()) else { return false };
        self.video.grow(segment.video.len()).copy_from_slice(&segment.video);
        for (AuxTracks { tracks, .. }, made) in self.aux_bands.iter_mut().zip(&segment.aux_bands) {
            for (index, track) in tracks.iter_mut().enumerate() {
                match made.get(index) {
                    Some(samples) => track.grow(samples.len()).copy_from_slice(samples),
                    None => {
                        let end = (segment.blocks.end * self.hops[0]) as f64 / track.step();
                        *track = SampleWindow::new(track.step(), end.round() as i64);
                    }
                }
            }
        }
        self.list_dropouts(&segment);
        self.used.push(segment);
        true
    }

    fn list_dropouts(&mut self, Segment { blocks, reports, .. }: &Segment) {
        let (hop, step) = (self.hops[1], self.video.step());
        let position = |block: i64, sample: usize| (block * hop + sample as i64) as f64 * step;
        // The filters settle at the ends of the stream, which is no dropout.
        let inside = self.input.start as f64 + EDGE * self.rate..self.input.end as f64 - EDGE * self.rate;
        for (block, report) in blocks.clone().zip(reports) {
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

    /// Now and then, looks for lines in the next segment whatever its carrier, in case the stated rate is far off.
    pub(super) fn diagnose(&mut self) {
        let position = self.reached() as u64;
        let Some(maker) = self.maker.as_ref().filter(|_| self.has_input_for(1)) else { return };
        if self.diagnosis.wants(position) {
            let mut video = vec![0.0; Diagnosis::EXCERPT];
            maker.demodulate_any_carrier(&mut video);
            self.diagnosis.examine(position, &video);
        }
    }
}
