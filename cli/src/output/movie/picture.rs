//! Encoding a movie's pictures.

use std::collections::VecDeque;
use std::ops::Range;

use backporch::format::ffv1;
use gst::ClockTime;
use gst::prelude::*;
use gst_video::{VideoFormat, VideoInfo};

use super::ffv1::Ffv1Encoder;
use super::track::{Media, MovieTrack, Packet, PictureCodec};
use crate::failure::Result;
use crate::frame::Picture;
use crate::output::clock::{PictureClock, TICKS_PER_SECOND, ticks_in};
use crate::output::labels::Labels;
use crate::output::planar;
use crate::pipeline::{Filter, elements};
use crate::settings::ElementSettings;

pub const PICTURE_TRACK: usize = 1;

/// For the stock encoder, which is used if `--set` names it. Every frame stands alone, and every slice has a checksum.
const FFV1: &[(&str, &str)] =
    &[("gop-size", "1"), ("slices", "4"), ("slicecrc", "1"), ("coder", "range_tab"), ("threads", "auto")];
/// Constant quality, with the bit rate only as a ceiling. In a fragmented MP4 file, B-frames would make some players
/// start the picture later than the sound.
const H264: &[(&str, &str)] = &[
    ("pass", "qual"),
    ("quantizer", "18"),
    ("bitrate", "50000"),
    ("speed-preset", "faster"),
    ("bframes", "0"),
    ("interlaced", "true"),
];
/// Pictures that wait for the encoder's own thread.
const WAITING_PICTURES: u32 = 4;

pub struct PictureEncoder {
    codec: PictureCodec,
    first: VideoInfo,
    /// Absent if no element does the work, and once it has finished.
    filter: Option<Filter>,
    own_ffv1: Ffv1Encoder,
    pub clock: PictureClock,
    /// The ticks of each picture that is in the encoder.
    waiting: VecDeque<Range<u64>>,
    /// The timestamp of the first packet. `x264enc` moves them all on by a thousand hours.
    origin: Option<ClockTime>,
    setup: Vec<u8>,
}

/// The elements that encode pictures, if any do.
pub fn encoders(codec: PictureCodec, format: VideoFormat, settings: &ElementSettings) -> Result<Vec<gst::Element>> {
    Ok(match codec {
        PictureCodec::Raw => Vec::new(),
        // The stock encoder stops at 12 bits.
        PictureCodec::Ffv1 if format == VideoFormat::Y44416le || !settings.has_any_for("avenc_ffv1") => Vec::new(),
        PictureCodec::Ffv1 => vec![settings.make_with("avenc_ffv1", FFV1)?],
        PictureCodec::H264 => {
            let packets = gst::Caps::builder("video/x-h264").field("stream-format", "avc").build();
            vec![settings.make_with("x264enc", H264)?, elements::caps_filter(&packets)?]
        }
    })
}

/// What a decoder needs before the first packet, from an encoder's caps.
pub fn codec_data(packet: &Picture) -> Vec<u8> {
    packet.field::<gst::Buffer>("codec_data").map(|data| elements::bytes(&data)).unwrap_or_default()
}

impl PictureEncoder {
    pub fn new(codec: PictureCodec, first: &VideoInfo, settings: &ElementSettings) -> Result<Self> {
        let mut chain = encoders(codec, first.format(), settings)?;
        let is_own_ffv1 = chain.is_empty() && codec == PictureCodec::Ffv1;
        let setup = if is_own_ffv1 { ffv1::configuration(planar::names(first.format()).core) } else { Vec::new() };
        let filter = (!chain.is_empty()).then(|| {
            chain.insert(0, elements::queue("encode", WAITING_PICTURES)?);
            Filter::encoder(chain)
        });
        Ok(Self {
            codec,
            first: first.clone(),
            filter: filter.transpose()?,
            own_ffv1: Ffv1Encoder::default(),
            clock: PictureClock::default(),
            waiting: VecDeque::new(),
            origin: None,
            setup,
        })
    }

    /// Complete once there has been a packet.
    pub fn track(&self, labels: Labels) -> MovieTrack {
        let media = Media::Picture { codec: self.codec, info: Box::new(self.first.clone()), labels };
        let track = MovieTrack::new(PICTURE_TRACK, media, TICKS_PER_SECOND as u32);
        MovieTrack { setup: self.setup.clone(), is_default: true, ..track }
    }

    /// Takes a picture, and gives the packets that are ready.
    pub fn push(&mut self, picture: &Picture, info: &VideoInfo) -> Result<Vec<Packet>> {
        let start = self.clock.ticks;
        let mut picture = Picture { buffer: self.clock.next(picture), caps: picture.caps.clone() };
        self.waiting.push_back(start..self.clock.ticks);
        let Some(filter) = &mut self.filter else {
            let bytes = match self.codec {
                PictureCodec::Ffv1 => self.own_ffv1.push(picture, info.clone())?,
                _ => Some(planar::with_packed(&picture, info, <[u8]>::to_vec)?),
            };
            return Ok(Vec::from_iter(bytes.map(|bytes| self.next_packet(bytes))));
        };
        if self.codec == PictureCodec::H264 {
            // The aspect is part of H.264's setup, of which a track has only one.
            picture.caps.make_mut().set("pixel-aspect-ratio", self.first.par());
        }
        let encoded = filter.push(picture.buffer, &picture.caps)?;
        Ok(encoded.iter().map(|encoded| self.packet_of(encoded)).collect())
    }

    pub fn finish(&mut self) -> Result<Vec<Packet>> {
        let encoded = self.filter.take().map_or(Ok(Vec::new()), Filter::finish)?;
        let mut packets: Vec<Packet> = encoded.iter().map(|encoded| self.packet_of(encoded)).collect();
        while let Some(bytes) = self.own_ffv1.next_packet() {
            packets.push(self.next_packet(bytes?));
        }
        Ok(packets)
    }

    fn next_packet(&mut self, bytes: Vec<u8>) -> Packet {
        let ticks = self.waiting.pop_front().unwrap_or(self.clock.ticks..self.clock.ticks);
        Packet::new(PICTURE_TRACK, ticks.start, (ticks.end - ticks.start) as u32, bytes)
    }

    fn packet_of(&mut self, encoded: &Picture) -> Packet {
        if self.origin.is_none() {
            (self.origin, self.setup) = (encoded.buffer.pts(), codec_data(encoded));
        }
        let packet = self.next_packet(elements::bytes(&encoded.buffer));
        let shown = encoded.buffer.pts().opt_saturating_sub(self.origin).map_or(packet.time, ticks_in);
        let is_key = !encoded.buffer.flags().contains(gst::BufferFlags::DELTA_UNIT);
        Packet { reordering: shown.wrapping_sub(packet.time) as i32, is_key, ..packet }
    }
}
