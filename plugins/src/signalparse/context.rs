//! What the streaming thread needs of the element, and finding with it what the input holds.

use std::sync::Mutex;

use backporch::format::ByteSource;
use backporch::format::capture::{Capture, Error, Options};
use backporch::signal::Modulation;
use gst::prelude::*;
use gst::{ClockTime, FlowError};

use super::settings::Settings;
use crate::common::parser::Parser;
use crate::common::{caps, lock, log};

pub struct Context<'a> {
    pub parser: &'a Parser,
    pub settings: &'a Mutex<Settings>,
    pub capture: &'a Mutex<Option<Capture>>,
}

impl Context<'_> {
    /// Finds the format, with the help of the input's name and of what downstream takes. A caller that
    /// `can_wait` for more of a pipe gets a provisional capture as it is.
    pub fn open(&self, source: &mut dyn ByteSource, can_wait: bool) -> Result<Capture, Error> {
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
        if capture.is_provisional() && can_wait {
            return Ok(capture);
        }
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
        let (signal, lines) = (capture.signal(), if capture.has_sync() { "showed" } else { "did not show" });
        let source = if settings.rate > 0 { "the property" } else { "the caps, the header, the name or the signal" };
        log::info!(self.parser.pads.element(), "The rate is {} Hz, from {source}; probing {lines} sync", signal.rate);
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
