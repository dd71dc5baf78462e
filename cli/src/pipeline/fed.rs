//! A pipeline that the command pushes buffers into.

use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::Duration;

use gst::ClockTime;
use gst::prelude::*;

use super::elements;
use crate::failure::{Failure, Result};
use crate::lock;

/// How long an element's error may come after the push that it refused.
const ERROR_DELAY: Duration = Duration::from_secs(2);

/// Turns an element's error into the command's.
pub type ErrorMapper = Box<dyn Fn(&gst::glib::Error) -> Failure + Send + Sync>;

/// How a pipeline ended, once it has.
#[derive(Default)]
pub struct Outcome {
    result: Mutex<Option<Result<()>>>,
    known: Condvar,
}

impl Outcome {
    /// Only the first result counts: later errors follow from it.
    pub fn set(&self, result: Result<()>) {
        lock(&self.result).get_or_insert(result);
        self.known.notify_all();
    }

    fn wait(&self, timeout: Duration) -> Option<Result<()>> {
        let waited = self.known.wait_timeout_while(lock(&self.result), timeout, |result| result.is_none());
        waited.unwrap_or_else(PoisonError::into_inner).0.clone()
    }
}

pub struct FedPipeline {
    pub pipeline: gst::Pipeline,
    pub outcome: Arc<Outcome>,
    feeds: Vec<Feed>,
}

/// A pad that the command pushes into.
struct Feed {
    pad: gst::Pad,
    /// The caps last sent; none before the first buffer.
    caps: Option<gst::Caps>,
}

impl FedPipeline {
    pub fn new(map_error: ErrorMapper) -> Self {
        let (pipeline, outcome) = (gst::Pipeline::new(), Arc::new(Outcome::default()));
        let (weak, reported) = (pipeline.downgrade(), outcome.clone());
        pipeline.bus().expect("a pipeline has a bus").set_sync_handler(move |_, message| {
            match message.view() {
                gst::MessageView::Eos(_) => reported.set(Ok(())),
                gst::MessageView::Error(error) => {
                    reported.set(Err(map_error(&error.error())));
                    // A push may be waiting on a full queue.
                    if let Some(pipeline) = weak.upgrade() {
                        pipeline.call_async(|pipeline| _ = pipeline.set_state(gst::State::Null));
                    }
                }
                _ => {}
            }
            gst::BusSyncReply::Drop
        });
        Self { pipeline, outcome, feeds: Vec::new() }
    }

    /// Adds a chain of elements, and a feed into it. Feeds are numbered from 0 in the order in which they are added.
    pub fn add_fed_chain(&mut self, chain: &[gst::Element]) -> Result<gst::Pad> {
        elements::add_chain(&self.pipeline, chain)?;
        let pad = gst::Pad::builder(gst::PadDirection::Src).query_function(answer_latency).build();
        elements::link(&pad, &elements::chain_sink(chain))?;
        self.feeds.push(Feed { pad: pad.clone(), caps: None });
        Ok(pad)
    }

    pub fn start(&self) -> Result<()> {
        self.feeds.iter().for_each(|feed| _ = feed.pad.set_active(true));
        self.pipeline.set_state(gst::State::Playing).map(drop).map_err(|error| self.failure(&error))
    }

    pub fn push(&mut self, feed: usize, buffer: gst::Buffer, caps: &gst::Caps) -> Result<()> {
        let Feed { pad, caps: sent } = &mut self.feeds[feed];
        if sent.is_none() {
            pad.push_event(gst::event::StreamStart::new(&format!("backporch/{feed}")));
        }
        if sent.as_ref() != Some(caps) {
            pad.push_event(gst::event::Caps::new(caps));
        }
        if sent.replace(caps.clone()).is_none() {
            pad.push_event(gst::event::Segment::new(&gst::FormattedSegment::<ClockTime>::new()));
        }
        pad.push(buffer).map(drop).map_err(|flow| self.failure(&flow))
    }

    /// Gives any error that an element has posted.
    pub fn check(&self) -> Result<()> {
        self.outcome.wait(Duration::ZERO).unwrap_or(Ok(()))
    }

    /// Ends every feed, and waits until all has gone through.
    pub fn finish(&mut self) -> Result<()> {
        if self.feeds.iter().all(|feed| feed.caps.is_none()) {
            return Ok(());
        }
        self.feeds.iter().for_each(|feed| _ = feed.pad.push_event(gst::event::Eos::new()));
        self.outcome.wait(Duration::MAX).unwrap_or(Ok(()))
    }

    /// The error that an element has posted, or is about to.
    fn failure(&self, symptom: &dyn std::fmt::Display) -> Failure {
        let posted = self.outcome.wait(ERROR_DELAY).and_then(Result::err);
        let failure = posted.unwrap_or_else(|| Failure::Output(format!("the output refuses the data: {symptom}")));
        self.outcome.set(Err(failure.clone()));
        failure
    }
}

impl Drop for FedPipeline {
    fn drop(&mut self) {
        let _ = self.pipeline.set_state(gst::State::Null);
    }
}

fn answer_latency(pad: &gst::Pad, parent: Option<&gst::Object>, query: &mut gst::QueryRef) -> bool {
    match query.view_mut() {
        gst::QueryViewMut::Latency(latency) => {
            latency.set(false, ClockTime::ZERO, ClockTime::NONE);
            true
        }
        _ => gst::Pad::query_default(pad, parent, query),
    }
}
