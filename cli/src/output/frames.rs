//! A `.tbc` or CVBS recording.

use gst::prelude::*;

use super::streams::Streams;
use super::{Destination, Opening};
use crate::failure::Result;
use crate::input::Soundtrack;
use crate::pipeline::elements;
use crate::settings::ElementSettings;

pub fn open(file: &Destination, opening: &Opening, settings: &ElementSettings) -> Result<Streams> {
    let sink = elements::at_location("tbcsink", &file.path)?;
    settings.configure("tbcsink", &sink)?;
    sink.set_properties(&[("overwrite", &file.force), ("async", &false)]);
    let mut streams = Streams::to_file(&file.path, opening, std::slice::from_ref(&sink))?;
    // A disc's frames carry its sound as it was recorded, EFM and all.
    let has_sound = opening.first.info().fields.iter().any(|field| !field.sound.is_empty() || !field.efm.is_empty());
    streams.is_sound_in_frames = has_sound || opening.sound.iter().all(Soundtrack::is_from_disc);
    if let Some(track) = opening.sound.first().filter(|_| !streams.is_sound_in_frames) {
        streams.link_sound(track, &[elements::make("audioconvert")?], &sink)?;
    }
    streams.fed.start()?;
    Ok(streams)
}
