//! Where upstream's thread leaves frames for the mapper, which takes them at its own pace and may seek.

use std::collections::VecDeque;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use backporch::restore::map::{Playback, Played};
use gst::prelude::*;
use gst::{ClockTime, FlowError, SeekFlags};

use crate::common::{lock, log, pads};

/// Frames that wait here, so that upstream can work while the mapper pushes.
const CAPACITY: usize = 2;
/// The seconds assumed of a stream that seeks but has no known end: longer than any disc.
const UNKNOWN_LENGTH: f64 = 4.0 * 3600.0;

#[derive(Default)]
pub struct Inlet {
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    frames: VecDeque<Played>,
    /// The time of the frame that the mapper took last.
    last_taken: Option<f64>,
    has_ended: bool,
    is_flushing: bool,
    /// The flush that comes now is from the mapper's own seek.
    is_seeking: bool,
    /// The mapper is to stop waiting.
    is_interrupted: bool,
    /// Why no more frames are taken.
    refusal: Option<FlowError>,
}

impl Inlet {
    fn update<R>(&self, change: impl FnOnce(&mut State) -> R) -> R {
        let result = change(&mut lock(&self.state));
        self.changed.notify_all();
        result
    }

    fn wait_while(&self, is_waiting: impl FnMut(&mut State) -> bool) -> MutexGuard<'_, State> {
        self.changed.wait_while(lock(&self.state), is_waiting).unwrap_or_else(PoisonError::into_inner)
    }

    pub fn push(&self, played: Played) -> Result<(), FlowError> {
        let refusal = |state: &State| state.is_flushing.then_some(FlowError::Flushing).or(state.refusal);
        let mut state = self.wait_while(|state| state.frames.len() >= CAPACITY && refusal(state).is_none());
        refusal(&state).map_or(Ok(()), Err)?;
        state.frames.push_back(played);
        self.changed.notify_all();
        Ok(())
    }

    pub fn end(&self) {
        self.update(|state| state.has_ended = true);
    }

    /// Starts or ends a flush from upstream, and gives whether the mapper caused it.
    pub fn flush(&self, is_flushing: bool) -> bool {
        self.update(|state| {
            state.frames.clear();
            (state.is_flushing, state.has_ended, state.refusal) = (is_flushing, false, None);
            state.is_seeking
        })
    }

    pub fn interrupt(&self, is_interrupted: bool) {
        self.update(|state| state.is_interrupted = is_interrupted);
    }

    pub fn refuse(&self, reason: FlowError) {
        self.update(|state| state.refusal = Some(reason));
    }

    /// Where the mapper had got to, if upstream has been stopped since by the end of a segment or by an error.
    fn stopped_at(&self) -> Option<f64> {
        let state = lock(&self.state);
        state.refusal.filter(|&reason| reason != FlowError::Flushing).and(state.last_taken)
    }

    pub fn reset(&self) {
        self.update(std::mem::take);
    }
}

/// The elements before the sink pad, as the mapper sees them.
pub struct Upstream<'a> {
    pub inlet: &'a Inlet,
    pub sink: &'a gst::Pad,
    /// What [`length`] gave, once it has been asked.
    pub length: &'a mut Option<Option<f64>>,
}

/// The seconds that lie before a pad, if they can be sought.
fn length(sink: &gst::Pad) -> Option<f64> {
    let duration = || sink.peer_query_duration().map_or(UNKNOWN_LENGTH, ClockTime::seconds_f64);
    pads::is_upstream_seekable(sink).then(duration)
}

impl Playback for Upstream<'_> {
    type Error = FlowError;

    fn next(&mut self) -> Result<Option<Played>, FlowError> {
        // The mapper meets a short seek forwards by reading on, which a stopped upstream would answer with its end.
        if let Some(time) = self.inlet.stopped_at() {
            self.seek(time)?;
        }
        let mut state =
            self.inlet.wait_while(|state| state.frames.is_empty() && !state.has_ended && !state.is_interrupted);
        if state.is_interrupted {
            return Err(FlowError::Flushing);
        }
        self.inlet.changed.notify_all();
        Ok(state.frames.pop_front().inspect(|played| state.last_taken = Some(played.time)))
    }

    fn length(&mut self) -> Option<f64> {
        *self.length.get_or_insert_with(|| length(self.sink))
    }

    fn seek(&mut self, time: f64) -> Result<(), FlowError> {
        let (element, time) =
            (self.sink.parent_element().ok_or(FlowError::Flushing)?, ClockTime::from_seconds_f64(time));
        log::debug!(element, "Reading from {time:.3}");
        let (flags, set) = (SeekFlags::FLUSH | SeekFlags::ACCURATE, gst::SeekType::Set);
        self.inlet.update(|state| state.is_seeking = true);
        let is_done = self.sink.push_event(gst::event::Seek::new(1.0, flags, set, Some(time), set, ClockTime::NONE));
        let is_interrupted = self.inlet.update(|state| {
            state.is_seeking = false;
            state.is_interrupted
        });
        if is_interrupted {
            Err(FlowError::Flushing)
        } else if is_done {
            Ok(())
        } else {
            gst::element_error!(element, gst::CoreError::Seek, ("The capture cannot be read again at {:.3}", time));
            Err(FlowError::Error)
        }
    }
}
