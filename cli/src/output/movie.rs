//! Matroska and MP4 files.

use std::fs::OpenOptions;
use std::io;
use std::path::PathBuf;

use backporch::vbi::codes::Chapter;
use gst::prelude::*;
use gst_video::{VideoFormat, VideoInfo};

use super::chapter::ChapterSpan;
use super::streams::{Streams, file_errors};
use super::{Destination, Opening, Output, matroska, mp4};
use crate::args::Codec;
use crate::failure::{Failure, Result};
use crate::frame::{Picture, frame_time};
use crate::pipeline::elements;
use crate::settings::ElementSettings;

/// For archives: every frame stands alone, and every slice has a checksum.
const FFV1: &[(&str, &str)] =
    &[("gop-size", "1"), ("slices", "4"), ("slicecrc", "1"), ("coder", "range_tab"), ("threads", "auto")];
/// Constant quality, with the bit rate only as a ceiling. In a fragmented MP4 file, B-frames would make the
/// picture start later than the sound.
const H264: &[(&str, &str)] = &[
    ("pass", "qual"),
    ("quantizer", "18"),
    ("bitrate", "50000"),
    ("speed-preset", "faster"),
    ("bframes", "0"),
    ("interlaced", "true"),
];
/// Written in fragments, a file plays even if it is never finished.
const MP4: &[(&str, &str)] = &[("fragment-duration", "500")];

#[derive(Clone, Copy, PartialEq)]
pub enum Container {
    Matroska,
    Mp4,
}

#[derive(Clone, Copy)]
pub struct Movie {
    pub container: Container,
    pub codec: Codec,
    pub format: VideoFormat,
}

pub struct MovieFile {
    streams: Streams,
    container: Container,
    path: PathBuf,
    /// What the pictures are, from the first on.
    pictures: Option<VideoInfo>,
}

impl Movie {
    /// Finds what is wrong or missing before any work is done.
    pub fn checked(self, settings: &ElementSettings) -> Result<Self> {
        if self.container == Container::Mp4 && self.codec == Codec::Ffv1 {
            return Err(Failure::Usage("MP4 cannot hold FFV1: write a .mkv".into()));
        }
        if self.codec == Codec::H264 && self.format == VideoFormat::Y44416le {
            return Err(Failure::Usage("H.264 cannot hold yuv444p16: use another --pixel-format".into()));
        }
        self.picture_encoder(settings)?;
        self.muxer(settings)?;
        self.sound_encoders(settings)?;
        Ok(self)
    }

    fn picture_encoder(self, settings: &ElementSettings) -> Result<gst::Element> {
        match self.codec {
            Codec::Ffv1 => settings.make_with("avenc_ffv1", FFV1),
            Codec::H264 => settings.make_with("x264enc", H264),
        }
    }

    fn sound_encoders(self, settings: &ElementSettings) -> Result<Vec<gst::Element>> {
        let mut chain = settings.make_all(&["audioconvert", "audioresample"])?;
        chain.push(match self.codec {
            // flacenc complains of sound that is shorter than a block, as that of one frame would be.
            Codec::Ffv1 => settings.make_with("flacenc", &[("blocksize", "1152")])?,
            Codec::H264 => settings.make_with("avenc_aac", &[("bitrate", "192000")])?,
        });
        Ok(chain)
    }

    fn muxer(self, settings: &ElementSettings) -> Result<gst::Element> {
        match self.container {
            Container::Matroska => settings.make_with("matroskamux", &[("writing-app", "backporch")]),
            Container::Mp4 => settings.make_with("mp4mux", MP4).inspect(mp4::reserve_room),
        }
    }

    pub fn open(self, file: &Destination, opening: &Opening, settings: &ElementSettings) -> Result<MovieFile> {
        let (muxer, sink) = (self.muxer(settings)?, elements::at_location("filesink", &file.path)?);
        sink.set_properties(&[("sync", &false), ("async", &false)]);
        let mut streams =
            Streams::new(file_errors(&file.path), opening, &[self.picture_encoder(settings)?, muxer.clone(), sink])?;
        for track in opening.sound {
            streams.add_track_to(track, &self.sound_encoders(settings)?, &muxer, "audio_%u")?;
        }
        file.create()?;
        streams.fed.start()?;
        Ok(MovieFile { streams, container: self.container, path: file.path.clone(), pictures: None })
    }
}

impl Output for MovieFile {
    fn write(&mut self, picture: &Picture) -> Result<()> {
        if self.pictures.is_none() {
            self.pictures = VideoInfo::from_caps(&picture.caps).ok();
        }
        self.streams.write(picture)
    }

    fn write_sound(&mut self, track: usize, bytes: Vec<u8>) -> Result<()> {
        self.streams.write_sound(track, bytes)
    }

    fn finish(&mut self, chapters: &[Chapter]) -> Result<()> {
        let finished = self.streams.finish(chapters);
        let _ = self.streams.fed.pipeline.set_state(gst::State::Null);
        let marks = finished.is_ok().then(|| self.marks(chapters));
        let completed = self.complete(marks.as_deref()).map_err(Failure::writing(&self.path));
        finished.and(completed)
    }
}

impl MovieFile {
    fn marks(&self, chapters: &[Chapter]) -> Vec<ChapterSpan> {
        let time = |frame: u64| frame_time(self.streams.standard, frame);
        let ends = chapters.iter().skip(1).map(|next| next.start).chain([self.streams.frames]);
        let mark = |(chapter, end): (&Chapter, u64)| ChapterSpan {
            title: format!("Chapter {}", chapter.number),
            start: time(chapter.start),
            end: time(end),
        };
        chapters.iter().zip(ends).map(mark).collect()
    }

    /// Adds what the muxers do not write. A disc's chapters are known only when it has been read, which is too late
    /// for them. A file that could not be finished has no `marks`, and gets only what takes no more room.
    fn complete(&self, marks: Option<&[ChapterSpan]>) -> io::Result<()> {
        let Some(pictures) = self.pictures.as_ref().filter(|_| self.path.is_file()) else { return Ok(()) };
        let mut file = OpenOptions::new().read(true).write(true).open(&self.path)?;
        match self.container {
            Container::Matroska => matroska::complete(&mut file, pictures, marks.unwrap_or_default()),
            Container::Mp4 => marks.map_or(Ok(()), |marks| mp4::add_chapters(&mut file, marks)),
        }
    }
}
