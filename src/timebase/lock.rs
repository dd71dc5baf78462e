//! The time-base corrector proper: from a growing track of video to frames.

use std::ops::Range;

use super::fields::{FieldFinder, FieldPair};
use super::flywheel::Flywheel;
use super::levels::{adopt_625_levels, lacks_setup};
use super::raster::FrameResampler;
use super::slicer::{CoarseVideo, Slicer};
use super::{Diagnosis, Locked, VideoSource, measure_noise};
use crate::Error;
use crate::composite::identify::identify;
use crate::dsp::sample_window::SampleWindow;
use crate::standard::Standard;

/// Seconds without a frame after which the other polarity is tried again.
const POLARITY_TIMEOUT: f64 = 0.1;

/// The search for lines and fields in one polarity.
struct SyncTracker {
    slicer: Slicer,
    flywheel: Flywheel,
    fields: FieldFinder,
}

impl SyncTracker {
    fn new(coarse: &CoarseVideo, sign: f32, begin: f64) -> Self {
        let slicer = Slicer::new(coarse, sign);
        Self { flywheel: Flywheel::new(slicer.reached().max(begin)), slicer, fields: FieldFinder::default() }
    }
}

/// Finds the frames in a track of video.
pub(crate) struct SyncLock {
    rate: f64,
    source: VideoSource,
    wanted: Option<Standard>,
    /// The colour standard last seen in the signal.
    identified: Option<Standard>,
    lacks_setup: bool,
    /// The time that the signal covers, as far as is known.
    stream: Range<f64>,
    coarse: CoarseVideo,
    trackers: Vec<SyncTracker>,
    raster: Option<FrameResampler>,
    /// The time of the latest frame.
    latest: Option<f64>,
    /// The line count of frames passed over for not being of the wanted standard.
    unwanted_lines: Option<usize>,
}

impl SyncLock {
    /// For a `video` track taken from an input of `rate` samples a second, whose first sample is at `first`.
    pub fn new(video: &SampleWindow, rate: u32, first: u64, source: VideoSource, wanted: Option<Standard>) -> Self {
        let rate = f64::from(rate);
        let coarse = CoarseVideo::new(video, rate);
        let signs: &[f32] = if source == VideoSource::Baseband { &[1.0, -1.0] } else { &[1.0] };
        let trackers = signs.iter().map(|&sign| SyncTracker::new(&coarse, sign, first as f64 / rate)).collect();
        let stream = first as f64 / rate..f64::INFINITY;
        Self {
            rate,
            source,
            wanted,
            identified: None,
            lacks_setup: false,
            stream,
            coarse,
            trackers,
            raster: None,
            latest: None,
            unwanted_lines: None,
        }
    }

    /// Takes the signal to be in this standard until it shows another.
    pub fn presume(&mut self, standard: Standard) {
        self.identified = Some(standard);
    }

    /// Takes in what is new in `video`. `end` is the position at which the input ended, once the track holds it all.
    pub fn advance(&mut self, video: &SampleWindow, end: Option<u64>) {
        self.stream.end = end.map_or(f64::INFINITY, |end| end as f64 / self.rate);
        if let (VideoSource::Baseband, [only], Some(latest)) = (self.source, self.trackers.as_slice(), self.latest)
            && only.slicer.reached() > latest + POLARITY_TIMEOUT
        {
            self.trackers.push(SyncTracker::new(&self.coarse, -only.slicer.sign(), self.stream.start));
        }
        self.coarse.extend(video, end.is_some());
        for SyncTracker { slicer, flywheel, fields } in &mut self.trackers {
            flywheel.discard_before(fields.oldest_needed());
            slicer.advance(&self.coarse, end.is_some(), &mut flywheel.pulses);
            flywheel.advance(slicer.reached(), end.is_some());
        }
        self.coarse.discard_used();
    }

    /// Whether [`advance`](Self::advance) has been given the end.
    pub fn has_ended(&self) -> bool {
        self.stream.end.is_finite()
    }

    /// No later frame needs the signal before this input position.
    pub fn oldest_needed(&self) -> f64 {
        let oldest = self.trackers.iter().map(|SyncTracker { flywheel, fields, .. }| {
            flywheel.line(fields.oldest_needed()).map_or(f64::MIN, |line| line.start)
        });
        oldest.fold(f64::MAX, f64::min) * self.rate
    }

