//! The pictures of a report: thumbnails along the file, and two scopes of one frame.

use backporch::vbi::codes::Codes;
use gst_video::{VideoCapsBuilder, VideoFormat};

use crate::failure::Result;
use crate::frame::{Frame, Picture};
use crate::pipeline::{Filter, elements, property};
use crate::settings::ElementSettings;
use crate::system;

/// There are never more than twice as many.
const THUMBNAILS: usize = 12;
const THUMBNAIL_WIDTH: i32 = 360;
/// Each scope's title, and its `view`.
const SCOPES: [(&str, &str); 2] = [("Waveform", "waveform"), ("Vectorscope", "vector")];

pub struct Gallery {
    pub thumbnails: Vec<Snapshot>,
    pub scopes: Vec<Snapshot>,
    settings: ElementSettings,
    /// Frames from one thumbnail to the next.
    stride: u64,
}

pub struct Snapshot {
    pub frame: u64,
    pub label: Option<String>,
    pub jpeg: Vec<u8>,
}

impl Gallery {
    pub fn new(settings: &ElementSettings, length: Option<u64>) -> Result<Self> {
        jpeg_encoders(None)?;
        let stride = length.unwrap_or(0).div_ceil(THUMBNAILS as u64).max(1);
        Ok(Self { thumbnails: Vec::new(), scopes: Vec::new(), settings: settings.clone(), stride })
    }

    /// Takes a picture of the frame, if one is due.
    pub fn add(&mut self, frame: &Frame, codes: Codes) -> Result<()> {
        if self.thumbnails.last().is_some_and(|last| last.frame / self.stride == frame.number() / self.stride) {
            return Ok(());
        }
        let label = codes.picture.map(|picture| format!("picture {picture}"));
        let label = label.or(codes.time.map(|time| format!("time code {time}")));
        let decoders = self.settings.make_all(system::color_codec(frame.standard).decoders)?;
        self.thumbnails.push(snapshot(frame, label, decoders, Some(THUMBNAIL_WIDTH))?);
        // A disc's first frames are black, so the middle is better if there is one.
        if [1, THUMBNAILS / 2].contains(&self.thumbnails.len()) {
            self.scopes.clear();
            for (title, view) in SCOPES {
                let scope = self.settings.make_with("compositescope", &[("view", view)])?;
                self.scopes.push(snapshot(frame, Some(title.into()), vec![scope], None)?);
            }
        }
        // A pipe has no known length, so the thumbnails spread wider as it goes on.
        if self.thumbnails.len() >= 2 * THUMBNAILS {
            self.thumbnails = self.thumbnails.drain(..).step_by(2).collect();
            self.stride *= 2;
        }
        Ok(())
    }
}

/// What a chain of elements makes of a frame.
fn snapshot(frame: &Frame, label: Option<String>, chain: Vec<gst::Element>, width: Option<i32>) -> Result<Snapshot> {
    let mut filter = Filter::new([chain, jpeg_encoders(width)?].concat())?;
    let early = filter.push(frame.content.timed(frame.standard, 0), &frame.content.caps)?;
    let bytes = |picture: Picture| Some(picture.buffer.map_readable().ok()?.to_vec());
    let jpeg = early.into_iter().chain(filter.finish()?).find_map(bytes).unwrap_or_default();
    Ok(Snapshot { frame: frame.number(), label, jpeg })
}

/// The elements that make a JPEG file with square pixels.
fn jpeg_encoders(width: Option<i32>) -> Result<Vec<gst::Element>> {
    // Scaled as if it were progressive, the two fields blend.
    let whole = elements::make("capssetter")?;
    property::set(&whole, "caps", "video/x-raw,interlace-mode=progressive")?;
    // JPEG is full range, and `jpegenc` converts nothing.
    let shape = VideoCapsBuilder::new().format(VideoFormat::Rgb).width_if_some(width).pixel_aspect_ratio(1.into());
    let [convert, scale, encode] = ["videoconvert", "videoscale", "jpegenc"].map(elements::make);
    Ok(vec![whole, convert?, scale?, elements::caps_filter(&shape.build())?, encode?])
}
