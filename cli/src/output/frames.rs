//! A `.tbc` or CVBS recording.

use gst::prelude::*;

use super::streams::{Streams, file_errors};
use super::{Destination, Opening};
use crate::failure::Result;
use crate::pipeline::elements;
use crate::settings::ElementSettings;

pub fn open(file: &Destination, opening: &Opening, settings: &ElementSettings) -> Result<Streams> {
    let sink = elements::at_location("tbcsink", &file.path)?;
    settings.configure("tbcsink", &sink)?;
    sink.set_properties(&[("overwrite", &file.force), ("async", &false)]);
    let mut streams = Streams::new(file_errors(&file.path), opening, std::slice::from_ref(&sink))?;
    // A disc's frames carry its sound as it was recorded, EFM and all.
    let is_carried = opening.first.info().fields.iter().any(|field| !field.sound.is_empty() || !field.efm.is_empty());
    if let Some(track) = opening.sound.first().filter(|_| !is_carried) {
        streams.add_track_to(track, &[elements::make("audioconvert")?], &sink, "audio")?;
    }
    streams.fed.start()?;
    Ok(streams)
}
