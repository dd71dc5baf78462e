//! What is known of a file from the frames that have been read.

use backporch::composite::TestLineReport;
use backporch::disc::events::shortfall_warning;
use backporch::signal::{Modulation, SignalFormat};
use backporch::standard::Standard;
use backporch::vbi::codes::SoundMode;
use gst::ClockTime;

use super::gallery::Gallery;
use super::series::Series;
use crate::args::Aspect;
use crate::failure::Result;
use crate::frame::Frame;
use crate::input::{Input, Soundtrack};
use crate::sound_errors::SoundErrors;
use crate::stats::FrameStats;

pub struct FileFacts {
    pub name: String,
    pub first: Frame,
    /// What a capture holds; none for a file of frames.
    pub signal: Option<SignalFormat>,
    /// The length, to the last frame that has signal.
    pub frames: u64,
    /// Only some of the frames were read.
    pub is_sampled: bool,
    pub stats: FrameStats,
    pub series: Series,
    pub test_lines: TestLineReport,
    /// Pictures are taken only for a report.
    pub gallery: Option<Gallery>,
    /// Each chapter's number and first frame.
    pub chapters: Vec<(u8, u64)>,
    pub sound: Vec<Soundtrack>,
    pub sound_errors: SoundErrors,
    pub warnings: Vec<String>,
}

impl FileFacts {
    pub fn new(input: &Input, first: Frame, gallery: Option<Gallery>) -> Self {
        Self {
            name: input.name.clone(),
            first,
            signal: input.signal(),
            frames: 0,
            is_sampled: false,
            stats: FrameStats::default(),
            series: Series::new(input.length()),
            test_lines: TestLineReport::default(),
            gallery,
            chapters: Vec::new(),
            sound: Vec::new(),
            sound_errors: SoundErrors::default(),
            warnings: Vec::new(),
        }
    }

    pub fn add(&mut self, frame: &Frame) -> Result<()> {
        let codes = self.stats.add(frame.number(), frame);
        self.frames = frame.number() + 1;
        if frame.is_repeat {
            self.series.interrupt();
            return Ok(());
        }
        self.series.add(frame);
        frame.info().test_lines.iter().for_each(|report| self.test_lines += report);
        self.gallery.as_mut().map_or(Ok(()), |gallery| gallery.add(frame, codes))
    }

    /// The next frame does not follow on from the last. Between them, so many were looked for and not found.
    pub fn skip(&mut self, lost_frames: u64) {
        self.is_sampled = true;
        self.stats.skip();
        self.stats.lost_frames += lost_frames;
        if lost_frames > 0 {
            self.series.interrupt();
        }
    }

    /// Adds what the input's elements have said since the last seek, at which their counts start again.
    pub fn add_messages(&mut self, input: &Input) {
        self.sound = input.soundtracks();
        self.sound_errors.add(input.take_sound_errors());
        for warning in input.take_warnings() {
            if !self.warnings.contains(&warning) {
                self.warnings.push(warning);
            }
        }
    }

    /// Where only samples were read, no element can tell that much of a capture of this length has no signal.
    pub fn warn_of_shortfall(&mut self, length: Option<ClockTime>) {
        let decoded = self.seconds(self.frames) * self.stats.frames as f64 / self.stats.length().max(1) as f64;
        self.warnings.extend(length.and_then(|length| shortfall_warning(decoded, length.seconds_f64())));
    }

    pub fn standard(&self) -> Standard {
        self.stats.later_standard.unwrap_or(self.first.standard)
    }

    pub fn seconds(&self, frames: u64) -> f64 {
        frames as f64 * self.standard().scanning().frame_period()
    }

    /// Its name for `--system`.
    pub fn system(&self) -> &'static str {
        match self.signal.map(|signal| signal.modulation) {
            None | Some(Modulation::Baseband) => "composite",
            Some(modulation) => modulation.name(),
        }
    }

    pub fn has_separate_chroma(&self) -> bool {
        self.first.content.field("layout") == Some("luma-chroma")
    }

    pub fn is_widescreen(&self) -> bool {
        self.stats.aspects.winner() == Some(Aspect::Wide)
    }

    pub fn disc_format(&self) -> Option<&'static str> {
        self.stats.pictures().map(|_| "CAV").or(self.stats.disc.clv.then_some("CLV"))
    }

    pub fn sound_mode(&self) -> Option<&'static str> {
        self.stats.disc.sound.map(|mode| match mode {
            SoundMode::Stereo => "stereo",
            SoundMode::Bilingual => "bilingual",
            _ => "mono",
        })
    }

    pub fn dropouts_per_frame(&self) -> f64 {
        self.stats.dropouts as f64 / self.stats.frames.max(1) as f64
    }
}
