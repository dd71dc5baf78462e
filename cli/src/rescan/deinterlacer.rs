//! GStreamer's `deinterlace`, with its pictures timed by counting them. In 1.22 its best method gives wrong timestamps,
//! and two pictures too many at the end and at each change of caps.

use std::ops::Range;

use backporch::standard::Standard;
use gst_video::{VideoCapsBuilder, VideoFormat};

use crate::failure::Result;
use crate::frame::{Picture, frame_time};
use crate::pipeline::{Filter, elements};
use crate::settings::ElementSettings;

/// The mode `interlaced` makes it refuse formats that it would otherwise pass on as they are.
const DEINTERLACE: &[(&str, &str)] = &[("method", "yadif"), ("fields", "all"), ("mode", "interlaced")];

pub struct Deinterlacer {
    standard: Standard,
    format: VideoFormat,
    settings: ElementSettings,
    /// The filter, and the caps that it takes.
    filter: Option<(Filter, gst::Caps)>,
    /// The frames that it has been given, and the number of pictures that it has made of them.
    frames: Range<u64>,
    made: u64,
}

impl Deinterlacer {
    pub fn new(standard: Standard, format: VideoFormat, settings: &ElementSettings) -> Self {
        Self { standard, format, settings: settings.clone(), filter: None, frames: 0..0, made: 0 }
    }

    /// Takes a picture whose offset is its frame's number.
    pub fn push(&mut self, buffer: gst::Buffer, caps: gst::Caps) -> Result<Vec<Picture>> {
        let is_changed = self.filter.as_ref().is_some_and(|(_, known)| *known != caps);
        let mut pictures = if is_changed { self.drain()? } else { Vec::new() };
        let mut filter = match self.filter.take() {
            Some((filter, _)) => filter,
            None => self.start(buffer.offset())?,
        };
        self.frames.end += 1;
        pictures.extend(self.timed(filter.push(buffer, &caps)?));
        self.filter = Some((filter, caps));
        Ok(pictures)
    }

    pub fn drain(&mut self) -> Result<Vec<Picture>> {
        let rest = self.filter.take().map_or(Ok(Vec::new()), |(filter, _)| filter.finish())?;
        Ok(self.timed(rest))
    }

    fn start(&mut self, frame: u64) -> Result<Filter> {
        (self.frames, self.made) = (frame..frame, 0);
        let convert = || self.settings.make_with("videoconvert", &[("dither", "none")]);
        let output = elements::caps_filter(&VideoCapsBuilder::new().format(self.format).build())?;
        Filter::new(vec![convert()?, self.settings.make_with("deinterlace", DEINTERLACE)?, convert()?, output])
    }

    fn timed(&mut self, mut pictures: Vec<Picture>) -> Vec<Picture> {
        let frame_rate = gst::Fraction::from(self.standard.scanning().frame_rate);
        pictures.retain_mut(|picture| {
            let per_frame = if picture.field("framerate") == Some(frame_rate) { 1 } else { 2 };
            let (frame, field) = (self.frames.start + self.made / per_frame, self.made % per_frame);
            self.made += 1;
            let buffer = picture.buffer.make_mut();
            buffer.set_offset(frame);
            buffer.set_pts(frame_time(self.standard, 2 * frame + field) / 2);
            self.frames.contains(&frame)
        });
        pictures
    }
}