    /// The next frame. One of its fields may be marked as a filler, for being damaged or outside the stream.
    pub fn pull(&mut self, video: &SampleWindow) -> Option<Locked> {
        loop {
            let pair = self.next_pair()?;
            if self.wanted.is_some_and(|wanted| wanted.scanning() != pair.scanning) {
                self.unwanted_lines = Some(pair.scanning.lines);
            } else if let Some(mut locked) = self.identified_frame(video, &pair) {
                // M/PAL without setup comes from 625-line equipment. The same test would mislead on NTSC, where
                // studios let the picture go below black.
                let frame = &mut locked.frame;
                if self.source == VideoSource::Baseband && frame.standard() == Standard::PalM {
                    self.lacks_setup = self.lacks_setup || lacks_setup(frame);
                    if self.lacks_setup {
                        adopt_625_levels(frame);
                    }
                }
                measure_noise(frame);
                self.latest = Some(locked.span.end / self.rate);
                return Some(locked);
            }
        }
    }

    /// Why there has been no whole frame, for when there has been none.
    pub fn failure(&self, system: &'static str, diagnosis: &Diagnosis) -> Error {
        if let (Some(standard), Some(found)) = (self.wanted, self.unwanted_lines) {
            Error::WrongLines { standard, found }
        } else if let Some(likely) = diagnosis.likely_rate(self.rate) {
            Error::WrongRate { system, stated: self.rate as u32, likely }
        } else if self.trackers.iter().any(|tracker| tracker.flywheel.has_locked()) {
            Error::NoWholeFrame { system }
        } else {
            Error::NoSync { system }
        }
    }

    /// The next pair of fields, whose tracker is then the only one.
    fn next_pair(&mut self) -> Option<FieldPair> {
        let mut pairs: Vec<Option<FieldPair>> =
            self.trackers.iter_mut().map(|tracker| tracker.fields.next_pair(&tracker.flywheel, &self.stream)).collect();
        // White bars in a picture can pass for inverted sync, but not for its equalizing pulses.
        let score = |index: usize| self.trackers[index].fields.best_score();
        let best = (0..pairs.len()).filter(|&index| pairs[index].is_some()).rev().max_by_key(|&index| score(index))?;
        if self.latest.is_none() && (0..pairs.len()).any(|index| 2 * score(index) > 3 * score(best)) {
            return None;
        }
        self.trackers.swap(0, best);
        self.trackers.truncate(1);
        pairs.swap_remove(best)
    }

    /// Makes the frame in the standard last seen, and again if it proves to be in another.
    fn identified_frame(&mut self, video: &SampleWindow, pair: &FieldPair) -> Option<Locked> {
        let known = self.wanted.or(self.identified).filter(|standard| standard.scanning() == pair.scanning);
        let assumed = known.unwrap_or(if pair.scanning.lines == 625 { Standard::Pal } else { Standard::Ntsc });
        let locked = self.frame(video, pair, assumed)?;
        if self.wanted.is_some() {
            return Some(locked);
        }
        let width = assumed.samples_per_line();
        let mut seen = (0..2).filter(|&field| pair.fields[field].is_whole).map(|field| {
            let lines = pair.scanning.field_lines(field);
            identify(&locked.frame.samples()[lines.start * width..lines.end * width], width, pair.scanning)
        });
        // Switch standard only if both fields agree, so that one bad burst cannot.
        let Some(standard) = seen.next().flatten().filter(|&seen_first| {
            known.is_none_or(|known| known != seen_first && seen.next() == Some(Some(seen_first)))
        }) else {
            return Some(locked);
        };
        self.identified = Some(standard);
        if standard == assumed { Some(locked) } else { self.frame(video, pair, standard) }
    }

    fn frame(&mut self, video: &SampleWindow, pair: &FieldPair, standard: Standard) -> Option<Locked> {
        self.raster.take_if(|raster| raster.standard != standard);
        let raster = self.raster.get_or_insert_with(|| FrameResampler::new(standard, self.source, video, self.rate));
        let SyncTracker { slicer, flywheel, .. } = &self.trackers[0];
        raster.frame(video, slicer.sign(), flywheel, pair)
    }
}
