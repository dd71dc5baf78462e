//! Analogue colour television and videodisc signals: the DSP core under the backporch GStreamer elements.
//!
//! Three kinds of data cross a module's edge: unframed signals ([`signal::SignalFormat`]), time-base-corrected frames
//! ([`composite::Frame`]) and pictures ([`composite::Picture`]). Each step between them is driven in one way, whatever
//! the system:
//!
//! | from | to | by |
//! |---|---|---|
//! | pictures | frames | [`color::Encode`] |
//! | frames | a signal | [`signal::Record`] |
//! | a signal | frames | [`signal::Play`] |
//! | frames | pictures | [`color::Decoder`] |
//!
//! Everything is planned once and then run. Parallel work runs on the current `rayon` pool, and its result does not
//! depend on the number of threads.

#![warn(missing_docs)]
#![deny(unsafe_code)]

pub mod broadcast;
pub mod color;
pub mod composite;
pub mod disc;
mod dsp;
mod error;
pub mod format;
pub mod restore;
pub mod scope;
pub mod signal;
pub mod sound;
pub mod standard;
mod threads;
pub mod timebase;
pub mod vbi;

pub use error::Error;
pub use threads::Threads;
