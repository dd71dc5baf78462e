//! One unbroken recording: a recorder, kept in step with the times of its frames and its sound.

use std::sync::{Arc, Mutex};

use backporch::composite::{Frame, FrameFormat};
use backporch::signal::{Record, SignalFormat};
use backporch::sound;
use backporch::sound::coded::{self, CodedFrame};
use gst::prelude::*;
use gst_base::prelude::*;

use super::soundtrack::{Soundtrack, index_at};
use super::{PICTURE_STANDARD, RecordPictures, RecorderSettings, RecorderSetup};
use crate::common::color::frame_rate::FieldPair;
use crate::common::packer::Packer;
use crate::common::sound::format::{AC3, DTS};
use crate::common::time::programme_time;
use crate::common::{caps, lock, log};

/// One frame's worth of input.
pub struct InputFrame {
    content: FrameContent,
    time: Option<gst::ClockTime>,
    pub segment: gst::Segment,
}

enum FrameContent {
    Frame(Arc<Frame>),
    Pictures(Box<FieldPair>),
}

impl InputFrame {
    pub fn of_frame(frame: Arc<Frame>, time: Option<gst::ClockTime>, segment: gst::Segment) -> Self {
        Self { content: FrameContent::Frame(frame), time, segment }
    }

    pub fn of_pictures(pair: FieldPair, segment: gst::Segment) -> Self {
        Self { time: Some(pair.pts), content: FrameContent::Pictures(Box::new(pair)), segment }
    }
}

enum CoreRecorder {
    Frames(Box<dyn Record>),
    Pictures(Box<dyn RecordPictures>),
}

impl CoreRecorder {
    fn recorder(&mut self) -> &mut dyn Record {
        match self {
            Self::Frames(recorder) => recorder.as_mut(),
            Self::Pictures(recorder) => recorder.as_mut(),
        }
    }
}

pub struct Recording {
    format: FrameFormat,
    core: CoreRecorder,
    sound_lead: f64,
    packer: Packer,
    signal: Vec<f32>,
    frames: u64,
    /// The timestamp that the first frame would have had if no frame were missing, and its programme time.
    start: f64,
    sound_start: f64,
    sound_given: i64,
}

impl Recording {
    /// Agrees caps with downstream, and makes the recorder. `sounds` has the media type of each sound pad that is
    /// compressed, and `None` for one with samples.
    pub fn open(
        element: &gst_base::Aggregator,
        settings: &Mutex<dyn RecorderSettings>,
        first: &InputFrame,
        sounds: &[Option<&str>],
    ) -> Result<Self, gst::ErrorMessage> {
        let format = match &first.content {
            FrameContent::Frame(frame) => frame.format(),
            FrameContent::Pictures(_) => FrameFormat::new(PICTURE_STANDARD),
        };
        let default_rate = lock(settings).default_rate(format);
        let signal = choose_format(element, default_rate).ok_or_else(|| {
            gst::error_msg!(gst::CoreError::Negotiation, ("The next element takes no signal that this one makes"))
        })?;
        let [has_sound, has_ac3, has_dts] = [None, Some(AC3), Some(DTS)].map(|kind| sounds.contains(&kind));
        let setup = RecorderSetup { format, rate: signal.rate, has_sound, has_ac3, has_dts };
        let core = match first.content {
            FrameContent::Frame(_) => lock(settings).open(&setup).map(CoreRecorder::Frames),
            FrameContent::Pictures(_) => {
                let refusal = || gst::error_msg!(gst::CoreError::Negotiation, ("This element takes no pictures"));
                lock(settings).open_for_pictures(&setup).ok_or_else(refusal)?.map(CoreRecorder::Pictures)
            }
        };
        let core = core.map_err(|error| gst::error_msg!(gst::StreamError::Encode, ("{}", error)))?;
        let with = if sounds.is_empty() { "without" } else { "with" };
        log::info!(element, "Recording {} frames {with} sound, as {signal:?}", format.standard);
        element.set_src_caps(&caps::signal(signal));

        // Sound is waited for in whole frames.
        let sound_lead = if setup.has_sound { sound::LEAD } else { 0.0 };
        let lead = if has_ac3 || has_dts { coded::LEAD } else { sound_lead };
        let period = format.standard.scanning().frame_period();
        let latency = gst::ClockTime::from_seconds_f64(period * (1.0 + (lead / period).ceil()));
        element.set_latency(latency, latency);
        let start = first.time.unwrap_or_default();
        let (packer, start) = (Packer::new(signal, start), start.seconds_f64());
        Ok(Self {
            format,
            core,
            sound_lead,
            packer,
            signal: Vec::new(),
            frames: 0,
            start,
            sound_start: 0.0,
            sound_given: 0,
        })
    }

