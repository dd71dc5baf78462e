//! An output that is a pipeline, with a feed for pictures and one for a soundtrack.

use std::path::Path;

use backporch::standard::Standard;
use gst::ClockTime;
use gst::prelude::*;

use super::clock::PictureClock;
use super::sound_feed::SoundFeed;
use super::{Closing, Opening, Output};
use crate::failure::{Failure, Result};
use crate::frame::Picture;
use crate::input::{Sound, Soundtrack};
use crate::pipeline::{ErrorMapper, FedPipeline, elements};

/// Pictures that wait for the thread that writes a file.
const WAITING_PICTURES: u32 = 2;

pub struct Streams {
    pub fed: FedPipeline,
    pub standard: Standard,
    pub clock: PictureClock,
    sound: Option<SoundFeed>,
    /// The frames carry every soundtrack, so none needs a feed.
    pub is_sound_in_frames: bool,
    /// Added to every timestamp.
    pub delay: ClockTime,
    /// The pad that feeds pictures.
    pub picture_pad: gst::Pad,
}

/// Words the errors of a pipeline as those of the file that it writes.
pub fn file_errors(path: &Path) -> ErrorMapper {
    let (name, disk_full) = (path.display().to_string(), Failure::disk_full(path));
    Box::new(move |error| match error.kind::<gst::ResourceError>() {
        Some(gst::ResourceError::NoSpaceLeft) => disk_full.clone(),
        Some(_) if error.message().contains(&name) => Failure::Output(error.to_string()),
        Some(_) => Failure::Output(format!("{name}: {error}")),
        // An encoder or a recorder has refused what the options ask of it.
        None => Failure::Usage(error.to_string()),
    })
}

impl Streams {
    /// Starts with the chain of elements that writes the pictures to this file.
    pub fn to_file(path: &Path, opening: &Opening, chain: &[gst::Element]) -> Result<Self> {
        Self::new(file_errors(path), opening, WAITING_PICTURES, chain)
    }

    /// Starts with the chain of elements that takes the pictures, and room for so many to wait for it.
    pub fn new(map_error: ErrorMapper, opening: &Opening, waiting: u32, chain: &[gst::Element]) -> Result<Self> {
        let mut fed = FedPipeline::new(map_error);
        let picture_pad = fed.add_fed_chain(&[&[elements::queue("write", waiting)?], chain].concat())?;
        Ok(Self {
            fed,
            standard: opening.first.standard,
            clock: PictureClock::default(),
            sound: None,
            is_sound_in_frames: false,
            delay: ClockTime::ZERO,
            picture_pad,
        })
    }

    /// Adds the chain that takes the sound, and gives the chain's last element. Sound comes ahead of its picture, by
    /// as much as an encoder holds, so its queue has no limit.
    pub fn add_sound_chain(&mut self, format: &Soundtrack, chain: &[gst::Element]) -> Result<gst::Element> {
        let chain = [&[elements::queue("sound", 0)?], chain].concat();
        self.fed.add_fed_chain(&chain)?;
        self.sound = Some(SoundFeed::new(format));
        Ok(chain[chain.len() - 1].clone())
    }

    /// Sends the sound through these elements into another's request pad `audio`.
    pub fn link_sound(&mut self, format: &Soundtrack, chain: &[gst::Element], element: &gst::Element) -> Result<()> {
        let pad = element
            .request_pad_simple("audio")
            .ok_or_else(|| Failure::Usage(format!("{} takes no more sound", element.name())))?;
        elements::link(&elements::pad(&self.add_sound_chain(format, chain)?, "src"), &pad)
    }
}

impl Output for Streams {
    fn write(&mut self, picture: &Picture) -> Result<()> {
        let mut buffer = self.clock.next(picture);
        let start = buffer.pts().opt_add(self.delay);
        buffer.make_mut().set_pts(start);
        self.fed.push(0, buffer, &picture.caps)
    }

    /// Its chains are fixed before it starts.
    fn add_track(&mut self, track: &Soundtrack) -> Result<bool> {
        Ok(self.sound.as_ref().map_or(self.is_sound_in_frames, |feed| feed.track.pad == track.pad))
    }

    fn write_sound(&mut self, _: usize, sound: Sound) -> Result<()> {
        let Some(feed) = &mut self.sound else { return Ok(()) };
        feed.buffers(sound, self.delay).into_iter().try_for_each(|buffer| self.fed.push(1, buffer, &feed.track.caps))
    }

    fn finish(&mut self, _: &Closing) -> Result<()> {
        self.fed.finish()
    }
}
