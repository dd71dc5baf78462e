//! The sound pads, which play what the stacked frames carry.

use backporch::restore::Timed;
use gst::FlowError;
use gst::prelude::*;

use crate::common::programme::times;
use crate::common::sound::SoundPads;
use crate::common::sound::disc::{self, FrameSound, PlayedFrame, SoundHost};
use crate::common::window::Window;

/// What a run has of its element.
pub struct SoundContext<'a> {
    pub element: &'a gst::Element,
    pub pads: &'a SoundPads,
    pub feed_pad: fn(&gst::Element) -> gst::Pad,
}

pub struct SoundOutput {
    frames: FrameSound,
    window: Window,
}

impl SoundOutput {
    pub fn new(settings: disc::Settings) -> Self {
        Self { frames: FrameSound::new(settings), window: Window::default() }
    }

    pub fn begin_segment(&mut self, pads: &SoundPads, window: Window) {
        self.frames.flush();
        self.frames.disc.restart();
        pads.push_event(&window.event());
        self.window = window;
    }

    /// Pushes a frame's sound and takes its buffer. Gives the buffers that may now follow.
    pub fn play(
        &mut self,
        context: &SoundContext,
        timed: &Timed,
        buffer: gst::Buffer,
    ) -> Result<Vec<gst::Buffer>, FlowError> {
        let (info, scanning) = (&timed.frame.info, timed.frame.standard().scanning());
        let frame = PlayedFrame { info, scanning, number: timed.index, time: times(timed).start, analog: None };
        let was_opening = self.frames.disc.is_opening();
        self.with_host(context, |frames, host, window| {
            frames.disc.start_main_pad(host);
            frames.play(host, window, frame).inspect(|()| frames.disc.start_main_pad(host))
        })?;
        if was_opening && !self.frames.disc.is_opening() {
            context.element.no_more_pads();
        }
        Ok(self.frames.pass(context.pads, &self.window, buffer))
    }

    /// Gives the buffers that are still held.
    pub fn drain(&mut self, pads: &SoundPads) -> Vec<gst::Buffer> {
        self.frames.drain(pads, &self.window)
    }

    pub fn finish(&mut self, context: &SoundContext) {
        self.with_host(context, |frames, host, _| frames.disc.finish(host));
    }

    fn with_host<R>(
        &mut self,
        context: &SoundContext,
        work: impl FnOnce(&mut FrameSound, &SoundHost, &Window) -> R,
    ) -> R {
        let &SoundContext { element, pads, feed_pad } = context;
        let start = |name: &str, format| {
            // GStreamer cannot derive a name from several inputs, so the first lends its own.
            let first = element.sink_pads().first().and_then(gst::Pad::stream_id).unwrap_or_default();
            let stream_start = gst::event::StreamStart::new(&format!("{first}/{name}"));
            pads.start(element, name, feed_pad, [stream_start, self.window.event()], format)
                .inspect(|pad| pad.expose(element))
        };
        work(&mut self.frames, &SoundHost { element: element.clone(), pads, start: &start }, &self.window)
    }
}
