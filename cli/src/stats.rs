//! Figures gathered over frames.

use std::ops::RangeInclusive;

use backporch::standard::Standard;
use backporch::vbi::codes::{Chapter, Chapters, Codes, Sequence, TimeCode};

use crate::args::Aspect;
use crate::data_lines::DataSummary;
use crate::frame::Frame;
use crate::votes::Votes;

#[derive(Clone, Copy, Default)]
pub struct Mean {
    sum: f64,
    count: u64,
}

impl Mean {
    pub fn merge(&mut self, other: Self) {
        self.sum += other.sum;
        self.count += other.count;
    }

    pub fn get(self) -> Option<f64> {
        (self.count > 0).then(|| self.sum / self.count as f64)
    }
}

impl<T: Into<f64>> Extend<T> for Mean {
    fn extend<I: IntoIterator<Item = T>>(&mut self, values: I) {
        values.into_iter().for_each(|value| self.merge(Self { sum: value.into(), count: 1 }));
    }
}

#[derive(Default)]
pub struct FrameStats {
    /// Frames that were found.
    pub frames: u64,
    /// Frames that were missing between those.
    pub lost_frames: u64,
    pub dropouts: u64,
    pub filler_fields: u64,
    pub black_snr: Mean,
    pub white_snr: Mean,
    pub pictures: Option<RangeInclusive<u32>>,
    pub times: Option<RangeInclusive<TimeCode>>,
    /// The latest status codes, and whether a CLV, lead-in or lead-out code has been seen.
    pub disc: Codes,
    pub data: DataSummary,
    pub aspects: Votes<Aspect>,
    chapters: Chapters,
    sequence: Sequence,
    /// The last frame, until the standard changes.
    before_change: Option<Frame>,
    has_changed: bool,
    /// The standard that colour showed, if the frames before it had none and so were taken for another.
    pub later_standard: Option<Standard>,
}

impl FrameStats {
    /// Adds the frame that has this number in the result, and gives its codes.
    pub fn add(&mut self, number: u64, frame: &Frame) -> Codes {
        if frame.is_repeat {
            self.lost_frames += 1;
            return Codes::default();
        }
        let info = frame.info();
        self.frames += 1;
        self.note_standard(frame);
        self.data.add(number, &frame.data(), frame.standard.scanning());
        self.aspects.add(frame.aspect());
        self.dropouts += info.dropouts.len() as u64;
        for field in &info.fields {
            self.filler_fields += u64::from(field.filler);
            self.black_snr.extend(field.black_snr);
            self.white_snr.extend(field.white_snr);
        }
        self.chapters.note(number, Codes::of(&info).chapter);
        let mut codes = self.sequence.read(&info);
        codes.picture = frame.picture;
        self.add_codes(codes);
        codes
    }

    fn note_standard(&mut self, frame: &Frame) {
        if let Some(last) = self.before_change.take().filter(|last| last.standard != frame.standard) {
            let gains_color = last.standard.scanning() == frame.standard.scanning() && !last.has_color();
            (self.has_changed, self.later_standard) = (true, gains_color.then_some(frame.standard));
        }
        self.before_change = (!self.has_changed).then(|| frame.clone());
    }

    fn add_codes(&mut self, codes: Codes) {
        extend(&mut self.pictures, codes.picture);
        extend(&mut self.times, codes.time);
        let disc = &mut self.disc;
        disc.cx = codes.cx.or(disc.cx);
        disc.sound = codes.sound.or(disc.sound);
        disc.clv |= codes.clv;
        disc.lead_in |= codes.lead_in;
        disc.lead_out |= codes.lead_out;
    }

    /// The next frame does not follow on from the last.
    pub fn skip(&mut self) {
        self.sequence = Sequence::default();
    }

    /// Frames found and lost.
    pub fn length(&self) -> u64 {
        self.frames + self.lost_frames
    }

    /// Their starts are the numbers that the frames were added under.
    pub fn chapters(&self) -> &[Chapter] {
        self.chapters.list()
    }

    /// The span of the disc's own labels, as text.
    pub fn span(&self) -> Option<String> {
        match (&self.pictures, &self.times) {
            (Some(pictures), _) if pictures.start() == pictures.end() => Some(format!("picture {}", pictures.start())),
            (Some(pictures), _) => Some(format!("pictures {} to {}", pictures.start(), pictures.end())),
            (None, times) => times.as_ref().map(|times| format!("time codes {} to {}", times.start(), times.end())),
        }
    }
}

fn extend<T: Copy>(span: &mut Option<RangeInclusive<T>>, latest: Option<T>) {
    if let Some(latest) = latest {
        *span = Some(span.as_ref().map_or(latest, |span| *span.start())..=latest);
    }
}
