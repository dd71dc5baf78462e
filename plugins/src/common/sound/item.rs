//! Sound that is ready for a pad.

use std::sync::Arc;

use backporch::sound::coded::CodedFrame;
use backporch::standard::Scanning;
use gst::{ClockTime, FlowError};

use super::pad::SoundPad;
use crate::common::window::Window;

pub struct SoundItem {
    pad: Arc<SoundPad>,
    start: ClockTime,
    content: SoundContent,
}

enum SoundContent {
    Samples(Vec<i16>),
    Floats(Vec<f32>),
    /// A frame, and the start of the picture in which it starts.
    Coded {
        bytes: Vec<u8>,
        duration: ClockTime,
        picture: ClockTime,
    },
}

impl SoundItem {
    /// Interleaved samples.
    pub fn samples(pad: &Arc<SoundPad>, start: ClockTime, samples: Vec<i16>) -> Self {
        Self { pad: pad.clone(), start, content: SoundContent::Samples(samples) }
    }

    /// Interleaved samples whose full scale is 1.
    pub fn floats(pad: &Arc<SoundPad>, start: ClockTime, samples: Vec<f32>) -> Self {
        Self { pad: pad.clone(), start, content: SoundContent::Floats(samples) }
    }

    /// A frame that was played with the picture at `time`. One from before the stream's start is put at its start.
    pub fn coded(pad: &Arc<SoundPad>, time: ClockTime, scanning: &Scanning, frame: &CodedFrame) -> Self {
        let after = |offset: i64| ClockTime::from_nseconds(time.nseconds().saturating_add_signed(offset));
        let period = (scanning.frame_period() * 1e9) as i64;
        let (picture, duration) =
            (after(frame.start.div_euclid(period) * period), ClockTime::from_seconds_f64(frame.seconds()));
        let content = SoundContent::Coded { bytes: frame.bytes.clone(), duration, picture };
        Self { pad: pad.clone(), start: after(frame.start), content }
    }

    pub fn is_for(&self, pad: &Arc<SoundPad>) -> bool {
        Arc::ptr_eq(&self.pad, pad)
    }

    /// Pushes the part that lies in the window. Only a real failure downstream is an error.
    pub fn push(self, window: &Window) -> Result<(), FlowError> {
        match self.content {
            SoundContent::Samples(samples) => self.pad.push_samples(self.start, &samples, window),
            SoundContent::Floats(samples) => self.pad.push_floats(self.start, &samples, window),
            SoundContent::Coded { picture, .. } if !window.admits_coded(self.start, picture) => Ok(()),
            SoundContent::Coded { bytes, duration, .. } => {
                self.pad.push_frame(self.start..self.start + duration, bytes)
            }
        }
    }
}
