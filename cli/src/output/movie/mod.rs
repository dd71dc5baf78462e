//! Matroska and MP4 files and streams.
//!
//! GStreamer's muxers must know every track and label before the first frame. On a side, a soundtrack may begin
//! anywhere, and the chapters, field order and aspect are known only at the end. So GStreamer encodes, and the muxers
//! here write a header that they can revise.

mod deep_ffv1;
mod matroska;
mod mp4;
mod picture;
mod sound;
mod track;

use std::collections::VecDeque;

use backporch::standard::Standard;
use backporch::vbi::codes::Chapter;
use gst::ClockTime;
use gst_video::VideoFormat;
use matroska::Matroska;
use mp4::Mp4;
use picture::{PICTURE_TRACK, PictureEncoder};
use sound::SoundEncoder;
pub use track::PictureCodec;
use track::{ChapterSpan, Movie, Muxer, Packet};

use super::clock::TICKS_PER_SECOND;
use super::file::GrowingFile;
use super::labels::{LabelVotes, Labels, video_info};
use super::{Closing, Destination, Output};
use crate::failure::{Failure, Result};
use crate::frame::{Picture, frame_time};
use crate::input::{Sound, Soundtrack};
use crate::settings::ElementSettings;

/// Pictures are held back this long, until the sound encoders, which work in blocks, have got past them. The packets
/// are then in the same order however fast each encoder runs.
const HELD_TICKS: u64 = TICKS_PER_SECOND * 2 / 5;
const FRAGMENT_MILLISECONDS: u64 = 500;

#[derive(Clone, Copy, PartialEq)]
pub enum MovieContainer {
    Matroska,
    Mp4,
}

#[derive(Clone, Copy)]
pub struct MovieFormat {
    pub container: MovieContainer,
    pub codec: PictureCodec,
    pub format: VideoFormat,
}

pub struct MovieFile {
    format: MovieFormat,
    destination: Destination,
    settings: ElementSettings,
    standard: Standard,
    /// Made for the first picture.
    encoder: Option<PictureEncoder>,
    pictures: VecDeque<Packet>,
    sound: Vec<SoundEncoder>,
    votes: LabelVotes,
    /// Made for the first packet, so that an old file outlives any failure before it. With it, the header's labels.
    muxer: Option<(Box<dyn Muxer>, Labels)>,
    /// What the header says.
    movie: Movie,
    warnings: Vec<String>,
}

impl MovieFormat {
    /// Finds what is wrong or missing before any work is done.
    pub fn checked(self, settings: &ElementSettings) -> Result<Self> {
        let refusal = match (self.container, self.codec) {
            (MovieContainer::Mp4, PictureCodec::Ffv1) => Some("MP4 cannot hold FFV1: write a .mkv"),
            (MovieContainer::Mp4, PictureCodec::Raw) => Some("MP4 cannot hold raw pictures: write a .mkv"),
            (_, PictureCodec::H264) if self.format == VideoFormat::Y44416le => {
                Some("H.264 cannot hold yuv444p16: use another --pixel-format")
            }
            _ => None,
        };
        refusal.map_or(Ok(()), |refusal| Err(Failure::Usage(refusal.into())))?;
        picture::encoders(self.codec, self.format, settings)?;
        sound::encoders(self.codec, settings)?;
        Ok(self)
    }

    pub fn open(self, destination: &Destination, standard: Standard, settings: &ElementSettings) -> MovieFile {
        MovieFile {
            format: self,
            destination: destination.clone(),
            settings: settings.clone(),
            standard,
            encoder: None,
            pictures: VecDeque::new(),
            sound: Vec::new(),
            votes: LabelVotes::default(),
            muxer: None,
            movie: Movie::default(),
            warnings: Vec::new(),
        }
    }

    /// It takes the two properties that `--set` can give it under the names of GStreamer's muxers.
    fn muxer(self, file: GrowingFile, settings: &ElementSettings) -> Box<dyn Muxer> {
        match self.container {
            MovieContainer::Matroska => Box::new(Matroska::new(
                file,
                settings.value("matroskamux", "writing-app").unwrap_or("backporch".into()),
            )),
            MovieContainer::Mp4 => {
                let asked = settings.value("mp4mux", "fragment-duration").and_then(|text| text.parse().ok());
                Box::new(Mp4::new(file, ClockTime::from_mseconds(asked.unwrap_or(FRAGMENT_MILLISECONDS))))
            }
        }
    }
}

impl Output for MovieFile {
    fn write(&mut self, picture: &Picture) -> Result<()> {
        let info = video_info(picture)?;
        self.votes.add(Labels::of(&info));
        let encoder = match &mut self.encoder {
            Some(encoder) => encoder,
            absent => absent.insert(PictureEncoder::new(self.format.codec, &info, &self.settings)?),
        };
        self.pictures.extend(encoder.push(picture, &info)?);
        let end = encoder.clock.ticks.saturating_sub(HELD_TICKS);
        self.mux_before(end)
    }

