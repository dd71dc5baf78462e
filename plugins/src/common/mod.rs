//! What the elements share. `color`, `parser`, `player` and `recorder` are their bases, built on the rest.

pub mod autoplug;
pub mod caps;
pub mod chapters;
pub mod choices;
pub mod color;
pub mod context;
pub mod element;
pub mod meta;
pub mod packer;
pub mod pads;
pub mod parser;
pub mod player;
pub mod property;
pub mod recorder;
pub mod sound;
pub mod time;
pub mod whole_samples;
pub mod window;

use std::sync::{Mutex, MutexGuard, PoisonError};

use once_cell::sync::Lazy;

pub static CAT: Lazy<gst::DebugCategory> =
    Lazy::new(|| gst::DebugCategory::new("backporch", gst::DebugColorFlags::empty(), Some("backporch elements")));

/// Locks a mutex even if a thread died holding it, so that the element can still shut down.
pub fn lock<T: ?Sized>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
