//! The element's own thread, which runs the mapper and pushes what it gives.

use backporch::restore::Timed;
use backporch::restore::map::{Mapper, Omissions, Target};
use gst::prelude::*;
use gst::{ClockTime, FlowError};

use super::imp::DiscMap;
use super::inlet::Upstream;
use crate::common::programme::{Relation, Request, note_chapter};
use crate::common::{lock, log};

#[derive(Default)]
pub struct Stream {
    mapper: Mapper,
    length: Option<Option<f64>>,
    /// A seek that the mapper has yet to make.
    request: Option<Request>,
    /// The last real frame before the segment. `discstack` needs it if the segment starts in a gap.
    earlier: Option<Timed>,
    has_frames: bool,
}

impl Stream {
    pub fn seek(&mut self, request: Request) {
        (self.request, self.earlier) = (Some(request), None);
    }

    /// One turn of the task.
    pub fn step(&mut self, map: &DiscMap) -> Result<(), FlowError> {
        let mut upstream = Upstream { inlet: &map.inlet, sink: &map.pads.sink, length: &mut self.length };
        if let Some(mut request) = self.request {
            let target = request.number.map_or(Target::Seconds(request.start.seconds_f64()), Target::Number);
            request.number = self.mapper.seek(&mut upstream, target)?;
            (lock(&map.programme).request, self.request) = (Some(request), None);
        }
        let timed = self.mapper.next(&mut upstream)?.ok_or(FlowError::Eos)?;
        let placement = timed.frame.info.placement.as_ref();
        if !std::mem::replace(&mut self.has_frames, true) {
            match placement {
                Some(first) => {
                    log::info!(map.pads.element(), "Starting at {:?}, by {:?}", first.place, first.numbering)
                }
                None => log::info!(map.pads.element(), "There are no disc codes: frames pass through"),
            }
        }
        let relation = lock(&map.programme).relation(&timed);
        match relation {
            Relation::After => Err(FlowError::Eos),
            Relation::Before => {
                if placement.is_some_and(|placement| !placement.is_missing) {
                    self.earlier = Some(timed);
                }
                Ok(())
            }
            Relation::Within => {
                let earlier = self.earlier.take();
                earlier.iter().chain([&timed]).try_for_each(|each| push(map, each, Some(&timed)))
            }
        }
    }

    /// Ends the stream, for the reason that [`step`](Self::step) gave.
    pub fn finish(&mut self, map: &DiscMap, reason: FlowError) {
        map.inlet.refuse(reason);
        map.pads.report_flow_error(reason);
        let omissions = self.mapper.omissions();
        if reason == FlowError::Eos {
            // A failure here is downstream's to report.
            let _ = self.earlier.take().map(|earlier| push(map, &earlier, None));
            report(map, omissions);
            if !self.has_frames && lock(&map.programme).request.is_none() && omissions != Omissions::default() {
                let _ = map
                    .pads
                    .fail("No frame of the programme was found, only lead-in, lead-out or frames without codes");
            }
        }
        send_segment(map, None);
        let seqnum = lock(&map.programme).request.map(|request| request.seqnum);
        map.pads.src.push_event(gst::event::Eos::builder().seqnum_if_some(seqnum).build());
    }
}

/// `first` is the frame that a new segment would start with.
fn push(map: &DiscMap, timed: &Timed, first: Option<&Timed>) -> Result<(), FlowError> {
    let caps = lock(&map.programme).new_caps(timed);
    if let Some(caps) = caps {
        map.pads.src.push_event(gst::event::Caps::new(&caps));
    }
    send_segment(map, first);
    note_chapter(&map.chapters, timed);
    let waiting = std::mem::take(&mut *lock(&map.waiting));
    for event in waiting.into_iter().chain(map.chapters.take_event()) {
        map.pads.src.push_event(event);
    }
    let buffer = lock(&map.programme).buffer(&map.pads.element(), timed);
    map.pads.src.push(buffer).map(drop)
}

fn send_segment(map: &DiscMap, first: Option<&Timed>) {
    let window = lock(&map.programme).new_window(first);
    if let Some(window) = window {
        map.pads.src.push_event(window.event());
    }
}

fn report(map: &DiscMap, mut omissions: Omissions) {
    if let Some(time) = omissions.other_side {
        let time = ClockTime::from_seconds_f64(time);
        map.pads.warn(&format!("Another side begins at {time:.0} in the capture, and is left out"));
    }
    if omissions.late > 0 {
        let advice = "the player went back further than can be followed, which from a pipe is under two seconds";
        map.pads.warn(&format!("{} frames were played too late to be put in order: {advice}", omissions.late));
    }
    let counts = omissions.named().map(|(name, count)| (name, count.to_send_value()));
    map.pads.report(gst::Structure::from_iter("backporch-map", counts));
}
