//! Sound pads for an element that pushes composite frames which carry their sound.

use std::collections::VecDeque;

use gst::FlowError;

use super::router::{DiscSound, PlayedFrame, SoundHost};
use super::settings::Settings;
use crate::common::sound::{LONGEST_HOLD, SoundPads};
use crate::common::window::Window;

/// Pushes each frame's sound, and keeps the frame back until every linked sound pad has got beyond it: a muxer takes a
/// frame only when it has seen sound that starts later. This adds [`LONGEST_HOLD`] to the element's latency.
pub struct FrameSound {
    pub disc: DiscSound,
    held: VecDeque<gst::Buffer>,
}

impl FrameSound {
    pub fn new(settings: Settings) -> Self {
        Self { disc: DiscSound::new(settings), held: VecDeque::new() }
    }

    /// Plays a frame and pushes its sound, if anyone wants that. In reverse there is none.
    pub fn play(&mut self, host: &SoundHost, window: &Window, frame: PlayedFrame) -> Result<(), FlowError> {
        if window.is_reverse() || !(self.disc.is_opening() || self.disc.is_wanted(host.pads)) {
            return Ok(());
        }
        self.disc.play(host, frame).into_iter().try_for_each(|item| item.push(window))
    }

    /// Takes the timed buffer of the frame just played, and gives those that may now be pushed.
    pub fn pass(&mut self, pads: &SoundPads, window: &Window, buffer: gst::Buffer) -> Vec<gst::Buffer> {
        let newest = buffer.pts().unwrap_or_default();
        self.held.push_back(buffer);
        let is_due = |start| window.is_reverse() || newest >= start + LONGEST_HOLD || pads.are_past(start);
        let due = self.held.iter().take_while(|buffer| is_due(buffer.pts().unwrap_or_default())).count();
        self.release(pads, window, due)
    }

    /// Gives the buffers that are still held, at the end of a segment.
    pub fn drain(&mut self, pads: &SoundPads, window: &Window) -> Vec<gst::Buffer> {
        self.release(pads, window, self.held.len())
    }

    pub fn flush(&mut self) {
        self.held.clear();
    }

    fn release(&mut self, pads: &SoundPads, window: &Window, count: usize) -> Vec<gst::Buffer> {
        let cover = |buffer: &gst::Buffer| {
            let start = buffer.pts().unwrap_or_default();
            pads.cover(window, start, start + buffer.duration().unwrap_or_default());
        };
        self.held.drain(..count).inspect(cover).collect()
    }
}
