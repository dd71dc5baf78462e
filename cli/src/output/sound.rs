//! One soundtrack alone: WAV, FLAC, or a disc's AC-3 or DTS frames as they are.

use gst::prelude::*;

use super::sound_feed::SoundFeed;
use super::streams::file_errors;
use super::{Closing, Destination, Output};
use crate::args::is_standard_stream;
use crate::failure::{Failure, Result};
use crate::frame::Picture;
use crate::input::{Coding, Sound, Soundtrack};
use crate::pipeline::{FedPipeline, elements};
use crate::settings::ElementSettings;

/// flacenc complains of sound that is shorter than a block, as that of one frame would be with its default.
pub const FLAC: &[(&str, &str)] = &[("blocksize", "1152")];

#[derive(Clone, Copy, PartialEq)]
pub enum SoundContainer {
    Wav,
    Flac,
    Ac3,
    Dts,
}

pub struct SoundFile {
    container: SoundContainer,
    destination: Destination,
    settings: ElementSettings,
    /// Absent until there is a track that suits.
    open: Option<(FedPipeline, SoundFeed)>,
}

impl SoundContainer {
    pub fn takes_pcm(self) -> bool {
        matches!(self, Self::Wav | Self::Flac)
    }

    fn holds(self, coding: Coding) -> bool {
        match self {
            Self::Wav | Self::Flac => matches!(coding, Coding::Pcm { .. }),
            Self::Ac3 => coding == Coding::Ac3,
            Self::Dts => coding == Coding::Dts,
        }
    }

    pub fn encoders(self, settings: &ElementSettings) -> Result<Vec<gst::Element>> {
        match self {
            Self::Wav => settings.make_all(&["wavenc"]),
            Self::Flac => Ok(vec![settings.make("audioconvert")?, settings.make_with("flacenc", FLAC)?]),
            Self::Ac3 | Self::Dts => Ok(Vec::new()),
        }
    }
}

impl SoundFile {
    pub fn new(container: SoundContainer, destination: &Destination, settings: &ElementSettings) -> Self {
        Self { container, destination: destination.clone(), settings: settings.clone(), open: None }
    }
}

impl Output for SoundFile {
    fn write(&mut self, _: &Picture) -> Result<()> {
        Ok(())
    }

    fn add_track(&mut self, track: &Soundtrack) -> Result<bool> {
        if self.open.is_some() || !self.container.holds(track.coding) {
            return Ok(false);
        }
        let path = &self.destination.path;
        let sink =
            if is_standard_stream(path) { elements::make("fdsink")? } else { elements::at_location("filesink", path)? };
        sink.set_properties(&[("sync", &false), ("async", &false)]);
        let mut fed = FedPipeline::new(file_errors(path));
        fed.add_fed_chain(&[self.container.encoders(&self.settings)?, vec![sink]].concat())?;
        self.destination.create()?;
        fed.start()?;
        self.open = Some((fed, SoundFeed::new(track)));
        Ok(true)
    }

    fn write_sound(&mut self, _: usize, sound: Sound) -> Result<()> {
        let Some((fed, feed)) = &mut self.open else { return Ok(()) };
        feed.buffers(sound, gst::ClockTime::ZERO)
            .into_iter()
            .try_for_each(|buffer| fed.push(0, buffer, &feed.track.caps))
    }

    fn finish(&mut self, closing: &Closing) -> Result<()> {
        let missing = match self.container {
            SoundContainer::Wav | SoundContainer::Flac => "uncompressed sound",
            SoundContainer::Ac3 => "AC-3 sound",
            SoundContainer::Dts => "DTS sound",
        };
        match &mut self.open {
            Some((fed, _)) => fed.finish(),
            None => Err(Failure::Input(format!("{} has no {missing} to write", closing.input))),
        }
    }
}
