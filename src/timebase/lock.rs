//! The time-base corrector proper: from a growing track of video to frames.

use std::ops::Range;

use super::fields::{Fields, Pair};
use super::flywheel::Flywheel;
use super::levels::{adopt_625_levels, lacks_setup};
use super::raster::Raster;
use super::slicer::{Coarse, Slicer};
use super::{Diagnosis, Locked, measure_noise};
use crate::Error;
use crate::composite::identify::identify;
use crate::dsp::track::Track;
use crate::standard::Standard;

/// Seconds without a frame after which the other polarity is tried again.
const POLARITY_PATIENCE: f64 = 0.1;

/// Where a video signal comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Source {
    /// Any polarity and gain.
    Baseband,
    /// An FM demodulator: white is about 1 above blanking.
    Disc {
        /// Cycles in a line of a pilot on the sync tips.
        pilot: Option<f64>,
        /// Equalize the video so that its burst has the standard amplitude.
        level_burst: bool,
    },
}

/// The search for lines and fields in one polarity.
struct Follower {
    slicer: Slicer,
    flywheel: Flywheel,
    fields: Fields,
}

impl Follower {
    fn new(coarse: &Coarse, sign: f32, begin: f64) -> Self {
        let slicer = Slicer::new(coarse, sign);
        Self { flywheel: Flywheel::new(slicer.reached().max(begin)), slicer, fields: Fields::default() }
    }
}

pub(crate) struct Lock {
    rate: f64,
    source: Source,
    wanted: Option<Standard>,
    /// The colour standard last seen in the signal.
    identified: Option<Standard>,
    lacks_setup: bool,
    /// The time that the signal covers, as far as is known.
    stream: Range<f64>,
    coarse: Coarse,
    followers: Vec<Follower>,
    raster: Option<Raster>,
    /// The time of the latest frame.
    latest: Option<f64>,
    /// The line count of frames passed over for not being of the wanted standard.
    unwanted_lines: Option<usize>,
}

impl Lock {
    /// For a `video` track taken from an input of `rate` samples a second, whose first sample is at `first`.
    pub fn new(video: &Track, rate: u32, first: u64, source: Source, wanted: Option<Standard>) -> Self {
        let rate = f64::from(rate);
        let coarse = Coarse::new(video, rate);
        let signs: &[f32] = if source == Source::Baseband { &[1.0, -1.0] } else { &[1.0] };
        let followers = signs.iter().map(|&sign| Follower::new(&coarse, sign, first as f64 / rate)).collect();
        let stream = first as f64 / rate..f64::INFINITY;
        Self {
            rate,
            source,
            wanted,
            identified: None,
            lacks_setup: false,
            stream,
            coarse,
            followers,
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
    pub fn advance(&mut self, video: &Track, end: Option<u64>) {
        self.stream.end = end.map_or(f64::INFINITY, |end| end as f64 / self.rate);
        if let (Source::Baseband, [only], Some(latest)) = (self.source, self.followers.as_slice(), self.latest)
            && only.slicer.reached() > latest + POLARITY_PATIENCE
        {
            self.followers.push(Follower::new(&self.coarse, -only.slicer.sign(), self.stream.start));
        }
        self.coarse.extend(video, end.is_some());
        for Follower { slicer, flywheel, fields } in &mut self.followers {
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
        let oldest = self.followers.iter().map(|Follower { flywheel, fields, .. }| {
            flywheel.line(fields.oldest_needed()).map_or(f64::MIN, |line| line.start)
        });
        oldest.fold(f64::MAX, f64::min) * self.rate
    }

    /// The next frame. One of its fields may be marked as a filler, for being damaged or outside the stream.
    pub fn pull(&mut self, video: &Track) -> Option<Locked> {
        loop {
            let pair = self.next_pair()?;
            if self.wanted.is_some_and(|wanted| wanted.scanning() != pair.scanning) {
                self.unwanted_lines = Some(pair.scanning.lines);
            } else if let Some(mut locked) = self.identified_frame(video, &pair) {
                // M/PAL without setup comes from 625-line equipment. NTSC is not guessed at: studios go below its
                // black.
                let frame = &mut locked.frame;
                if self.source == Source::Baseband && frame.standard() == Standard::PalM {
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
        } else if self.followers.iter().any(|follower| follower.flywheel.has_locked()) {
            Error::NoWholeFrame { system }
        } else {
            Error::NoSync { system }
        }
    }

    /// The next pair of fields, whose follower is then the only one.
    fn next_pair(&mut self) -> Option<Pair> {
        let mut pairs: Vec<Option<Pair>> = self
            .followers
            .iter_mut()
            .map(|follower| follower.fields.next_pair(&follower.flywheel, &self.stream))
            .collect();
        // White bars in a picture can pass for inverted sync, but not for its equalizing pulses.
        let score = |index: usize| self.followers[index].fields.best_score();
        let best = (0..pairs.len()).filter(|&index| pairs[index].is_some()).rev().max_by_key(|&index| score(index))?;
        if self.latest.is_none() && (0..pairs.len()).any(|index| 2 * score(index) > 3 * score(best)) {
            return None;
        }
        self.followers.swap(0, best);
        self.followers.truncate(1);
        pairs.swap_remove(best)
    }

    /// Makes the frame in the standard last seen, and again if it proves to be in another.
    fn identified_frame(&mut self, video: &Track, pair: &Pair) -> Option<Locked> {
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
        // Changing one's mind takes the word of both fields.
        let Some(standard) = seen.next().flatten().filter(|&seen_first| {
            known.is_none_or(|known| known != seen_first && seen.next() == Some(Some(seen_first)))
        }) else {
            return Some(locked);
        };
        self.identified = Some(standard);
        if standard == assumed { Some(locked) } else { self.frame(video, pair, standard) }
    }

    fn frame(&mut self, video: &Track, pair: &Pair, standard: Standard) -> Option<Locked> {
        self.raster.take_if(|raster| raster.standard != standard);
        let raster = self.raster.get_or_insert_with(|| Raster::new(standard, self.source, video, self.rate));
        let Follower { slicer, flywheel, .. } = &self.followers[0];
        raster.frame(video, slicer.sign(), flywheel, pair)
    }
}

impl Locked {
    /// Whether both fields were there.
    pub(crate) fn is_whole(&self) -> bool {
        self.frame.info.fields.iter().all(|field| !field.filler)
    }
}
