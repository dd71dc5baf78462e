//! Finding what the input holds, with the help of its name and of what downstream takes.

use backporch::format::Source;
use backporch::format::capture::{Capture, Error, Options};
use backporch::signal::Modulation;
use gst::prelude::*;

use super::imp::SignalParse;
use crate::common::{caps, lock};

impl SignalParse {
    pub(super) fn open(&self, source: &mut dyn Source) -> Result<Capture, Error> {
        let (settings, downstream) = (*lock(&self.settings), self.parser.pads.src.peer_query_caps(None));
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
        let mut capture = Capture::open(source, &options)?;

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
        Ok(capture)
    }

    /// What messages call the input.
    pub(super) fn name(&self) -> String {
        self.parser.pads.path().map_or("The input".into(), |path| path.display().to_string())
    }
}
