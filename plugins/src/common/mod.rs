//! What the elements share. `color`, `parser`, `player` and `recorder` are their bases, built on the rest.

pub mod aspect;
pub mod autoplug;
pub mod caps;
pub mod capture_events;
pub mod chapters;
pub mod choices;
pub mod color;
pub mod context;
pub mod data_metas;
pub mod element;
pub mod log;
pub mod meta;
pub mod packer;
pub mod pads;
pub mod parser;
pub mod player;
pub mod programme;
pub mod property;
pub mod recorder;
pub mod sample_aligner;
pub mod sound;
pub mod time;
pub mod window;

use std::sync::{Mutex, MutexGuard, PoisonError};

/// Locks a mutex even if a thread died holding it, so that the element can still shut down.
pub fn lock<T: ?Sized>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
