//! A chain of elements used as a function.

use gst::ClockTime;
use gst::prelude::*;

use super::elements;
use super::fed::{ErrorMapper, FedPipeline};
use crate::failure::{Failure, Result};
use crate::frame::Picture;

/// Its results are there as soon as a push returns or, if it starts with a queue, after some later push.
pub struct Filter {
    fed: FedPipeline,
    sink: gst_app::AppSink,
}

impl Filter {
    /// A chain whose errors are the input's.
    pub fn new(chain: Vec<gst::Element>) -> Result<Self> {
        Self::start(chain, Box::new(|error| Failure::Input(error.to_string())))
    }

    /// A chain with an encoder in it, whose errors come of the options that it was given.
    pub fn encoder(chain: Vec<gst::Element>) -> Result<Self> {
        let encoder = chain.iter().filter_map(gst::Element::factory).find(|made| made.klass().contains("Encoder"));
        let name = encoder.map(|encoder| encoder.name()).unwrap_or_default();
        Self::start(chain, Box::new(move |error| Failure::Usage(format!("{name} refuses these options: {error}"))))
    }

    fn start(mut chain: Vec<gst::Element>, map_error: ErrorMapper) -> Result<Self> {
        let sink = elements::app_sink()?;
        chain.push(sink.clone().upcast());
        let mut fed = FedPipeline::new(map_error);
        fed.add_fed_chain(&chain)?;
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
