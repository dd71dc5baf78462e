//! One unbroken stretch: buffers into the core's field matcher, and its matches out as buffers.

use std::collections::VecDeque;
use std::sync::Arc;

use backporch::composite::Picture;
use backporch::restore::cadence::{CadenceCounts, Field, FieldMatcher, Match, Pulldown, Recipe, deinterlace, weave};
use gst::{ClockTime, ErrorMessage};
use gst_video::prelude::*;
use gst_video::video_frame::Readable;
use gst_video::{VideoBufferFlags, VideoCaptionMeta, VideoCaptionType, VideoFrame, VideoInfo, VideoTimeCodeMeta};

use crate::common::color::pictures;
use crate::common::time::stamp;
use crate::common::{log, meta};

/// The pulldown to expect at a frame rate, and the rate of its film.
pub fn film_rate(rate: gst::Fraction) -> (Pulldown, gst::Fraction) {
    if (29.9..30.1).contains(&(f64::from(rate.numer()) / f64::from(rate.denom()))) {
        let four_fifths = rate.numer().checked_mul(4).zip(rate.denom().checked_mul(5));
        (Pulldown::ThreeTwo, four_fifths.map_or(gst::Fraction::new(24_000, 1001), gst::Fraction::from))
    } else {
        (Pulldown::TwoTwo, rate)
    }
}

pub fn field_period(rate: gst::Fraction) -> ClockTime {
    ClockTime::SECOND * rate.denom() as u64 / (2 * rate.numer() as u64)
}

type Interlaced = Arc<VideoFrame<Readable>>;

pub struct FilmStream {
    output: VideoInfo,
    field_period: ClockTime,
    matcher: FieldMatcher<Interlaced>,
    /// The start and the end of the last input.
    last_input: Option<(ClockTime, ClockTime)>,
    /// Captions that no picture has taken yet, with their times.
    captions: VecDeque<(ClockTime, VideoCaptionType, Vec<u8>)>,
    /// The last picture, which waits for the next one's time.
    held: Option<(ClockTime, gst::Buffer)>,
    has_given_any: bool,
    is_finished: bool,
}

impl FilmStream {
    pub fn new(input: &VideoInfo) -> Self {
        let ((pulldown, rate), frames) = (film_rate(input.fps()), input.fps());
        let output = VideoInfo::builder(input.format(), input.width(), input.height()).fps(rate).build();
        Self {
            output: output.expect("the input has this format and size"),
            field_period: field_period(frames),
            matcher: FieldMatcher::new(pulldown, f64::from(frames.denom()) / f64::from(frames.numer()) / 2.0),
            last_input: None,
            captions: VecDeque::new(),
            held: None,
            has_given_any: false,
            is_finished: false,
        }
    }

    /// Whether a buffer comes next, with no frame missing.
    pub fn is_followed_by(&self, buffer: &gst::BufferRef) -> bool {
        let follows = |((start, end), time)| start < time && time < end + self.field_period * 3 / 2;
        self.last_input.zip(buffer.pts()).is_none_or(follows)
    }

    pub fn push(&mut self, buffer: gst::Buffer, info: VideoInfo) -> Result<(), ErrorMessage> {
        let start = buffer.pts().or(self.last_input.map(|(_, end)| end)).unwrap_or_default();
        let fields = if buffer.video_flags().contains(VideoBufferFlags::RFF) { 3 } else { 2 };
        // The first buffer after a seek may have been clipped.
        let step = buffer.duration().map_or(self.field_period, |duration| self.field_period.min(duration / fields));
        self.last_input = Some((start, start.saturating_add(step * fields)));
        let captions = buffer.iter_meta::<VideoCaptionMeta>();
        self.captions.extend(captions.map(|meta| (start, meta.caption_type(), meta.data().to_vec())));

        let (frame_info, first_parity) = (meta::frame_info(&buffer), pictures::first_parity(&buffer, &info));
        let frame = Arc::new(VideoFrame::from_buffer_readable(buffer, &info).map_err(|_| pictures::too_small())?);
        for field in 0..fields {
            let (parity, time) = ((first_parity.unwrap_or(0) + field as usize) % 2, start.saturating_add(step * field));
            let mut field = Field::new(view(&frame)?, parity, time.seconds_f64());
            (field.info, field.is_repeat) =
                (frame_info.as_deref(), frame.buffer().flags().contains(gst::BufferFlags::GAP));
            self.matcher.push(field, frame.clone());
        }
        Ok(())
    }

