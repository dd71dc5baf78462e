//! What a muxer is given: a description of the movie, and the packets of its tracks.

use std::io;

use backporch::composite::Vitc;
use gst::ClockTime;
use gst_video::VideoInfo;

use crate::output::labels::Labels;

#[derive(Clone, Copy, PartialEq)]
pub enum MovieContainer {
    Matroska,
    Mp4,
}

#[derive(Clone, Copy, PartialEq)]
pub enum PictureCodec {
    Ffv1,
    H264,
    Raw,
}

#[derive(Clone, Copy, PartialEq)]
pub enum SoundCodec {
    Flac { depth: u16 },
    Aac,
    Ac3,
    Dts,
}

pub enum Media {
    Picture {
        codec: PictureCodec,
        info: Box<VideoInfo>,
        labels: Labels,
    },
    Sound {
        codec: SoundCodec,
        channels: u16,
    },
    Subtitles,
    /// MP4's track for the starting time code, whose one sample is a count of frames.
    TimeCode {
        is_drop_frame: bool,
        frame_ticks: u32,
    },
}

pub struct MovieTrack {
    /// From 1, in the order in which the tracks began.
    pub number: usize,
    pub media: Media,
    /// Ticks a second, in which its packets are timed. For sound it is the sample rate.
    pub timescale: u32,
    /// Ticks at the start that a player must skip: those that an encoder adds, or that precede the first picture.
    pub delay: u32,
    /// What its decoder needs before the first packet.
    pub setup: Vec<u8>,
    pub title: Option<String>,
    pub is_default: bool,
}

pub struct Packet {
    /// The number of its track.
    pub track: usize,
    /// When it is decoded, in its track's ticks.
    pub time: u64,
    pub duration: u32,
    /// Ticks by which it is shown later than that. Only B-frames make this other than 0.
    pub reordering: i32,
    pub is_key: bool,
    pub bytes: Vec<u8>,
}

pub struct ChapterSpan {
    pub title: String,
    pub start: ClockTime,
    pub end: ClockTime,
}

/// All that is known of the movie so far.
#[derive(Default)]
pub struct Movie {
    /// In the order in which a player lists them, with the picture first.
    pub tracks: Vec<MovieTrack>,
    /// Known at the end, like the chapters.
    pub duration: Option<ClockTime>,
    pub chapters: Vec<ChapterSpan>,
    pub time_code: Option<Vitc>,
}

pub trait Muxer {
    /// Writes the header, at the start and again when a track has been added. A stream's is written only once.
    fn write_header(&mut self, movie: &Movie) -> io::Result<()>;

    /// Writes a picture, and the packets of other tracks up to its end. Those of a track that began late may lie far back.
    fn write(&mut self, movie: &Movie, picture: Packet, others: Vec<Packet>) -> io::Result<()>;

    /// Writes the last packets and the index, and revises the header.
    fn finish(&mut self, movie: &Movie, others: Vec<Packet>) -> io::Result<()>;
}

impl Movie {
    pub fn track(&self, number: usize) -> &MovieTrack {
        self.tracks.iter().find(|track| track.number == number).expect("a track is added before its packets")
    }

    /// When a packet is shown, not counting its track's delay.
    pub fn time_of(&self, packet: &Packet) -> ClockTime {
        self.track(packet.track).time(packet.time.saturating_add_signed(packet.reordering.into()))
    }
}

impl MovieTrack {
    pub fn new(number: usize, media: Media, timescale: u32) -> Self {
        Self { number, media, timescale, delay: 0, setup: Vec::new(), title: None, is_default: false }
    }

    pub fn time(&self, ticks: u64) -> ClockTime {
        ClockTime::from_nseconds((u128::from(ticks) * 1_000_000_000 / u128::from(self.timescale)) as u64)
    }
}

impl Packet {
    pub fn new(track: usize, time: u64, duration: u32, bytes: Vec<u8>) -> Self {
        Self { track, time, duration, reordering: 0, is_key: true, bytes }
    }

    pub fn end(&self) -> u64 {
        self.time + u64::from(self.duration)
    }
}

/// The colour primaries, transfer function and matrix, by their numbers in ITU-T H.273.
pub fn color_codes(info: &VideoInfo) -> [u32; 3] {
    let color = info.colorimetry();
    [color.primaries().to_iso(), color.transfer().to_iso(), color.matrix().to_iso()]
}

/// The width and height that a picture is shown with, as a ratio.
pub fn display_shape(info: &VideoInfo, labels: Labels) -> gst::Fraction {
    labels.pixel_aspect * gst::Fraction::new(info.width() as i32, info.height() as i32)
}
