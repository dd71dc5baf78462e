//! What happened along the input, on the timeline of the result.

use std::collections::BTreeMap;

use backporch::disc::events::{Event, EventFinder, EventKind, jumps_and_leads};
use backporch::standard::Standard;
use backporch::vbi::codes::Programme;
use gst::ClockTime;

use crate::frame::Frame;
use crate::words::clock;

/// A summary lists this many events, and counts the rest.
const MOST_LISTED: usize = 30;

#[derive(Default)]
pub struct EventLog {
    /// Absent until the first frame, and after frames that were passed over.
    finder: Option<EventFinder>,
    /// The time in the input of the result's frame 0, in seconds.
    origin: Option<f64>,
    /// In order of time, which is counted from that frame.
    events: Vec<Event>,
}

impl EventLog {
    /// Adds the frame that has this number in the result.
    pub fn add(&mut self, number: u64, frame: &Frame) {
        let (scanning, start) = (frame.standard.scanning(), frame.time.seconds_f64());
        self.origin.get_or_insert(start - number as f64 * scanning.frame_period());
        let new = || if frame.number() == 0 { EventFinder::from_beginning(0.0) } else { EventFinder::default() };
        self.finder.get_or_insert_with(new).push(start, scanning, &frame.info(), &frame.checked);
        self.collect();
    }

    /// Says that no frame follows on from the last. `end` is the end of the capture, if it was read to there.
    pub fn finish(&mut self, end: Option<ClockTime>) {
        self.finder.iter_mut().for_each(|finder| finder.finish(end.map(ClockTime::seconds_f64)));
        self.collect();
        self.finder = None;
    }

    fn collect(&mut self) {
        let origin = self.origin.unwrap_or(0.0);
        while let Some(mut event) = self.finder.as_mut().and_then(EventFinder::pull) {
            event.time = event.time.start - origin..event.time.end - origin;
            self.events.insert(self.events.partition_point(|other| other.time.start <= event.time.start), event);
        }
    }

    /// Where only some frames were read, the programme tells more of what the player did than they do.
    pub fn complete_from(&mut self, programme: &Programme, standard: Standard) {
        let is_fault = |kind| matches!(kind, EventKind::Loss | EventKind::Clipping | EventKind::WeakSignal);
        self.events.retain(|event| is_fault(event.kind));
        self.events.extend(jumps_and_leads(programme, standard.scanning()));
        self.events.sort_by(|a, b| a.time.start.total_cmp(&b.time.start));
    }

    pub fn all(&self) -> &[Event] {
        &self.events
    }

    /// A line for each event.
    pub fn lines(&self) -> Vec<String> {
        self.events.iter().map(in_words).collect()
    }

    /// The same, but with a count in place of the later ones if there are many.
    pub fn summary(&self) -> Vec<String> {
        let (listed, rest) = self.events.split_at(self.events.len().min(MOST_LISTED));
        let mut counts = BTreeMap::new();
        rest.iter().for_each(|event| *counts.entry(event.kind).or_insert(0) += 1);
        let counts: Vec<_> = counts.iter().map(|(kind, count)| format!("{} {count}", kind.name())).collect();
        let more = format!("{} more ({}): `backporch info --all` lists them", rest.len(), counts.join(", "));
        listed.iter().map(in_words).chain((!rest.is_empty()).then_some(more)).collect()
    }
}

/// Seconds from the first frame. A loss before that frame counts as at it.
pub fn seconds(event: &Event) -> f64 {
    event.time.start.max(0.0)
}

pub fn in_words(event: &Event) -> String {
    format!("{} {event}", clock(seconds(event)))
}