    pub fn finish(&mut self) {
        self.is_finished = true;
        self.matcher.finish();
    }

    pub fn pull(
        &mut self,
        element: &gst::Element,
        counts: &mut CadenceCounts,
    ) -> Result<Option<gst::Buffer>, ErrorMessage> {
        while let Some(Match { time, first, recipe, breaks_cadence, .. }) = self.matcher.pull(counts) {
            let time = ClockTime::from_nseconds((time * 1e9).round().min(i64::MAX as f64) as u64);
            if breaks_cadence {
                log::debug!(element, "The cadence breaks at {time:.3}");
            }
            let picture = self.draw(&first, &recipe)?;
            if let Some((start, last)) = self.held.replace((time, picture)) {
                return Ok(Some(self.complete(last, start, time, time)));
            }
        }
        let last = self.held.take_if(|_| self.is_finished);
        let duration = 2 * field_period(self.output.fps());
        Ok(last.map(|(start, last)| self.complete(last, start, start + duration, ClockTime::MAX)))
    }

    /// Makes a picture, with the metas and the offset of the buffer in which it starts.
    fn draw(&self, first: &Interlaced, recipe: &Recipe<Interlaced>) -> Result<gst::Buffer, ErrorMessage> {
        let make = |draw: &dyn Fn(Picture<&mut [u8]>)| {
            let mut buffer = gst::Buffer::with_size(self.output.size()).map_err(|_| pictures::too_small())?;
            pictures::draw(buffer.make_mut(), &self.output, draw).map(|()| buffer).ok_or_else(pictures::too_small)
        };
        let mut buffer = match recipe {
            Recipe::Weave([top, bottom]) => {
                let fields = [view(top)?, view(bottom)?];
                make(&|output| weave(fields.each_ref(), output))?
            }
            Recipe::Deinterlace { parity, around } => {
                let (own, around) = (view(first)?, around.iter().flatten().map(view).collect::<Result<Vec<_>, _>>()?);
                let around = around.first_chunk::<4>().map(<[_; 4]>::each_ref);
                make(&|output| deinterlace(&own, *parity, around, output))?
            }
            // The recipe is to repeat.
            _ => {
                let (_, last) = self.held.as_ref().expect("a stream does not start with a repeat");
                last.copy_region(gst::BufferCopyFlags::MEMORY, ..).map_err(|_| pictures::too_small())?
            }
        };
        let (source, writable) = (first.buffer(), buffer.make_mut());
        writable.set_offset(source.offset());
        if let Some(info) = meta::frame_info(source) {
            meta::attach_info(writable, &info);
        }
        if let Some(time_code) = source.meta::<VideoTimeCodeMeta>() {
            VideoTimeCodeMeta::add(writable, &time_code.tc());
        }
        Ok(buffer)
    }

    /// Gives a picture its times, and all the captions from before `captions_end`.
    fn complete(
        &mut self,
        mut picture: gst::Buffer,
        start: ClockTime,
        end: ClockTime,
        captions_end: ClockTime,
    ) -> gst::Buffer {
        stamp(picture.make_mut(), start..end, std::mem::replace(&mut self.has_given_any, true));
        let due = self.captions.iter().take_while(|(time, ..)| *time < captions_end).count();
        let captions = Vec::from_iter(self.captions.drain(..due));
        // Some elements read only a picture's first meta, so data is joined. Only whole packets cannot be.
        for run in captions.chunk_by(|a, b| a.1 == b.1 && a.1 != VideoCaptionType::Cea708Cdp) {
            let data = Vec::from_iter(run.iter().flat_map(|(.., data)| data).copied());
            VideoCaptionMeta::add(picture.make_mut(), run[0].1, &data);
        }
        picture
    }
}

fn view(frame: &Interlaced) -> Result<Picture<&[u8]>, ErrorMessage> {
    pictures::readable(frame.info(), frame.planes_data()).ok_or_else(pictures::too_small)
}
