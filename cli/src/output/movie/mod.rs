//! Matroska and MP4 files and streams.
//!
//! GStreamer's muxers must know every track and label before the first frame. On a side, a soundtrack may begin
//! anywhere, and the chapters, field order and aspect are known only at the end. So GStreamer encodes, and the muxers
//! here write a header that they can revise.

mod ffv1;
mod matroska;
mod mp4;
mod picture;
mod sound;
mod subtitles;
mod track;

use std::collections::VecDeque;

use backporch::standard::Standard;
use backporch::vbi::captions::Cue;
use backporch::vbi::codes::Chapter;
use gst::ClockTime;
use gst_video::VideoFormat;
use matroska::Matroska;
use mp4::Mp4;
use picture::{PICTURE_TRACK, PictureEncoder};
use sound::SoundEncoder;
use subtitles::SubtitleTrack;
use track::{ChapterSpan, Media, Movie, MovieTrack, Muxer, Packet};
pub use track::{MovieContainer, PictureCodec};

use super::clock::{TICKS_PER_SECOND, ticks_in};
use super::file::GrowingFile;
use super::labels::{LabelVotes, Labels, video_info};
use super::{Closing, Destination, Output};
use crate::args::CaptionChoice;
use crate::data_lines::{CaptionReader, FrameData, StartTimeCode};
use crate::failure::{Failure, Result};
use crate::frame::{Picture, frame_time};
use crate::input::{Sound, Soundtrack};
use crate::settings::ElementSettings;

/// Pictures are held back this long, until the sound encoders, which work in blocks, have got past them. The packets
/// are then in the same order however fast each encoder runs.
const HELD_TICKS: u64 = TICKS_PER_SECOND * 2 / 5;
const FRAGMENT_MILLISECONDS: u64 = 500;

#[derive(Clone, Copy)]
pub struct MovieFormat {
    pub container: MovieContainer,
    pub codec: PictureCodec,
    pub format: VideoFormat,
    pub captions: Option<CaptionChoice>,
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
    captions: CaptionReader,
    subtitles: Vec<SubtitleTrack>,
    time_code: StartTimeCode,
    /// The number of the track that began last.
    last_track: usize,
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
            captions: CaptionReader::new(self.captions),
            subtitles: Vec::new(),
            time_code: StartTimeCode::default(),
            last_track: PICTURE_TRACK,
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
        let Some(number) = self.next_track() else { return Ok(false) };
        self.sound.push(SoundEncoder::new(number, track, self.format.codec, &self.settings)?);
        Ok(true)
    }

    fn write_sound(&mut self, track: usize, sound: Sound) -> Result<()> {
        self.sound[track].push(sound)
    }

    fn write_data(&mut self, number: u64, data: &FrameData) -> Result<()> {
        self.time_code.add(number, data, self.standard.scanning());
        // A stream must list its track before there is any text for it.
        if let Some(channel) = self.captions.first_carried(data).filter(|_| number == 0 && self.destination.is_stream())
        {
            self.subtitle_track(channel);
        }
        let cues = self.captions.push(number, data);
        self.add_cues(cues);
        Ok(())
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
        self.warnings.extend(self.votes.warnings(labels));

        self.subtitles.iter_mut().for_each(|track| track.pause_until(ticks_in(end), self.format.container));
        let mut others = self.take_others(ClockTime::MAX);
        self.sound.retain(|sound| sound.reached > 0);
        self.movie =
            Movie { duration: Some(end), chapters: self.chapter_spans(closing.chapters, end), ..self.describe(labels) };
        if self.format.container == MovieContainer::Mp4 {
            others.extend(self.add_time_code_track(end));
        }
        let finished = self.muxer.as_mut().map_or(Ok(()), |(muxer, _)| muxer.finish(&self.movie, others));
        drained.and(finished.map_err(Failure::writing(&self.destination.path)))
    }
}

impl MovieFile {
    /// The number for one more track, unless this is a stream that has begun.
    fn next_track(&mut self) -> Option<usize> {
        (self.muxer.is_none() || !self.destination.is_stream()).then(|| {
            self.last_track += 1;
            self.last_track
        })
    }

    /// A caption channel's track, which begins now if need be.
    fn subtitle_track(&mut self, channel: u8) -> Option<&mut SubtitleTrack> {
        if !self.subtitles.iter().any(|track| track.channel == channel) {
            let number = self.next_track()?;
            self.subtitles.push(SubtitleTrack::new(number, channel));
            self.subtitles.sort_by_key(|track| track.channel);
        }
        self.subtitles.iter_mut().find(|track| track.channel == channel)
    }

    fn add_cues(&mut self, cues: Vec<(u8, Cue)>) {
        let (standard, container) = (self.standard, self.format.container);
        for (channel, cue) in cues {
            if let Some(track) = self.subtitle_track(channel) {
                track.add(cue, standard, container);
                continue;
            }
            let warning =
                format!("the captions on CC{channel} are left out: a stream cannot gain a track, but a file can");
            self.warnings.extend((!self.warnings.contains(&warning)).then_some(warning));
        }
    }

    /// Lists a track for the starting time code, if there is one, and gives its packet.
    fn add_time_code_track(&mut self, end: ClockTime) -> Option<Packet> {
        let (start, number) = (self.movie.time_code?, self.next_track()?);
        let frame_ticks = ticks_in(frame_time(self.standard, 1)) as u32;
        let media = Media::TimeCode { is_drop_frame: start.is_drop_frame(), frame_ticks };
        self.movie.tracks.push(MovieTrack::new(number, media, TICKS_PER_SECOND as u32));
        let frames = start.frame(self.standard.scanning()) as u32;
        Some(Packet::new(number, 0, ticks_in(end).try_into().unwrap_or(u32::MAX), frames.to_be_bytes().into()))
    }

    /// Removes the packets of sound and subtitles that start before a time.
    fn take_others(&mut self, end: ClockTime) -> Vec<Packet> {
        let sound = self.sound.iter_mut().flat_map(|sound| sound.take_before(end));
        sound.chain(self.subtitles.iter_mut().flat_map(|track| track.take_before(end))).collect()
    }

    fn drain(&mut self) -> Result<()> {
        self.pictures.extend(self.encoder.as_mut().map_or(Ok(Vec::new()), PictureEncoder::finish)?);
        self.sound.iter_mut().try_for_each(SoundEncoder::finish)?;
        let cues = self.captions.finish();
        self.add_cues(cues);
        self.mux_before(u64::MAX)
    }

    /// Writes the pictures that are encoded, up to a time in their track's ticks, with their sound.
    fn mux_before(&mut self, end: u64) -> Result<()> {
        while self.pictures.front().is_some_and(|picture| picture.time < end) {
            self.update_header()?;
            let Some(picture) = self.pictures.pop_front() else { break };
            let others = self.take_others(self.movie.track(PICTURE_TRACK).time(picture.end()));
            let Some((muxer, _)) = &mut self.muxer else { break };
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
        let others = sound.into_iter().map(|(_, track)| track).chain(self.subtitles.iter().map(SubtitleTrack::track));
        Movie { tracks: picture.chain(others).collect(), time_code: self.time_code.get(), ..Movie::default() }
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
