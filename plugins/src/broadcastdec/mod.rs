//! `broadcastdec` receives a television channel from the complex samples of a software radio. It gives baseband video,
//! and mono sound on its pad `audio`.
//!
//! ```sh
//! gst-launch-1.0 filesrc location=channel.cs8 ! signalparse rate=16000000 ! broadcastdec name=tv system=i \
//!     ! timebase ! paldec ! videoconvert ! videoscale ! autovideosink tv.audio ! queue ! audioconvert ! autoaudiosink
//! ```
//!
//! When it tunes, it posts the element message `backporch-tuning`, with the `system` and the vision carrier's `offset`.

mod imp;

use crate::common::element::declare_element;

declare_element!(BroadcastDec, "broadcastdec", gst::Rank::PRIMARY, extends gst::Element);
