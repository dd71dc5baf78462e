//! Frame-rate conversion for encoders: each field shows the picture that is current at its middle, as a camera would.
//! So 50 progressive pictures a second become true interlace, and film gets its pulldown.

use backporch::color::{FieldPicture, PictureRows};
use backporch::composite::DataLines;
use backporch::standard::Standard;
use backporch::vbi::captions::PairQueue;
use gst::ClockTime;
use gst_video::prelude::*;
use gst_video::{VideoFrameRef, VideoInfo};

use super::pictures;
use crate::common::time::{frame_at, frame_time};
use crate::common::{data_metas, log};

/// A longer hole in the input is kept as a hole, not filled with the last picture. The value is a choice.
const LONGEST_HOLD: ClockTime = ClockTime::from_seconds(10);

/// A picture, or one field of an interlaced picture.
#[derive(Clone)]
struct TimedPicture {
    buffer: gst::Buffer,
    info: VideoInfo,
    rows: PictureRows,
    start: ClockTime,
    end: ClockTime,
}

/// A frame that is ready to be encoded.
pub struct FieldPair {
    /// Counts frames from time zero, so that a seek does not move the colour sequence.
    pub number: u64,
    pub pts: ClockTime,
    pub duration: ClockTime,
    /// The frame does not follow on from the last.
    pub discont: bool,
    fields: [TimedPicture; 2],
    standard: Standard,
    /// The captions and time code from the pictures' metas.
    data: [DataLines; 2],
}

impl FieldPair {
    /// Whether the pictures are nearer 16:9 than 4:3.
    pub fn is_widescreen(&self) -> bool {
        pictures::is_widescreen(&self.fields[0].info)
    }

    /// What each field's data lines are to carry. A 4:3 picture needs no signalling.
    pub fn data_lines(&self, widescreen: bool) -> [DataLines; 2] {
        let mut data = self.data;
        if widescreen {
            (0..2).for_each(|field| data[field].signal_widescreen(self.standard.scanning(), field));
        }
        data
    }

    /// Maps the pictures of the two fields for `encode`.
    pub fn with_fields<R>(&self, encode: impl FnOnce(&[FieldPicture; 2]) -> R) -> Result<R, gst::ErrorMessage> {
        let map = |field: usize| {
            VideoFrameRef::from_buffer_ref_readable(&self.fields[field].buffer, &self.fields[field].info)
        };
        let frames = [map(0).ok(), map(1).ok()];
        let field = |field: usize| {
            let frame = frames[field].as_ref()?;
            Some(FieldPicture {
                picture: pictures::readable(frame.info(), frame.planes_data())?,
                rows: self.fields[field].rows,
            })
        };
        let fields = field(0).zip(field(1));
        Ok(encode(&fields.ok_or_else(pictures::too_small)?.into()))
    }
}

/// Takes pictures at any rate and gives frames at a standard's.
pub struct RateConverter {
    standard: Standard,
    /// The time of the first frame of this run.
    origin: Option<ClockTime>,
    frames_made: u64,
    pictures: Vec<TimedPicture>,
    /// For each field. A picture may be shown twice or not at all, but its captions must go out once.
    captions: [PairQueue; 2],
}

impl RateConverter {
    pub fn new(standard: Standard) -> Self {
        Self { standard, origin: None, frames_made: 0, pictures: Vec::new(), captions: Default::default() }
    }

