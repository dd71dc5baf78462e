//! Large sample buffers that are reused instead of freed, so that a running pipeline does not allocate them.

use std::ops::{Deref, DerefMut};
use std::sync::{Mutex, PoisonError};

/// Enough to cover the buffers that a pipeline frees between two requests, and no more.
const MOST_KEPT: usize = 12;

static FREE: Mutex<Vec<Vec<f32>>> = Mutex::new(Vec::new());

/// Samples whose memory goes back to a process-wide pool when dropped.
#[derive(Debug, Default, PartialEq)]
pub struct Pooled(Vec<f32>);

impl Pooled {
    /// `length` zeros.
    pub fn zeroed(length: usize) -> Self {
        let mut samples = Self::reused(length);
        samples.0.clear();
        samples.0.resize(length, 0.0);
        samples
    }

    /// `length` samples of any value, for a caller that writes every one.
    pub fn to_fill(length: usize) -> Self {
        let mut samples = Self::reused(length);
        samples.0.resize(length, 0.0);
        samples
    }

    fn reused(capacity: usize) -> Self {
        let mut free = FREE.lock().unwrap_or_else(PoisonError::into_inner);
        // The one freed last is the most likely to be in cache.
        let fitting = free.iter().rposition(|buffer| (capacity..=capacity + capacity / 4).contains(&buffer.capacity()));
        Self(fitting.map_or_else(|| Vec::with_capacity(capacity), |index| free.remove(index)))
    }
}

impl Clone for Pooled {
    fn clone(&self) -> Self {
        let mut copy = Self::reused(self.len());
        copy.0.clone_from(&self.0);
        copy
    }
}

impl Drop for Pooled {
    fn drop(&mut self) {
        if self.0.capacity() == 0 {
            return;
        }
        let mut free = FREE.lock().unwrap_or_else(PoisonError::into_inner);
        if free.len() == MOST_KEPT {
            free.remove(0);
        }
        free.push(std::mem::take(&mut self.0));
    }
}

impl Deref for Pooled {
    type Target = [f32];

    fn deref(&self) -> &[f32] {
        &self.0
    }
}

impl DerefMut for Pooled {
    fn deref_mut(&mut self) -> &mut [f32] {
        &mut self.0
    }
}

/// Working memory for parallel tasks: each borrows a set, made on first need and kept for the next frame.
#[derive(Debug)]
pub struct Scratch<T>(Mutex<Vec<T>>);

impl<T> Default for Scratch<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T> Scratch<T> {
    /// Runs `work` on a set that holds whatever its last user left in it.
    pub fn with<R>(&self, make: impl FnOnce() -> T, work: impl FnOnce(&mut T) -> R) -> R {
        let idle = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let kept = idle().pop();
        let mut set = kept.unwrap_or_else(make);
        let result = work(&mut set);
        idle().push(set);
        result
    }
}
