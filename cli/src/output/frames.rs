//! A `.tbc` or CVBS recording.

use gst::prelude::*;

use super::streams::{Streams, blame_file};
use super::{Destination, Opening};
use crate::failure::Result;
use crate::pipeline::elements;
use crate::tuning::Tuning;

pub fn open(file: &Destination, opening: &Opening, tuning: &Tuning) -> Result<Streams> {
    let sink = elements::at_location("tbcsink", &file.path)?;
    tuning.adopt("tbcsink", &sink)?;
    sink.set_properties(&[("overwrite", &file.force), ("async", &false)]);
    let mut streams = Streams::new(blame_file(&file.path), opening, std::slice::from_ref(&sink))?;
    // A disc's frames carry its sound as it was recorded, EFM and all.
    let is_carried = opening.first.info().fields.iter().any(|field| !field.sound.is_empty() || !field.efm.is_empty());
    if let Some(track) = opening.sound.first().filter(|_| !is_carried) {
        streams.add_track_to(track, &[elements::make("audioconvert")?], &sink, "audio")?;
    }
    streams.stage.start()?;
    Ok(streams)
}
