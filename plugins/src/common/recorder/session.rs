//! One unbroken recording: a recorder, kept in step with the times of its frames and its sound.

use std::sync::{Arc, Mutex};

use backporch::composite::{Frame, FrameFormat};
use backporch::signal::{Record, SignalFormat};
use backporch::sound;
use gst::prelude::*;
use gst_base::prelude::*;

use super::soundtrack::{self, Soundtrack, index_at};
use super::{PICTURE_STANDARD, RecordPictures, Setup, System};
use crate::common::color::cadence::Due;
use crate::common::packer::Packer;
use crate::common::time::programme_time;
use crate::common::{caps, lock};

/// One frame's worth of input.
pub struct Take {
    content: Content,
    time: Option<gst::ClockTime>,
    pub segment: gst::Segment,
}

enum Content {
    Frame(Arc<Frame>),
    Pictures(Box<Due>),
}

impl Take {
    pub fn of_frame(frame: Arc<Frame>, time: Option<gst::ClockTime>, segment: gst::Segment) -> Self {
        Self { content: Content::Frame(frame), time, segment }
    }

    pub fn of_pictures(due: Due, segment: gst::Segment) -> Self {
        Self { time: Some(due.pts), content: Content::Pictures(Box::new(due)), segment }
    }
}

enum Machine {
    Frames(Box<dyn Record>),
    Pictures(Box<dyn RecordPictures>),
}

impl Machine {
    fn recorder(&mut self) -> &mut dyn Record {
        match self {
            Self::Frames(recorder) => recorder.as_mut(),
            Self::Pictures(recorder) => recorder.as_mut(),
        }
    }
}

pub struct Session {
    format: FrameFormat,
    machine: Machine,
    sound_lead: f64,
    packer: Packer,
    signal: Vec<f32>,
    frames: u64,
    /// The timestamp that the first frame would have had if no frame were missing, and its programme time.
    start: f64,
    sound_start: f64,
    sound_given: i64,
}

impl Session {
    /// Agrees caps with downstream, and makes the recorder.
    pub fn open(
        element: &gst_base::Aggregator,
        system: &Mutex<dyn System>,
        first: &Take,
    ) -> Result<Self, gst::ErrorMessage> {
        let format = match &first.content {
            Content::Frame(frame) => frame.format(),
            Content::Pictures(_) => FrameFormat::new(PICTURE_STANDARD),
        };
        let default_rate = lock(system).default_rate(format);
        let signal = choose_format(element, default_rate).ok_or_else(|| {
            gst::error_msg!(gst::CoreError::Negotiation, ("The next element takes no signal that this one makes"))
        })?;
        let setup = Setup { format, rate: signal.rate, has_sound: element.static_pad(soundtrack::PAD).is_some() };
        let machine = match first.content {
            Content::Frame(_) => lock(system).open(&setup).map(Machine::Frames),
            Content::Pictures(_) => {
                let refusal = || gst::error_msg!(gst::CoreError::Negotiation, ("This element takes no pictures"));
                lock(system).open_for_pictures(&setup).ok_or_else(refusal)?.map(Machine::Pictures)
            }
        };
        let machine = machine.map_err(|error| gst::error_msg!(gst::StreamError::Encode, ("{}", error)))?;
        element.set_src_caps(&caps::signal(signal));

        // Sound is waited for in whole frames.
        let sound_lead = if setup.has_sound { sound::LEAD } else { 0.0 };
        let period = format.standard.scanning().frame_period();
        let latency = gst::ClockTime::from_seconds_f64(period * (1.0 + (sound_lead / period).ceil()));
        element.set_latency(latency, latency);
        let start = first.time.unwrap_or_default();
        let (packer, start) = (Packer::new(signal, start), start.seconds_f64());
        Ok(Self {
            format,
            machine,
            sound_lead,
            packer,
            signal: Vec::new(),
            frames: 0,
            start,
            sound_start: 0.0,
            sound_given: 0,
        })
    }

    pub fn suits(&self, take: &Take) -> bool {
        match (&take.content, &self.machine) {
            (Content::Frame(frame), Machine::Frames(_)) => frame.format() == self.format,
            (Content::Pictures(_), Machine::Pictures(_)) => true,
            _ => false,
        }
    }

    fn period(&self) -> f64 {
        self.format.standard.scanning().frame_period()
    }

    /// Notes when the next frame really is. The signal has no gaps, so its timestamps and its sound jump instead.
    pub fn expect(&mut self, take: &Take) {
        let Some(time) = take.time else { return };
        let (elapsed, tolerance) = (self.frames as f64 * self.period(), self.period() / 2.0);
        let late = time.seconds_f64() - elapsed - self.start;
        if late.abs() > tolerance {
            self.start += late;
            self.packer.shift(late);
        }
        let sound_start = programme_time(&take.segment, time).unwrap_or(elapsed) - elapsed;
        if self.frames == 0 || (sound_start - self.sound_start).abs() > tolerance {
            self.sound_start = sound_start;
        }
    }

    /// The index in the soundtrack up to which the next frame needs sound.
    pub fn sound_needed(&self) -> i64 {
        index_at(self.sound_start) + index_at((self.frames + 1) as f64 * self.period() + self.sound_lead)
    }

    pub fn record(&mut self, take: &Take, soundtrack: &mut Soundtrack) -> Result<(), gst::ErrorMessage> {
        let first = index_at(self.sound_start) + self.sound_given;
        let mut sound = vec![[0.0; 2]; (self.sound_needed() - first) as usize];
        soundtrack.take(first, &mut sound);
        self.sound_given += sound.len() as i64;
        self.frames += 1;
        match (&take.content, &mut self.machine) {
            (Content::Frame(frame), machine) => machine.recorder().record(Some(frame), &sound, &mut self.signal),
            (Content::Pictures(due), Machine::Pictures(recorder)) => {
                due.with_fields(|fields| recorder.record_pictures(fields, &sound, &mut self.signal))?;
            }
            (Content::Pictures(_), Machine::Frames(_)) => unreachable!("a session takes only what suits it"),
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
        self.machine.recorder().record(None, &[], &mut self.signal);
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