    pub fn suits(&self, input: &InputFrame) -> bool {
        match (&input.content, &self.core) {
            // The shape is in the frame's data lines, so a change of it need not break the signal.
            (FrameContent::Frame(frame), CoreRecorder::Frames(_)) => {
                frame.format().with_widescreen(self.format.widescreen) == self.format
            }
            (FrameContent::Pictures(_), CoreRecorder::Pictures(_)) => true,
            _ => false,
        }
    }

    fn period(&self) -> f64 {
        self.format.standard.scanning().frame_period()
    }

    /// Follows a jump in the input's timestamps. The signal has no gaps, so its timestamps and its sound jump too.
    pub fn follow_timestamp(&mut self, input: &InputFrame) {
        let Some(time) = input.time else { return };
        let (elapsed, tolerance) = (self.frames as f64 * self.period(), self.period() / 2.0);
        let late = time.seconds_f64() - elapsed - self.start;
        if late.abs() > tolerance {
            self.start += late;
            self.packer.shift(late);
        }
        let sound_start = programme_time(&input.segment, time).unwrap_or(elapsed) - elapsed;
        if self.frames == 0 || (sound_start - self.sound_start).abs() > tolerance {
            self.sound_start = sound_start;
        }
    }

    /// The index in the soundtrack up to which the next frame needs sound.
    pub fn sound_needed(&self) -> i64 {
        index_at(self.sound_start) + index_at((self.frames + 1) as f64 * self.period() + self.sound_lead)
    }

    /// The programme time up to which the next frame needs compressed sound.
    pub fn coded_needed(&self) -> f64 {
        self.sound_start + (self.frames + 1) as f64 * self.period() + coded::LEAD
    }

    /// Takes a frame of compressed sound whose start is a programme time.
    pub fn add_coded(&mut self, mut frame: CodedFrame) -> Result<(), gst::ErrorMessage> {
        frame.start -= (self.sound_start * 1e9).round() as i64;
        self.core.recorder().add_coded(frame).map_err(|error| gst::error_msg!(gst::StreamError::Encode, ("{}", error)))
    }

    pub fn record(&mut self, input: &InputFrame, soundtrack: &mut Soundtrack) -> Result<(), gst::ErrorMessage> {
        let first = index_at(self.sound_start) + self.sound_given;
        let mut sound = vec![[0.0; 2]; (self.sound_needed() - first) as usize];
        soundtrack.take(first, &mut sound);
        self.sound_given += sound.len() as i64;
        self.frames += 1;
        match (&input.content, &mut self.core) {
            (FrameContent::Frame(frame), core) => core.recorder().record(Some(frame), &sound, &mut self.signal),
            (FrameContent::Pictures(pair), CoreRecorder::Pictures(recorder)) => {
                recorder.set_data_lines(pair.data_lines(pair.is_widescreen()));
                pair.with_fields(|fields| recorder.record_pictures(fields, &sound, &mut self.signal))?;
            }
            (FrameContent::Pictures(_), CoreRecorder::Frames(_)) => {
                unreachable!("a recording takes only what suits it")
            }
        }
        Ok(())
    }

    /// Pushes what was last recorded.
    pub fn send(&mut self, element: &gst_base::Aggregator) -> Result<gst::FlowSuccess, gst::FlowError> {
        let Some(buffer) = self.packer.pack(&self.signal)? else { return Ok(gst::FlowSuccess::Ok) };
        element.set_position(buffer.pts().opt_add(buffer.duration()));
        element.finish_buffer(buffer)
    }

    /// Pushes the end of the last frame.
    pub fn close(mut self, element: &gst_base::Aggregator) -> Result<gst::FlowSuccess, gst::FlowError> {
        self.core.recorder().record(None, &[], &mut self.signal);
        self.send(element)
    }
}

/// The format that downstream likes best, at the rate nearest `rate`.
fn choose_format(element: &gst_base::Aggregator, rate: u32) -> Option<SignalFormat> {
    let (pad, rate) = (element.src_pad(), i32::try_from(rate).unwrap_or(i32::MAX));
    let template = pad.pad_template_caps();
    let mut allowed = pad.peer_query_caps(None).intersect_with_mode(&template, gst::CapsIntersectMode::First);
    allowed.make_mut().structure_mut(0)?.fixate_field_nearest_int("rate", rate);
    allowed.fixate();
    caps::parse_signal(&allowed)
}
