//! Reading a capture's frames in any order.

use std::sync::Arc;

use crate::composite::Frame;

/// A frame as the player played it.
#[derive(Clone, Debug)]
pub struct Played {
    /// The frame.
    pub frame: Arc<Frame>,
    /// When it starts, in seconds from the start of the capture.
    pub time: f64,
}

/// Where a [`Mapper`](super::Mapper) gets its frames.
pub trait Playback {
    /// Why reading has stopped before the end.
    type Error;

    /// The next frame, or `None` at the end.
    fn next(&mut self) -> Result<Option<Played>, Self::Error>;

    /// The seconds in the capture, if it can seek.
    fn length(&mut self) -> Option<f64>;

    /// Goes on from the frame that is showing at `time`. It is called only if there is a [`length`](Self::length).
    fn seek(&mut self, time: f64) -> Result<(), Self::Error>;
}

/// Less than half of any frame, in seconds: a frame that is read again starts within this of where it did.
pub(super) const SAME_TIME: f64 = 0.012;
/// A seek costs about as much as reading on for this many seconds.
const SEEK_COST: f64 = 0.5;

/// Knows where a [`Playback`] stands, so that it seeks only when it must.
#[derive(Default)]
pub(super) struct Reel {
    /// Frames that start at or before this time have been passed.
    passed: Option<f64>,
}

impl Reel {
    /// The first frame that starts after `time`, or the first of all.
    pub fn after<P: Playback>(&mut self, playback: &mut P, time: Option<f64>) -> Result<Option<Played>, P::Error> {
        let (wanted, passed) = (time.unwrap_or(-1.0), self.passed.unwrap_or(-1.0));
        let is_behind = passed.max(0.0) + SEEK_COST < wanted;
        if (passed > wanted || is_behind) && playback.length().is_some() {
            playback.seek(wanted.max(0.0))?;
        }
        // An interrupted or finished read leaves the place unknown, so that the next one seeks.
        self.passed = Some(f64::INFINITY);
        while let Some(played) = playback.next()? {
            if played.time > wanted {
                self.passed = Some(played.time);
                return Ok(Some(played));
            }
        }
        Ok(None)
    }

    /// A frame that has been read before, which then started at `time`.
    pub fn again<P: Playback>(&mut self, playback: &mut P, time: f64) -> Result<Option<Arc<Frame>>, P::Error> {
        let played = self.after(playback, Some(time - SAME_TIME))?;
        Ok(played.filter(|played| played.time < time + SAME_TIME).map(|played| played.frame))
    }
}
