//! A row of elements used as a function.

use gst::ClockTime;
use gst::prelude::*;

use super::{Stage, elements};
use crate::failure::{Failure, Result};
use crate::frame::Picture;

/// Elements without threads, whose results are there as soon as a push returns.
pub struct Filter {
    stage: Stage,
    sink: gst_app::AppSink,
}

impl Filter {
    pub fn new(mut row: Vec<gst::Element>) -> Result<Self> {
        let sink = elements::app_sink()?;
        row.push(sink.clone().upcast());
        let mut stage = Stage::new(Box::new(|error| Failure::Input(error.to_string())));
        stage.add_fed_row(&row, None)?;
        stage.start()?;
        Ok(Self { stage, sink })
    }

    pub fn push(&mut self, buffer: gst::Buffer, caps: &gst::Caps) -> Result<Vec<Picture>> {
        self.stage.push(0, buffer, caps).map(|()| self.results())
    }

    pub fn finish(mut self) -> Result<Vec<Picture>> {
        self.stage.finish().map(|()| self.results())
    }

    fn results(&self) -> Vec<Picture> {
        let samples = std::iter::from_fn(|| self.sink.try_pull_sample(ClockTime::ZERO));
        samples
            .filter_map(|sample| Some(Picture { buffer: sample.buffer_owned()?, caps: sample.caps_owned()? }))
            .collect()
    }
}
