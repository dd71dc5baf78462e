//! A chain of elements used as a function.

use gst::ClockTime;
use gst::prelude::*;

use super::{FedPipeline, elements};
use crate::failure::{Failure, Result};
use crate::frame::Picture;

/// Elements without threads, whose results are there as soon as a push returns.
pub struct Filter {
    fed: FedPipeline,
    sink: gst_app::AppSink,
}

impl Filter {
    pub fn new(mut chain: Vec<gst::Element>) -> Result<Self> {
        let sink = elements::app_sink()?;
        chain.push(sink.clone().upcast());
        let mut fed = FedPipeline::new(Box::new(|error| Failure::Input(error.to_string())));
        fed.add_fed_chain(&chain, None)?;
        fed.start()?;
        Ok(Self { fed, sink })
    }

    pub fn push(&mut self, buffer: gst::Buffer, caps: &gst::Caps) -> Result<Vec<Picture>> {
        self.fed.push(0, buffer, caps).map(|()| self.results())
    }

    pub fn finish(mut self) -> Result<Vec<Picture>> {
        self.fed.finish().map(|()| self.results())
    }

    fn results(&self) -> Vec<Picture> {
        let samples = std::iter::from_fn(|| self.sink.try_pull_sample(ClockTime::ZERO));
        samples
            .filter_map(|sample| Some(Picture { buffer: sample.buffer_owned()?, caps: sample.caps_owned()? }))
            .collect()
    }
}
