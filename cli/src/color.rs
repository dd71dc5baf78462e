//! Frames to pictures.

use std::ops::Range;

use backporch::standard::Standard;
use gst_video::VideoFormat;

use crate::failure::Result;
use crate::frame::{Frame, Picture, frames_in};
use crate::pipeline::{Filter, elements};
use crate::settings::ElementSettings;
use crate::system;
use crate::verbose::log;

/// Decodes frames of whatever standard they turn out to have.
pub struct ColorDecoder {
    settings: ElementSettings,
    format: VideoFormat,
    conceals_dropouts: bool,
    run: Option<DecoderRun>,
}

/// The decoding of frames of one standard.
struct DecoderRun {
    standard: Standard,
    filter: Filter,
    pushed: u64,
    /// The frames whose pictures are wanted; the others are only their neighbours.
    wanted: Range<u64>,
}

impl ColorDecoder {
    pub fn new(settings: &ElementSettings, format: VideoFormat, conceals_dropouts: bool) -> Self {
        Self { settings: settings.clone(), format, conceals_dropouts, run: None }
    }

    /// Takes a frame, and gives the wanted pictures that are ready.
    pub fn push(&mut self, frame: &Frame, is_wanted: bool) -> Result<Vec<Picture>> {
        if frame.content.is_decoded() {
            return Ok(is_wanted.then(|| frame.content.clone()).into_iter().collect());
        }
        let changes = self.run.as_ref().is_some_and(|run| run.standard != frame.standard);
        let mut pictures = if changes { self.drain()? } else { Vec::new() };
        let run = match self.run.take() {
            Some(run) => self.run.insert(run),
            None => self.run.insert(self.start(frame.standard)?),
        };
        if is_wanted {
            let first = if run.wanted.is_empty() { run.pushed } else { run.wanted.start };
            run.wanted = first..run.pushed + 1;
        }
        let decoded = run.filter.push(frame.content.timed(run.standard, run.pushed), &frame.content.caps)?;
        run.pushed += 1;
        pictures.extend(within(&run.wanted, run.standard, decoded));
        Ok(pictures)
    }

    /// Gives the pictures that were waiting for later frames.
    pub fn drain(&mut self) -> Result<Vec<Picture>> {
        self.run.take().map_or(Ok(Vec::new()), |run| Ok(within(&run.wanted, run.standard, run.filter.finish()?)))
    }

    fn start(&self, standard: Standard) -> Result<DecoderRun> {
        log!("decoding colour as {standard}, to {}", self.format);
        let concealer = self.conceals_dropouts.then_some("dropoutfix");
        let mut chain =
            self.settings.make_all(&[concealer.as_slice(), system::color_codec(standard).decoders].concat())?;
        chain.push(elements::caps_filter(&gst_video::VideoCapsBuilder::new().format(self.format).build())?);
        Ok(DecoderRun { standard, filter: Filter::new(chain)?, pushed: 0, wanted: 0..0 })
    }
}

fn within(wanted: &Range<u64>, standard: Standard, mut pictures: Vec<Picture>) -> Vec<Picture> {
    pictures.retain(|picture| picture.buffer.pts().is_some_and(|time| wanted.contains(&frames_in(standard, time))));
    pictures
}
