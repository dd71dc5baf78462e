//! Encoding one of a movie's soundtracks. A disc's AC-3 or DTS is passed on as it is.

use std::collections::VecDeque;

use gst::ClockTime;

use super::picture::codec_data;
use super::track::{Media, MovieTrack, Packet, PictureCodec, SoundCodec};
use crate::failure::Result;
use crate::frame::Picture;
use crate::input::Soundtrack;
use crate::input::{Coding, Sound};
use crate::output::sound::FLAC;
use crate::output::sound_feed::SoundFeed;
use crate::pipeline::{Filter, elements};
use crate::settings::ElementSettings;

/// The samples in an AAC packet. FFmpeg's encoder puts one such packet before the sound.
const AAC_BLOCK: u32 = 1024;
/// flacenc's first header is that of Ogg FLAC, which has so many bytes before "fLaC".
const OGG_PREFIX: usize = 9;
const LAST_FLAC_BLOCK: u8 = 0x80;

pub struct SoundEncoder {
    pub feed: SoundFeed,
    number: usize,
    codec: SoundCodec,
    /// Absent if the sound is coded already, and once it has finished.
    filter: Option<Filter>,
    /// The encoder's rate, which may differ from the track's.
    rate: u32,
    /// Known from the first packet on.
    setup: Option<Vec<u8>>,
    /// The end of the latest packet.
    pub reached: u64,
    pub packets: VecDeque<Packet>,
    /// Frames for which it was not silent.
    pub audible_frames: u64,
}

/// The elements that encode uncompressed sound to go with these pictures.
pub fn encoders(pictures: PictureCodec, settings: &ElementSettings) -> Result<Vec<gst::Element>> {
    let mut chain = settings.make_all(&["audioconvert", "audioresample"])?;
    chain.push(match pictures {
        PictureCodec::Ffv1 | PictureCodec::Raw => settings.make_with("flacenc", FLAC)?,
        PictureCodec::H264 => settings.make_with("avenc_aac", &[("bitrate", "192000")])?,
    });
    Ok(chain)
}

impl SoundEncoder {
    pub fn new(number: usize, track: &Soundtrack, pictures: PictureCodec, settings: &ElementSettings) -> Result<Self> {
        let codec = match track.coding {
            Coding::Pcm { .. } if pictures == PictureCodec::H264 => SoundCodec::Aac,
            Coding::Pcm { bytes } => SoundCodec::Flac { depth: 8 * bytes as u16 },
            Coding::Ac3 => SoundCodec::Ac3,
            Coding::Dts => SoundCodec::Dts,
        };
        let filter = track.is_pcm().then(|| Filter::encoder(encoders(pictures, settings)?)).transpose()?;
        let (feed, packets) = (SoundFeed::new(track), VecDeque::new());
        Ok(Self { feed, number, codec, filter, rate: track.rate, setup: None, reached: 0, packets, audible_frames: 0 })
    }

    /// `None` until an encoder has told how it is set up.
    pub fn track(&self) -> Option<MovieTrack> {
        let source = &self.feed.track;
        Some(MovieTrack {
            number: self.number,
            media: Media::Sound { codec: self.codec, channels: source.channels as u16 },
            timescale: self.rate,
            delay: if self.codec == SoundCodec::Aac { AAC_BLOCK } else { self.feed.lead as u32 },
            setup: self.setup.clone().or_else(|| (!source.is_pcm()).then(Vec::new))?,
            title: source.title.clone(),
            is_default: false,
        })
    }

    pub fn push(&mut self, sound: Sound) -> Result<()> {
        self.audible_frames += u64::from(!sound.is_silent());
        let Some(mut filter) = self.filter.take() else {
            for run in self.feed.place(sound) {
                // MP4 describes AC-3 by the header of a frame.
                self.setup
                    .get_or_insert_with(|| if self.codec == SoundCodec::Ac3 { run.bytes.clone() } else { Vec::new() });
                self.add(run.samples.start, (run.samples.end - run.samples.start) as u32, run.bytes);
            }
            return Ok(());
        };
        for buffer in self.feed.buffers(sound, ClockTime::ZERO) {
            filter.push(buffer, &self.feed.track.caps)?.iter().for_each(|encoded| self.add_encoded(encoded));
        }
        self.filter = Some(filter);
        Ok(())
    }

    pub fn finish(&mut self) -> Result<()> {
        let encoded = self.filter.take().map_or(Ok(Vec::new()), Filter::finish)?;
        encoded.iter().for_each(|encoded| self.add_encoded(encoded));
        Ok(())
    }

    /// Removes the packets that start before a time.
    pub fn take_before(&mut self, time: ClockTime) -> impl Iterator<Item = Packet> {
        let end = time.seconds_f64() * f64::from(self.rate);
        self.packets.drain(..self.packets.partition_point(|packet| (packet.time as f64) < end))
    }

    fn add_encoded(&mut self, encoded: &Picture) {
        if encoded.buffer.flags().contains(gst::BufferFlags::HEADER) {
            return;
        }
        if self.setup.is_none() {
            self.setup = Some(flac_header(encoded).unwrap_or_else(|| codec_data(encoded)));
            self.rate = encoded.field::<i32>("rate").map_or(self.rate, |rate| rate as u32);
        }
        let samples = encoded.buffer.duration().unwrap_or_default().seconds_f64() * f64::from(self.rate);
        let samples = if self.codec == SoundCodec::Aac { AAC_BLOCK } else { samples.round() as u32 };
        self.add(self.reached, samples, elements::bytes(&encoded.buffer));
    }

    fn add(&mut self, time: u64, samples: u32, bytes: Vec<u8>) {
        self.reached = time + u64::from(samples);
        self.packets.push_back(Packet::new(self.number, time, samples, bytes));
    }
}

/// "fLaC" and the STREAMINFO block.
fn flac_header(encoded: &Picture) -> Option<Vec<u8>> {
    let first = encoded.field::<gst::Array>("streamheader")?.first()?.get::<gst::Buffer>().ok()?;
    let mut header = elements::bytes(&first).get(OGG_PREFIX..)?.to_vec();
    *header.get_mut(4)? |= LAST_FLAC_BLOCK;
    Some(header)
}
