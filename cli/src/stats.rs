//! Figures gathered over frames.

use std::ops::RangeInclusive;

use backporch::standard::Standard;
use backporch::vbi::codes::{Address, Chapter, Codes, Programme, TimeCode};

use crate::args::Aspect;
use crate::data_lines::DataSummary;
use crate::events::EventLog;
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
    /// The latest status codes, and whether a CLV, lead-in or lead-out code has been seen.
    pub disc: Codes,
    pub data: DataSummary,
    pub aspects: Votes<Aspect>,
    pub events: EventLog,
    /// It counts in the numbers that frames are added under.
    pub programme: Programme,
    /// The standard of the latest frame, in which time codes count.
    standard: Option<Standard>,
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
        self.standard = Some(frame.standard);
        self.programme.note(number, &frame.checked);
        self.events.add(number, frame);
        self.add_codes(frame.checked.codes);
        frame.checked.codes
    }

    fn note_standard(&mut self, frame: &Frame) {
        if let Some(last) = self.before_change.take().filter(|last| last.standard != frame.standard) {
            let gains_color = last.standard.scanning() == frame.standard.scanning() && !last.has_color();
            (self.has_changed, self.later_standard) = (true, gains_color.then_some(frame.standard));
        }
        self.before_change = (!self.has_changed).then(|| frame.clone());
    }

    fn add_codes(&mut self, codes: Codes) {
        let disc = &mut self.disc;
        disc.cx = codes.cx.or(disc.cx);
        disc.sound = codes.sound.or(disc.sound);
        disc.clv |= codes.clv;
        disc.lead_in |= codes.lead_in;
        disc.lead_out |= codes.lead_out;
    }

    /// The next frame does not follow on from the last.
    pub fn skip(&mut self) {
        self.events.finish(None);
    }

    /// Adds what a search of the programme has shown of frames that were not added.
    pub fn complete_from_programme(&mut self, standard: Standard) {
        self.events.complete_from(&self.programme, standard);
        let has = |lead| self.programme.addresses().any(|(_, address)| address == lead);
        (self.disc.lead_in, self.disc.lead_out) = (has(Address::LeadIn), has(Address::LeadOut));
    }

    /// Frames found and lost.
    pub fn length(&self) -> u64 {
        self.frames + self.lost_frames
    }

    /// Their starts are the numbers that the frames were added under.
    pub fn chapters(&self) -> Vec<Chapter> {
        self.programme.chapters()
    }

    /// The programme's first and last picture numbers.
    pub fn pictures(&self) -> Option<RangeInclusive<u32>> {
        self.ends(Address::picture)
    }

    /// The programme's first and last time codes.
    pub fn times(&self) -> Option<RangeInclusive<TimeCode>> {
        self.ends(|address| address.time_code(self.standard?.scanning()))
    }

    fn ends<T>(&self, label: impl Fn(Address) -> Option<T>) -> Option<RangeInclusive<T>> {
        let (first, last) = self.programme.span()?.into_inner();
        Some(label(first)?..=label(last)?)
    }

    /// The span of the disc's own labels, as text.
    pub fn span(&self) -> Option<String> {
        match (self.pictures(), self.times()) {
            (Some(pictures), _) if pictures.start() == pictures.end() => Some(format!("picture {}", pictures.start())),
            (Some(pictures), _) => Some(format!("pictures {} to {}", pictures.start(), pictures.end())),
            (None, times) => times.map(|times| format!("time codes {} to {}", times.start(), times.end())),
        }
    }
}