    fn add_track(&mut self, track: &Soundtrack) -> Result<bool> {
        if self.muxer.is_some() && self.destination.is_stream() {
            return Ok(false);
        }
        let number = PICTURE_TRACK + 1 + self.sound.len();
        self.sound.push(SoundEncoder::new(number, track, self.format.codec, &self.settings)?);
        Ok(true)
    }

    fn write_sound(&mut self, track: usize, sound: Sound) -> Result<()> {
        self.sound[track].push(sound)
    }

    fn take_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.warnings)
    }

    fn finish(&mut self, closing: &Closing) -> Result<()> {
        let drained = self.drain();
        let Some((encoder, &(_, first_labels))) = self.encoder.as_ref().zip(self.muxer.as_ref()) else {
            return drained;
        };
        let (end, is_stream) = (encoder.clock.time(), self.destination.is_stream());
        let labels = self.votes.commonest().filter(|_| !is_stream).unwrap_or(first_labels);
        self.warnings = self.votes.warnings(labels);

        let others = self.sound.iter_mut().flat_map(|sound| sound.packets.drain(..)).collect();
        self.sound.retain(|sound| sound.reached > 0);
        self.movie =
            Movie { duration: Some(end), chapters: self.chapter_spans(closing.chapters, end), ..self.describe(labels) };
        let finished = self.muxer.as_mut().map_or(Ok(()), |(muxer, _)| muxer.finish(&self.movie, others));
        drained.and(finished.map_err(Failure::writing(&self.destination.path)))
    }
}

impl MovieFile {
    fn drain(&mut self) -> Result<()> {
        self.pictures.extend(self.encoder.as_mut().map_or(Ok(Vec::new()), PictureEncoder::finish)?);
        self.sound.iter_mut().try_for_each(SoundEncoder::finish)?;
        self.mux_before(u64::MAX)
    }

    /// Writes the pictures that are encoded, up to a time in their track's ticks, with their sound.
    fn mux_before(&mut self, end: u64) -> Result<()> {
        while self.pictures.front().is_some_and(|picture| picture.time < end) {
            self.update_header()?;
            let Some(((muxer, _), picture)) = self.muxer.as_mut().zip(self.pictures.pop_front()) else { break };
            let time = self.movie.track(PICTURE_TRACK).time(picture.end());
            let others = self.sound.iter_mut().flat_map(|sound| sound.take_before(time)).collect();
            muxer.write(&self.movie, picture, others).map_err(Failure::writing(&self.destination.path))?;
        }
        Ok(())
    }

    /// Creates the file if need be, and lists any track that has begun.
    fn update_header(&mut self) -> Result<()> {
        let Some(labels) = self.muxer.as_ref().map(|(_, labels)| *labels).or(self.votes.commonest()) else {
            return Ok(());
        };
        let movie = self.describe(labels);
        if movie.tracks.len() == self.movie.tracks.len() {
            return Ok(());
        }
        let (muxer, _) = match &mut self.muxer {
            Some(open) => open,
            absent => {
                absent.insert((self.format.muxer(GrowingFile::create(&self.destination)?, &self.settings), labels))
            }
        };
        self.movie = movie;
        muxer.write_header(&self.movie).map_err(Failure::writing(&self.destination.path))
    }

    /// The default soundtrack is the first that is heard at least half as long as any other.
    fn describe(&self, labels: Labels) -> Movie {
        let mut sound: Vec<_> = self.sound.iter().filter_map(|sound| Some((sound, sound.track()?))).collect();
        sound.sort_by_key(|(sound, _)| sound.feed.track.rank());
        let longest = sound.iter().map(|(sound, _)| sound.audible_frames).max().unwrap_or(0);
        if let Some((_, track)) = sound.iter_mut().find(|(sound, _)| 2 * sound.audible_frames >= longest) {
            track.is_default = true;
        }
        let picture = self.encoder.iter().map(|encoder| encoder.track(labels));
        Movie { tracks: picture.chain(sound.into_iter().map(|(_, track)| track)).collect(), ..Movie::default() }
    }

    fn chapter_spans(&self, chapters: &[Chapter], end: ClockTime) -> Vec<ChapterSpan> {
        let ends = chapters.iter().skip(1).map(|next| frame_time(self.standard, next.start)).chain([end]);
        let span = |(chapter, end): (&Chapter, ClockTime)| ChapterSpan {
            title: format!("Chapter {}", chapter.number),
            start: frame_time(self.standard, chapter.start),
            end,
        };
        chapters.iter().zip(ends).map(span).collect()
    }
}
