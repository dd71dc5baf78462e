//! Caches what a decoder computes from each frame, since a frame also serves as its neighbours' neighbour.

use std::ops::Deref;
use std::sync::{Arc, Weak};

use crate::composite::Frame;

/// One value for each of the frames last seen, in their order.
#[derive(Debug, Default)]
pub(super) struct FrameCache<T> {
    frames: Vec<Weak<Frame>>,
    values: Vec<T>,
}

impl<T: Default> FrameCache<T> {
    /// Moves on to `frames`. `fill` is called only for new frames, and reuses the memory of those that were dropped.
    pub fn slide(&mut self, frames: &[Arc<Frame>], mut fill: impl FnMut(&Frame, &mut T)) {
        let mut old: Vec<_> = self.frames.drain(..).zip(self.values.drain(..)).collect();
        let take = |frame| {
            let index = old.iter().position(|(seen, _)| seen.as_ptr() == Arc::as_ptr(frame))?;
            Some(old.swap_remove(index).1)
        };
        let known: Vec<Option<T>> = frames.iter().map(take).collect();
        for (frame, known) in frames.iter().zip(known) {
            self.frames.push(Arc::downgrade(frame));
            self.values.push(known.unwrap_or_else(|| {
                let mut value = old.pop().map(|(_, value)| value).unwrap_or_default();
                fill(frame, &mut value);
                value
            }));
        }
    }
}

impl<T> Deref for FrameCache<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.values
    }
}
