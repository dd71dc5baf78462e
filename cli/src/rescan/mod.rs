//! Interlaced pictures to progressive ones, for one run of a colour decoder.
//!
//! Pictures come timed by their frames' numbers. A progressive picture's offset is the frame in which it starts.

mod deinterlacer;
mod selection;

use std::collections::VecDeque;
use std::ops::Range;

use backporch::restore::cadence::CadenceCounts;
use backporch::standard::Standard;
use deinterlacer::Deinterlacer;
use gst::prelude::*;
use gst_video::VideoFormat;
use selection::Selection;

use crate::args::Scan;
use crate::failure::Result;
use crate::frame::{Picture, frames_in};
use crate::pipeline::Filter;
use crate::settings::ElementSettings;

pub struct Rescanner {
    standard: Standard,
    converter: Converter,
    selection: Selection,
    /// The frames still to come that repeat the last one, where the signal was lost.
    repeats: VecDeque<u64>,
}

enum Converter {
    /// The element `filmcadence`, and the filter that holds it.
    Film(gst::Element, Filter),
    Deinterlace(Deinterlacer),
}

impl Rescanner {
    /// There is none for pictures that stay as they are.
    pub fn new(
        scan: Scan,
        standard: Standard,
        format: VideoFormat,
        settings: &ElementSettings,
    ) -> Result<Option<Self>> {
        let converter = match scan {
            Scan::Auto | Scan::Interlaced => return Ok(None),
            Scan::Film => {
                let element = settings.make("filmcadence")?;
                Converter::Film(element.clone(), Filter::new(vec![element])?)
            }
            Scan::Progressive => Converter::Deinterlace(Deinterlacer::new(standard, format, settings)),
        };
        Ok(Some(Self { standard, converter, selection: Selection::new(standard), repeats: VecDeque::new() }))
    }

    pub fn note_repeat(&mut self, frame: u64) {
        self.repeats.push_back(frame);
    }

    /// Gives the pictures that are ready, of those that start in the `wanted` frames.
    pub fn push(&mut self, pictures: Vec<Picture>, wanted: &Range<u64>) -> Result<Vec<Picture>> {
        for Picture { mut buffer, caps } in pictures {
            let number = frames_in(self.standard, buffer.pts().unwrap_or_default());
            buffer.make_mut().set_offset(number);
            if self.repeats.front() == Some(&number) {
                self.repeats.pop_front();
                buffer.make_mut().set_flags(gst::BufferFlags::GAP);
            }
            let made = match &mut self.converter {
                Converter::Film(_, filter) => filter.push(buffer, &caps)?,
                Converter::Deinterlace(deinterlacer) => deinterlacer.push(buffer, caps)?,
            };
            self.selection.add(made, wanted);
        }
        Ok(self.selection.take_ready())
    }

    /// Gives the last pictures, and adds to `counts` if it was film.
    pub fn finish(mut self, wanted: &Range<u64>, counts: &mut Option<CadenceCounts>) -> Result<Vec<Picture>> {
        let (made, film) = match self.converter {
            Converter::Film(element, filter) => (filter.finish()?, Some(element)),
            Converter::Deinterlace(mut deinterlacer) => (deinterlacer.drain()?, None),
        };
        self.selection.add(made, wanted);
        let last = self.selection.take_rest(wanted);
        if let Some(film) = film {
            // The element's own count of pictures includes those of the frames around a part.
            let counts = counts.get_or_insert_default();
            let pictures = counts.pictures + self.selection.given;
            counts.named().into_iter().for_each(|(name, count)| *count += film.property::<u64>(name));
            counts.pictures = pictures;
        }
        Ok(last)
    }
}
