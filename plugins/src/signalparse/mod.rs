//! `signalparse` reads a capture, from a file or a pipe, as a timed and seekable signal.
//!
//! ```sh
//! gst-launch-1.0 filesrc location=side1.ldf ! signalparse ! laserdiscdec ! paldec \
//!     ! videoconvert ! videoscale ! autovideosink
//! ```
//!
//! It reads FLAC (bare or in Ogg), WAV, `.lds`, `.r30` and raw samples. Format, rate and modulation are found from the
//! file's header, its name and the signal itself unless they are set.

mod context;
mod imp;
mod schedule;
mod settings;
mod stream;

use crate::common::element::declare_element;

/// What the type finder calls a capture.
pub const CAPTURE: &str = "application/x-signal-capture";

declare_element!(SignalParse, "signalparse", gst::Rank::PRIMARY, extends gst::Element);
