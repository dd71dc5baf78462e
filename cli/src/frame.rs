//! What passes from the input to the output, and its timing.

use std::sync::Arc;

use backporch::composite::{self, FrameFormat, FrameInfo};
use backporch::signal::SampleFormat;
use backporch::standard::Standard;
use backporch::vbi::codes::Checked;
use gst::ClockTime;
use gst::prelude::*;

use crate::args::Aspect;
use crate::data_lines::{FrameData, frame_data};

/// A picture or a composite frame, as GStreamer has it.
#[derive(Clone)]
pub struct Picture {
    pub buffer: gst::Buffer,
    pub caps: gst::Caps,
}

impl Picture {
    /// The buffer, timed as the frame with this number.
    pub fn timed(&self, standard: Standard, number: u64) -> gst::Buffer {
        let mut buffer = self.buffer.copy();
        let (writable, start) = (buffer.make_mut(), frame_time(standard, number));
        writable.set_pts(start);
        writable.set_dts(ClockTime::NONE);
        writable.set_duration(frame_time(standard, number + 1) - start);
        buffer
    }

    /// A field of the caps.
    pub fn field<'a, T: gst::glib::value::FromValue<'a>>(&'a self, name: &str) -> Option<T> {
        self.caps.structure(0)?.get(name).ok()
    }

    /// Whether it is a picture, with no colour left to decode.
    pub fn is_decoded(&self) -> bool {
        self.caps.structure(0).is_some_and(|structure| structure.name() == "video/x-raw")
    }
}

/// A picture at its place in the input.
#[derive(Clone)]
pub struct Frame {
    pub content: Picture,
    pub standard: Standard,
    pub time: ClockTime,
    /// Frame periods since the input's first frame. It is seldom whole, since no disc turns at exactly its speed.
    pub position: f64,
    /// Its disc codes and address, checked against its neighbours.
    pub checked: Checked,
    /// It is the last frame again, where the signal was lost.
    pub is_repeat: bool,
}

impl Frame {
    /// What `--start` calls it.
    pub fn number(&self) -> u64 {
        self.position.round() as u64
    }

    /// Whether a frame of composite video has colour in it. One without is only presumed to be in its standard.
    pub fn has_color(&self) -> bool {
        let Ok(bytes) = self.content.buffer.map_readable() else { return false };
        let mut frame = composite::Frame::new(FrameFormat::new(self.standard));
        SampleFormat::F32Le.unpack(&bytes, frame.samples_mut());
        frame.has_color()
    }

    /// A frame that is repeated has nothing new to say.
    pub fn data(&self) -> FrameData {
        if self.is_repeat { FrameData::default() } else { frame_data(&self.info()) }
    }

    pub fn aspect(&self) -> Aspect {
        let is_wide = self.content.field("widescreen") == Some(true)
            || self.content.field("pixel-aspect-ratio") == Some(Aspect::Wide.pixel_aspect(self.standard));
        if is_wide { Aspect::Wide } else { Aspect::Normal }
    }

    pub fn set_aspect(&mut self, aspect: Aspect) {
        if self.content.is_decoded() {
            self.content.caps.make_mut().set("pixel-aspect-ratio", aspect.pixel_aspect(self.standard));
        } else {
            self.content.caps.make_mut().set("widescreen", aspect == Aspect::Wide);
        }
    }

    pub fn info(&self) -> Arc<FrameInfo> {
        gstbackporch::frame_info(&self.content.buffer).unwrap_or_default()
    }
}

/// How long so many frames last.
pub fn frame_time(standard: Standard, frames: u64) -> ClockTime {
    let (rate, seconds) = standard.scanning().frame_rate;
    ClockTime::SECOND.mul_div_floor(frames.saturating_mul(seconds as u64), rate as u64).unwrap_or(ClockTime::MAX)
}

/// How many frame periods a time holds.
pub fn periods_in(standard: Standard, time: ClockTime) -> f64 {
    time.seconds_f64() / standard.scanning().frame_period()
}

/// The nearest whole number of frames.
pub fn frames_in(standard: Standard, time: ClockTime) -> u64 {
    periods_in(standard, time).round() as u64
}