    /// Adds a picture. Returns what was left of the last run if the picture does not follow on; then call
    /// [`next_pair`](Self::next_pair) until it gives nothing.
    pub fn push(&mut self, buffer: gst::Buffer, info: &VideoInfo) -> Option<FieldPair> {
        let last = self.pictures.last().map(|picture| (picture.start, picture.end));
        let start = buffer.pts().or(last.map(|(_, end)| end)).unwrap_or_default();
        let (numerator, denominator) = (info.fps().numer() as u64, info.fps().denom() as u64);
        let nominal = (denominator * ClockTime::SECOND.nseconds()).checked_div(numerator).map(ClockTime::from_nseconds);
        let duration = buffer.duration().or(nominal).unwrap_or(frame_time(self.standard, 1));
        let jumps =
            last.is_some_and(|(last_start, end)| start < last_start || start.saturating_sub(end) > LONGEST_HOLD);
        let left_over = if jumps { self.finish() } else { None };

        self.origin.get_or_insert(start);
        for (field, pair) in data_metas::caption_pairs(&buffer) {
            if !self.captions[field].push(pair) {
                gst::warning!(log::plugin_category(), "Captions are lost at {start}: they come faster than frames");
            }
        }
        let (middle, end) = (start.saturating_add(duration / 2), start.saturating_add(duration));
        let picture = |rows, start, end| TimedPicture { buffer: buffer.clone(), info: info.clone(), rows, start, end };
        match field_order(&buffer, info) {
            Some([first, second]) => {
                self.pictures.extend([picture(first, start, middle), picture(second, middle, end)])
            }
            None => self.pictures.push(picture(PictureRows::All, start, end)),
        }
        left_over
    }

    /// The next frame whose two fields are both known.
    pub fn next_pair(&mut self) -> Option<FieldPair> {
        let middles = self.field_middles()?;
        // Keep only the picture of the first field and the newest, however fast pictures come.
        let first = self.picture_at(middles[0]);
        self.pictures.drain(..first);
        if middles[1] < self.pictures.last()?.end {
            return self.make_frame();
        }
        self.pictures.drain(1..self.pictures.len().max(2) - 1);
        None
    }

    /// Ends the run, with one more frame if its first field has a picture or the run has given nothing.
    pub fn finish(&mut self) -> Option<FieldPair> {
        let is_owed = self.field_middles()?[0] < self.pictures.last()?.end || self.frames_made == 0;
        let last = if is_owed { self.make_frame() } else { None };
        *self = Self::new(self.standard);
        last
    }

    fn frame_start(&self, frame: u64) -> Option<ClockTime> {
        self.origin?.checked_add(frame_time(self.standard, frame))
    }

    fn field_middles(&self) -> Option<[ClockTime; 2]> {
        let (start, quarter) = (self.frame_start(self.frames_made)?, frame_time(self.standard, 1) / 4);
        Some([start.checked_add(quarter)?, start.checked_add(3 * quarter)?])
    }

    fn picture_at(&self, time: ClockTime) -> usize {
        self.pictures.iter().rposition(|picture| picture.start <= time).unwrap_or(0)
    }

    fn make_frame(&mut self) -> Option<FieldPair> {
        let (pts, end) = (self.frame_start(self.frames_made)?, self.frame_start(self.frames_made + 1)?);
        let fields = self.field_middles()?.map(|middle| self.pictures[self.picture_at(middle)].clone());
        let first_number = frame_at(self.standard, self.origin?.saturating_add((end - pts) / 2));
        let shown = &fields[0];
        let offset = pts.seconds_f64() - shown.buffer.pts().unwrap_or(shown.start).seconds_f64();
        let vitc = data_metas::vitc(&shown.buffer, offset, self.standard.scanning());
        let data = self.captions.each_mut().map(|captions| {
            let mut data = DataLines::default();
            (data.captions, data.vitc) = (captions.pop(), vitc);
            data
        });
        let pair = FieldPair {
            number: first_number + self.frames_made,
            pts,
            duration: end - pts,
            discont: self.frames_made == 0,
            fields,
            standard: self.standard,
            data,
        };
        self.frames_made += 1;
        Some(pair)
    }
}

/// The fields of an interlaced picture, in time order.
fn field_order(buffer: &gst::BufferRef, info: &VideoInfo) -> Option<[PictureRows; 2]> {
    let rows = [PictureRows::TopField, PictureRows::BottomField];
    pictures::first_parity(buffer, info).map(|first| [rows[first], rows[1 - first]])
}
