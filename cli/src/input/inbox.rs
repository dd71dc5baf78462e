//! Where the input's threads leave frames and sound, and wait for the command to take them.

use std::collections::VecDeque;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use gst::prelude::*;
use gst::{ClockTime, FlowError, FlowSuccess};

use super::news::News;
use super::track::{SoundFormat, Track};
use crate::failure::{Failure, Result};
use crate::frame::{Frame, frame_time};
use crate::{interrupt, lock};

/// Frames that wait here before the input is held up.
const CAPACITY: usize = 6;
/// Picture or sound that gives nothing for this long, while the other waits, is left behind.
const STALL: Duration = Duration::from_secs(2);
/// Sound that is this far ahead of the picture waits for it, and sound this far behind is dropped.
const GREATEST_LEAD: ClockTime = ClockTime::from_seconds(10);
/// How often a wait looks for Ctrl-C.
const TICK: Duration = Duration::from_millis(50);

type Flow = std::result::Result<FlowSuccess, FlowError>;

#[derive(Default)]
pub struct Inbox {
    state: Mutex<State>,
    changed: Condvar,
    news: Mutex<News>,
}

#[derive(Default)]
struct State {
    frames: VecDeque<Frame>,
    /// When the latest frame came, and its time.
    latest_frame: Option<(Instant, ClockTime)>,
    tracks: Vec<Track>,
    /// Pads have no parent here to keep them alive.
    pads: Vec<gst::Pad>,
    failure: Option<Failure>,
    has_ended: bool,
    is_flushing: bool,
    is_closed: bool,
}

/// For the pipeline's threads.
impl Inbox {
    pub fn keep(&self, pad: gst::Pad) -> gst::Pad {
        let _ = pad.set_active(true);
        self.update(|state| state.pads.push(pad.clone()));
        pad
    }

    pub fn add_frame(&self, frame: Frame) -> Flow {
        let mut state = lock(&self.state);
        while !state.is_flushing && !state.is_closed {
            if state.frames.len() < CAPACITY {
                state.latest_frame = Some((Instant::now(), frame.time));
                state.frames.push_back(frame);
                self.changed.notify_all();
                return Ok(FlowSuccess::Ok);
            }
            state = self.wait(state);
        }
        Err(FlowError::Flushing)
    }

    /// Gives the new track's index.
    pub fn add_track(&self) -> usize {
        let tracks = &mut lock(&self.state).tracks;
        tracks.push(Track::default());
        tracks.len() - 1
    }

    pub fn update_track(&self, index: usize, change: impl FnOnce(&mut Track)) {
        self.update(|state| change(&mut state.tracks[index]));
    }

    /// Sound without a time follows on from the last.
    pub fn add_sound(&self, index: usize, time: Option<ClockTime>, bytes: &[u8]) -> Flow {
        let mut state = lock(&self.state);
        let time = time.unwrap_or(state.tracks[index].reached);
        // While this waits, no earlier frame need wait for it.
        state.tracks[index].reached = time;
        self.changed.notify_all();
        while !state.tracks[index].is_flushing && !state.is_flushing && !state.is_closed {
            if state.has_room_for_sound(time) {
                state.tracks[index].add(time, bytes);
                self.changed.notify_all();
                return Ok(FlowSuccess::Ok);
            }
            state = self.wait(state);
        }
        Err(FlowError::Flushing)
    }

    pub fn start_flush(&self) {
        self.update(|state| state.is_flushing = true);
    }

    pub fn stop_flush(&self) {
        self.update(|state| {
            state.frames.clear();
            (state.is_flushing, state.has_ended) = (false, false);
        });
    }

    pub fn end(&self) {
        self.update(|state| state.has_ended = true);
    }

    /// Only the first failure counts: later ones follow from it.
    pub fn fail(&self, failure: Failure) {
        self.update(|state| _ = state.failure.get_or_insert(failure));
    }
}

/// For the command.
impl Inbox {
    /// Waits for a frame and its sound. With `looks_ahead` it waits for several, to learn what tracks there are.
    pub fn take_frame(&self, looks_ahead: bool) -> Result<Option<Frame>> {
        let mut state = lock(&self.state);
        // When the slowest track last moved, or had the time to, and where it was.
        let (mut moved, mut reached) = (Instant::now(), ClockTime::ZERO);
        loop {
            interrupt::check()?;
            let is_over = state.has_ended || state.failure.is_some();
            let is_held_up = is_over || state.frames.len() == CAPACITY;
            if is_over && state.frames.is_empty() {
                return state.failure.clone().map_or(Ok(None), Err);
            }
            if !state.frames.is_empty() && (is_held_up || !looks_ahead) {
                let Some(slowest) = state.lagging_track() else {
                    self.changed.notify_all();
                    return Ok(state.pop_frame());
                };
                if !is_held_up || slowest.reached != reached {
                    (moved, reached) = (Instant::now(), slowest.reached);
                }
                slowest.is_idle = moved.elapsed() > STALL;
            }
            state = self.wait(state);
        }
    }

    pub fn sound_formats(&self) -> Vec<SoundFormat> {
        lock(&self.state).tracks.iter().filter_map(|track| track.format.clone()).collect()
    }

    pub fn take_sound(&self, format: &SoundFormat, time: ClockTime, seconds: f64) -> Vec<u8> {
        lock(&self.state).tracks[format.index].take(format, time, seconds)
    }

    pub fn news(&self) -> MutexGuard<'_, News> {
        lock(&self.news)
    }

    /// Sends the pipeline's threads away.
    pub fn close(&self) {
        self.update(|state| {
            state.is_closed = true;
            state.pads.clear();
        });
    }

    fn update(&self, change: impl FnOnce(&mut State)) {
        change(&mut lock(&self.state));
        self.changed.notify_all();
    }

    fn wait<'a>(&self, state: MutexGuard<'a, State>) -> MutexGuard<'a, State> {
        self.changed.wait_timeout(state, TICK).unwrap_or_else(PoisonError::into_inner).0
    }
}

impl State {
    fn has_room_for_sound(&mut self, time: ClockTime) -> bool {
        let (arrival, latest) = *self.latest_frame.get_or_insert_with(|| (Instant::now(), ClockTime::ZERO));
        // If no frames come, they may be stuck behind this sound in the file.
        time < latest + GREATEST_LEAD || (self.frames.is_empty() && arrival.elapsed() > STALL)
    }

    /// The slowest of the tracks that have not yet given the next frame's sound.
    fn lagging_track(&mut self) -> Option<&mut Track> {
        let frame = self.frames.front()?;
        // A frame's sound may end a few samples early, by rounding or because the disc runs fast.
        let needed = frame.time + frame_time(frame.standard, 1) * 15 / 16;
        self.tracks
            .iter_mut()
            .filter(|track| !track.is_idle && track.reached < needed)
            .min_by_key(|track| track.reached)
    }

    fn pop_frame(&mut self) -> Option<Frame> {
        let frame = self.frames.pop_front()?;
        self.tracks.iter_mut().for_each(|track| track.discard_before(frame.time.saturating_sub(GREATEST_LEAD)));
        Some(frame)
    }
}
