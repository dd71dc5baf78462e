//! Telling a PAL disc from an NTSC one by the lines in its fields.
//!
//! One field does not decide, since a skip can cut a field of 625 lines to the length of 525, or the reverse.

use super::plan::{Disc, NTSC, PAL};
use crate::signal::{Backlog, SignalFormat};
use crate::timebase::Locked;

/// Seconds of RF kept for replay before any field is found: all that the first frame can need.
const REPLAY: f64 = 0.15;
/// Whole fields by which one standard must lead.
const LEAD: i32 = 3;
/// Seconds after the first field at which a smaller lead decides, so that no more RF need be kept.
const LONGEST_VOTE: f64 = 0.4;

/// Counts fields, and keeps the RF so that it can be played again with the right plan.
pub(super) struct StandardVote {
    pub replay: Backlog,
    rate: f64,
    /// PAL's whole fields, less NTSC's.
    lead: i32,
    /// Where the first frame started.
    first: Option<f64>,
}

impl StandardVote {
    pub fn new(signal: SignalFormat, first_sample: u64) -> Self {
        Self { replay: Backlog::new(signal.format, first_sample), rate: signal.rate.into(), lead: 0, first: None }
    }

    /// Counts the frames that `pull` has to give, and gives the disc once it is known.
    pub fn decide(&mut self, mut pull: impl FnMut() -> Option<Locked>, has_ended: bool) -> Option<&'static Disc> {
        while self.lead.abs() < LEAD
            && let Some(Locked { frame, span, .. }) = pull()
        {
            let fields = frame.info.fields.iter().filter(|field| !field.filler).count() as i32;
            self.lead += if frame.standard().scanning() == PAL.standard.scanning() { fields } else { -fields };
            self.first.get_or_insert(span.start);
        }
        let Some(first) = self.first else {
            self.replay.discard_before(self.replay.end() - (REPLAY * self.rate) as i64);
            return None;
        };
        let is_late = self.replay.end() as f64 > first + LONGEST_VOTE * self.rate;
        // A lone field makes no frame, so nothing is lost by forgetting it.
        if is_late && self.lead.abs() < 2 && !has_ended {
            (self.lead, self.first) = (0, None);
            return None;
        }
        (self.lead.abs() >= LEAD || is_late || has_ended).then_some(if self.lead > 0 { &PAL } else { &NTSC })
    }
}
