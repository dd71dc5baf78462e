//! AC-3 and DTS on their way to a recorder.

use backporch::sound::coded::CodedFrame;
use gst_base::prelude::*;

use crate::common::sound::format::{AC3, DTS};
use crate::common::time::programme_time;

/// The pads that take only compressed sound, each with its media type.
pub const PADS: [(&str, &str); 2] = [("audio_ac3", AC3), ("audio_dts", DTS)];

/// The media type of these caps, if they are of compressed sound.
pub fn media_type(caps: &gst::Caps) -> Option<&'static str> {
    [AC3, DTS].into_iter().find(|name| caps.structure(0).is_some_and(|first| first.name() == *name))
}

/// What has come through one pad.
#[derive(Default)]
pub struct CodedInput {
    /// The programme time, in seconds, at which the next frame should start.
    end: f64,
    /// Frames that the recorder has not had yet, timed like `end`.
    pub frames: Vec<CodedFrame>,
}

impl CodedInput {
    /// Takes what waits at the pad, and tells whether all frames that start before `until` are now here.
    pub fn gather(&mut self, pad: &gst_base::AggregatorPad, until: f64) -> Result<bool, gst::ErrorMessage> {
        if self.end < until
            && let Some(buffer) = pad.pop_buffer()
        {
            let start = buffer.pts().and_then(|time| programme_time(&pad.segment(), time)).unwrap_or(self.end);
            let frames =
                buffer.map_readable().ok().and_then(|bytes| CodedFrame::split(&bytes, start)).ok_or_else(|| {
                    let advice = "put ac3parse or dcaparse before it";
                    gst::error_msg!(
                        gst::StreamError::Format,
                        ("The pad {} takes whole AC-3 or DTS frames: {advice}", pad.name())
                    )
                })?;
            let gap = buffer.duration().unwrap_or_default().seconds_f64();
            self.end = start + if frames.is_empty() { gap } else { frames.iter().map(CodedFrame::seconds).sum() };
            self.frames.extend(frames);
            // The sound for the first frame may be far ahead.
            self.frames.retain(|frame| frame.start as f64 / 1e9 > until - 1.0);
        }
        Ok(self.end >= until || pad.is_eos())
    }
}
