//! Interlaced pictures to progressive ones, for one run of a colour decoder.
//!
//! Pictures come timed by their frames' numbers. A progressive picture's offset is the frame in which it starts.

mod deinterlacer;
mod selection;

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
    method: Method,
    selection: Selection,
}

enum Method {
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
        let method = match scan {
            Scan::Auto | Scan::Interlaced => return Ok(None),
            Scan::Film => {
                let element = settings.make("filmcadence")?;
                Method::Film(element.clone(), Filter::new(vec![element])?)
            }
            Scan::Progressive => Method::Deinterlace(Deinterlacer::new(standard, format, settings)),
        };
        Ok(Some(Self { standard, method, selection: Selection::new(standard) }))
    }

    /// Gives the pictures that are ready, of those that start in the `wanted` frames.
    pub fn push(&mut self, pictures: Vec<Picture>, wanted: &Range<u64>) -> Result<Vec<Picture>> {
        for Picture { mut buffer, caps } in pictures {
            let number = frames_in(self.standard, buffer.pts().unwrap_or_default());
            buffer.make_mut().set_offset(number);
            let made = match &mut self.method {
                Method::Film(_, filter) => filter.push(buffer, &caps)?,
                Method::Deinterlace(deinterlacer) => deinterlacer.push(buffer, caps)?,
            };
            self.selection.add(made, wanted);
        }
        Ok(self.selection.take_ready())
    }

    /// Gives the last pictures, and adds to `counts` if it was film.
    pub fn finish(mut self, wanted: &Range<u64>, counts: &mut Option<CadenceCounts>) -> Result<Vec<Picture>> {
        let (made, film) = match self.method {
            Method::Film(element, filter) => (filter.finish()?, Some(element)),
            Method::Deinterlace(mut deinterlacer) => (deinterlacer.drain()?, None),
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
