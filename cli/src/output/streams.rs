//! An output that is a pipeline, with a feed for pictures and one for each soundtrack.

use std::path::Path;

use backporch::standard::Standard;
use backporch::vbi::codes::Chapter;
use gst::ClockTime;
use gst::prelude::*;

use super::{Opening, Output};
use crate::failure::{Failure, Result};
use crate::frame::Picture;
use crate::input::Soundtrack;
use crate::pipeline::{ErrorMapper, FedPipeline, elements};

/// Pictures that wait for the pipeline's own thread.
const WAITING_PICTURES: u32 = 4;

pub struct Streams {
    pub fed: FedPipeline,
    pub standard: Standard,
    /// Pictures so far.
    pub frames: u64,
    /// Each track that has a feed, with its samples so far.
    tracks: Vec<(Soundtrack, u64)>,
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
    /// Starts with the chain of elements that takes the pictures.
    pub fn new(map_error: ErrorMapper, opening: &Opening, chain: &[gst::Element]) -> Result<Self> {
        let mut fed = FedPipeline::new(map_error);
        let picture_pad = fed.add_fed_chain(&[&[elements::queue(WAITING_PICTURES)?], chain].concat(), None)?;
        Ok(Self {
            fed,
            standard: opening.first.standard,
            frames: 0,
            tracks: Vec::new(),
            delay: ClockTime::ZERO,
            picture_pad,
        })
    }

    /// Adds the chain that takes the next track, and gives the chain's last element. Sound comes ahead of its picture, by
    /// as much as an encoder holds, so its queue has no limit.
    pub fn add_track(&mut self, format: &Soundtrack, chain: &[gst::Element]) -> Result<gst::Element> {
        let chain = [&[elements::queue(0)?], chain].concat();
        let mut tags = gst::TagList::new();
        // Matroska takes a track that names no language to be in English.
        tags.make_mut().add::<gst::tags::LanguageCode>(&"und", gst::TagMergeMode::Replace);
        if let Some(title) = &format.title {
            tags.make_mut().add::<gst::tags::Title>(&title.as_str(), gst::TagMergeMode::Replace);
        }
        self.fed.add_fed_chain(&chain, Some(tags))?;
        self.tracks.push((format.clone(), 0));
        Ok(chain[chain.len() - 1].clone())
    }

    /// Adds a track that goes through these elements into a request pad.
    pub fn add_track_to(
        &mut self,
        format: &Soundtrack,
        chain: &[gst::Element],
        element: &gst::Element,
        template: &str,
    ) -> Result<()> {
        let pad = element
            .request_pad_simple(template)
            .ok_or_else(|| Failure::Usage(format!("{} takes no more sound", element.name())))?;
        elements::link(&elements::pad(&self.add_track(format, chain)?, "src"), &pad)
    }
}

impl Output for Streams {
    fn write(&mut self, picture: &Picture) -> Result<()> {
        let mut buffer = picture.timed(self.standard, self.frames);
        let writable = buffer.make_mut();
        writable.set_pts(writable.pts().map(|time| time + self.delay));
        if self.frames > 0 {
            writable.unset_flags(gst::BufferFlags::DISCONT);
        }
        self.frames += 1;
        self.fed.push(0, buffer, &picture.caps)
    }

    fn write_sound(&mut self, track: usize, bytes: Vec<u8>) -> Result<()> {
        let Some((format, samples)) = self.tracks.get_mut(track) else { return Ok(()) };
        let first = *samples;
        *samples += (bytes.len() / format.sample_size()) as u64;
        let [start, end] = [first, *samples]
            .map(|index| ClockTime::SECOND.mul_div_floor(index, format.rate.into()).unwrap_or_default() + self.delay);
        let mut buffer = gst::Buffer::from_mut_slice(bytes);
        buffer.make_mut().set_pts(start);
        buffer.make_mut().set_duration(end - start);
        self.fed.push(1 + track, buffer, &format.caps)
    }

    fn finish(&mut self, _: &[Chapter]) -> Result<()> {
        self.fed.finish()
    }
}
