//! What the streaming thread needs of the element, and finding with it what the input holds.

use std::sync::Mutex;

use backporch::format::ByteSource;
use backporch::format::capture::{Capture, Error, Options};
use backporch::signal::Modulation;
use gst::prelude::*;
use gst::{ClockTime, FlowError};

use super::settings::Settings;
use crate::common::parser::Parser;
use crate::common::{caps, lock};

pub struct Context<'a> {
    pub parser: &'a Parser,
    pub settings: &'a Mutex<Settings>,
    pub capture: &'a Mutex<Option<Capture>>,
}

impl Context<'_> {
    /// Finds the format, with the help of the input's name and of what downstream takes.
    pub fn open(&self, source: &mut dyn ByteSource) -> Result<Capture, Error> {
        let (settings, downstream) = (*lock(self.settings), self.parser.pads.src.peer_query_caps(None));
        let takes = |modulation: &Modulation| downstream.can_intersect(&caps::signal_template(&[*modulation]));
        let taken: Vec<Modulation> = Modulation::ALL.iter().copied().filter(takes).collect();
        let filtered_rate = downstream.structure(0).and_then(|first| first.get::<i32>("rate").ok());

        let mut options = Options::default();
        options.path = self.parser.pads.path();
        options.container = settings.container;
        options.rate =
            Some(settings.rate).filter(|&rate| rate > 0).or(filtered_rate.and_then(|rate| rate.try_into().ok()));
        options.modulation =
            settings.modulation.or((taken == [Modulation::Broadcast]).then_some(Modulation::Broadcast));
        options.channel = Some(settings.channel).filter(|&channel| channel > 0);
        let mut capture = Capture::open(source, &options)?;
        let warnings = capture.warnings().to_vec();

        // The discs are harder to tell from one another than from composite video, so among them downstream decides.
        let found = capture.signal().modulation;
        let is_disc = |modulation| !matches!(modulation, Modulation::Baseband | Modulation::Broadcast);
        if let Some(&wanted) = taken.first().filter(|_| options.modulation.is_none() && !takes(&found))
            && found != Modulation::Broadcast
            && (!capture.has_sync() || is_disc(found) && is_disc(wanted))
        {
            if capture.has_sync() {
                self.parser
                    .pads
                    .warn(&format!("{} looks like a {found} signal, but is being read as {wanted}", self.name()));
            }
            (options.modulation, options.rate) = (Some(wanted), Some(capture.signal().rate));
            capture = Capture::open(source, &options)?;
        }
        warnings.iter().for_each(|warning| self.parser.pads.warn(&format!("{}: {warning}", self.name())));
        Ok(capture)
    }

    /// What messages call the input.
    pub fn name(&self) -> String {
        self.parser.pads.path().map_or("The input".into(), |path| path.display().to_string())
    }

    pub fn refuse(&self, error: &Error) -> FlowError {
        self.parser.pads.fail(&format!("{} cannot be read as a capture: {error}", self.name()))
    }

    /// A live source stamps its first bytes with the running time at which they came.
    pub fn start_at(&self, stamp: Option<ClockTime>) {
        let segment = self.parser.pads.sink.sticky_event::<gst::event::Segment>(0);
        let running_time =
            segment.and_then(|event| event.segment().downcast_ref::<ClockTime>()?.to_running_time(stamp));
        if running_time.is_some() {
            lock(&self.parser.shared).window.segment.set_base(running_time);
        }
    }
}
