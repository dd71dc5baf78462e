//! Frames to pictures.

use std::ops::Range;

use backporch::restore::cadence::CadenceCounts;
use backporch::standard::Standard;
use gst_video::VideoFormat;

use crate::args::Scan;
use crate::failure::Result;
use crate::frame::{Frame, Picture, frames_in};
use crate::pipeline::{Filter, elements};
use crate::rescan::Rescanner;
use crate::settings::{COLOR_DECODERS, ElementSettings};
use crate::system;
use crate::verbose::log;

/// Decodes frames of whatever standard they turn out to have.
pub struct ColorDecoder {
    settings: ElementSettings,
    format: VideoFormat,
    conceals_dropouts: bool,
    scan: Scan,
    /// The separation to change to if playback falls behind.
    fallback: Option<&'static str>,
    run: Option<DecoderRun>,
    film_counts: Option<CadenceCounts>,
}

/// The decoding of frames of one standard.
struct DecoderRun {
    standard: Standard,
    /// Absent if the frames are pictures already.
    filter: Option<Filter>,
    rescanner: Option<Rescanner>,
    pushed: u64,
    /// The frames whose pictures are wanted; the others are only their neighbours.
    wanted: Range<u64>,
}

impl ColorDecoder {
    pub fn new(settings: &ElementSettings, format: VideoFormat, conceals_dropouts: bool) -> Self {
        Self {
            settings: settings.clone(),
            format,
            conceals_dropouts,
            scan: Scan::Interlaced,
            fallback: None,
            run: None,
            film_counts: None,
        }
    }

    /// `scan` must have been settled by [`scan::choose`](crate::scan::choose).
    pub fn with_scan(self, scan: Scan) -> Self {
        Self { scan, ..self }
    }

    pub fn with_fallback(self, fallback: Option<&'static str>) -> Self {
        Self { fallback, ..self }
    }

    /// Changes to the quicker separation, once, and gives the pictures that the slower one still held.
    pub fn fall_back(&mut self) -> Result<Vec<Picture>> {
        let Some(separation) = self.fallback.take() else { return Ok(Vec::new()) };
        log!("playback is falling behind, so the separation becomes {separation}");
        self.settings.add(COLOR_DECODERS, "separation", Some(separation));
        self.drain()
    }

    /// What became of film, once it has been drained.
    pub fn film_counts(&self) -> Option<CadenceCounts> {
        self.film_counts
    }

    /// Takes a frame, and gives the wanted pictures that are ready.
    pub fn push(&mut self, frame: &Frame, is_wanted: bool) -> Result<Vec<Picture>> {
        let changes = self.run.as_ref().is_some_and(|run| run.standard != frame.standard);
        let mut pictures = if changes { self.drain()? } else { Vec::new() };
        let run = match self.run.take() {
            Some(run) => self.run.insert(run),
            None => self.run.insert(self.start(frame)?),
        };
        if is_wanted {
            let first = if run.wanted.is_empty() { run.pushed } else { run.wanted.start };
            run.wanted = first..run.pushed + 1;
        }
        let (buffer, caps) = (frame.content.timed(run.standard, run.pushed), &frame.content.caps);
        if let Some(rescanner) = run.rescanner.as_mut().filter(|_| frame.is_repeat) {
            rescanner.note_repeat(run.pushed);
        }
        run.pushed += 1;
        let decoded = match &mut run.filter {
            Some(filter) => filter.push(buffer, caps)?,
            None => vec![Picture { buffer, caps: caps.clone() }],
        };
        pictures.extend(run.select(decoded)?);
        Ok(pictures)
    }

    /// Gives the pictures that were waiting for later frames.
    pub fn drain(&mut self) -> Result<Vec<Picture>> {
        let Some(mut run) = self.run.take() else { return Ok(Vec::new()) };
        let decoded = run.filter.take().map_or(Ok(Vec::new()), Filter::finish)?;
        let mut pictures = run.select(decoded)?;
        if let Some(rescanner) = run.rescanner {
            pictures.extend(rescanner.finish(&run.wanted, &mut self.film_counts)?);
        }
        Ok(pictures)
    }

    fn start(&self, first: &Frame) -> Result<DecoderRun> {
        let standard = first.standard;
        let filter = (!first.content.is_decoded()).then(|| self.decoders(standard)).transpose()?;
        let rescanner = Rescanner::new(self.scan, standard, self.format, &self.settings)?;
        Ok(DecoderRun { standard, filter, rescanner, pushed: 0, wanted: 0..0 })
    }

    fn decoders(&self, standard: Standard) -> Result<Filter> {
        log!("decoding colour as {standard}, to {}", self.format);
        let concealer = self.conceals_dropouts.then_some("dropoutfix");
        let mut chain =
            self.settings.make_all(&[concealer.as_slice(), system::color_codec(standard).decoders].concat())?;
        chain.push(elements::caps_filter(&gst_video::VideoCapsBuilder::new().format(self.format).build())?);
        Filter::new(chain)
    }
}

impl DecoderRun {
    /// The wanted pictures that these decoded ones make.
    fn select(&mut self, mut decoded: Vec<Picture>) -> Result<Vec<Picture>> {
        if let Some(rescanner) = &mut self.rescanner {
            return rescanner.push(decoded, &self.wanted);
        }
        let is_wanted = |time| self.wanted.contains(&frames_in(self.standard, time));
        decoded.retain(|picture| picture.buffer.pts().is_some_and(is_wanted));
        Ok(decoded)
    }
}
