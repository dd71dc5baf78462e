//! Where the input's threads leave frames and sound, and wait for the command to take them.

use std::collections::VecDeque;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use gst::prelude::*;
use gst::{ClockTime, FlowError, FlowSuccess};

use super::bus::BusState;
use super::sound_buffer::SoundBuffer;
use super::soundtrack::Soundtrack;
use crate::failure::{Failure, Result};
use crate::frame::{Frame, frame_time};
use crate::{interrupt, lock};

/// Frames that wait here before the input is held up.
const CAPACITY: usize = 6;
/// A frame goes without a track's sound if so many frames have come and the sound has not. Counting frames, not
/// seconds of waiting, keeps the output the same on a busy machine. Chosen: files interleave within a second or two.
const MOST_FRAMES_AWAITING_SOUND: usize = 75;
/// Sound that is this far ahead of the picture waits for it, and sound this far behind is dropped.
const GREATEST_LEAD: ClockTime = ClockTime::from_seconds(10);
/// How often a wait looks for Ctrl-C.
const TICK: Duration = Duration::from_millis(50);

type Flow = std::result::Result<FlowSuccess, FlowError>;

#[derive(Default)]
pub struct InputQueue {
    state: Mutex<State>,
    changed: Condvar,
    bus_state: Mutex<BusState>,
}

#[derive(Default)]
struct State {
    frames: VecDeque<Frame>,
    /// The time of the frame that came last.
    latest_frame: ClockTime,
    tracks: Vec<SoundBuffer>,
    /// Pads have no parent here to keep them alive.
    pads: Vec<gst::Pad>,
    failure: Option<Failure>,
    has_ended: bool,
    is_flushing: bool,
    is_closed: bool,
}

/// For the pipeline's threads.
impl InputQueue {
    pub fn keep(&self, pad: gst::Pad) -> gst::Pad {
        let _ = pad.set_active(true);
        self.update(|state| state.pads.push(pad.clone()));
        pad
    }

    pub fn add_frame(&self, frame: Frame) -> Flow {
        let mut state = lock(&self.state);
        while !state.is_flushing && !state.is_closed {
            // The sound that the first frame lacks may lie behind this frame in the file.
            if state.frames.len() < CAPACITY || state.awaits_sound() {
                state.latest_frame = frame.time;
                state.frames.push_back(frame);
                self.changed.notify_all();
                return Ok(FlowSuccess::Ok);
            }
            state = self.wait(state);
        }
        Err(FlowError::Flushing)
    }

    /// Gives the new track's index.
    pub fn add_track(&self, track: SoundBuffer) -> usize {
        let tracks = &mut lock(&self.state).tracks;
        tracks.push(track);
        tracks.len() - 1
    }

    pub fn update_track(&self, index: usize, change: impl FnOnce(&mut SoundBuffer)) {
        self.update(|state| change(&mut state.tracks[index]));
    }

    /// Sound without a time follows on from the last.
    pub fn add_sound(&self, index: usize, time: Option<ClockTime>, duration: ClockTime, bytes: &[u8]) -> Flow {
        let mut state = lock(&self.state);
        let time = time.unwrap_or(state.tracks[index].reached);
        // While this waits, no earlier frame need wait for it.
        state.tracks[index].reached = time;
        self.changed.notify_all();
        while !state.tracks[index].is_flushing && !state.is_flushing && !state.is_closed {
            if state.has_room_for_sound(index, time) {
                state.tracks[index].add(time, duration, bytes);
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
impl InputQueue {
    /// Waits for a frame and its sound. With `looks_ahead` it waits for several, to learn what tracks there are.
    pub fn take_frame(&self, looks_ahead: bool) -> Result<Option<Frame>> {
        let mut state = lock(&self.state);
        loop {
            interrupt::check()?;
            let is_over = state.has_ended || state.failure.is_some();
            if is_over && state.frames.is_empty() {
                return state.failure.clone().map_or(Ok(None), Err);
            }
            let has_enough = is_over || state.frames.len() >= if looks_ahead { CAPACITY } else { 1 };
            if has_enough && !state.awaits_sound() {
                self.changed.notify_all();
                return Ok(state.pop_frame());
            }
            state = self.wait(state);
        }
    }

    /// After the last frame, waits for the end of every track of AC-3 or DTS, which comes a little behind the picture.
    pub fn wait_for_coded_sound(&self) -> Result<()> {
        let mut state = lock(&self.state);
        let is_open =
            |track: &SoundBuffer| !track.has_ended && track.format.as_ref().is_some_and(|format| !format.is_pcm());
        while state.failure.is_none() && state.tracks.iter().any(is_open) {
            interrupt::check()?;
            state = self.wait(state);
        }
        Ok(())
    }

    /// Those that begin before a time, with the preferred one first.
    pub fn soundtracks_by(&self, time: ClockTime) -> Vec<Soundtrack> {
        let state = lock(&self.state);
        let begun = state.tracks.iter().filter(|track| track.start.is_some_and(|start| start < time));
        let mut tracks: Vec<_> = begun.filter_map(|track| track.format.clone()).collect();
        tracks.sort_by_key(Soundtrack::rank);
        tracks
    }

    /// Takes something from a track's buffer, unless the track has yet to appear.
    pub fn take_from<T>(&self, track: &Soundtrack, take: impl FnOnce(&mut SoundBuffer) -> T) -> Option<T> {
        let is_own = |buffer: &&mut SoundBuffer| buffer.format.as_ref().is_some_and(|format| format.pad == track.pad);
        lock(&self.state).tracks.iter_mut().find(is_own).map(take)
    }

    pub fn bus_state(&self) -> MutexGuard<'_, BusState> {
        lock(&self.bus_state)
    }

    /// Unblocks the pipeline's threads, so that it can be stopped.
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
    fn has_room_for_sound(&self, index: usize, time: ClockTime) -> bool {
        let may_block_frames = self.tracks[index].is_interleaved && self.frames.len() < CAPACITY && !self.has_ended;
        time < self.latest_frame + GREATEST_LEAD || may_block_frames
    }

    /// Whether the next frame must wait for a track to catch up with it.
    fn awaits_sound(&self) -> bool {
        let Some(frame) = self.frames.front() else { return false };
        // A frame's sound may end a few samples early, by rounding or because the disc runs fast.
        let needed = frame.time + frame_time(frame.standard, 1) * 15 / 16;
        let may_wait = self.frames.len() < MOST_FRAMES_AWAITING_SOUND && self.failure.is_none();
        may_wait && self.tracks.iter().any(|track| !track.has_ended && track.reached < needed)
    }

    fn pop_frame(&mut self) -> Option<Frame> {
        let frame = self.frames.pop_front()?;
        self.tracks.iter_mut().for_each(|track| track.discard_before(frame.time.saturating_sub(GREATEST_LEAD)));
        Some(frame)
    }
}
