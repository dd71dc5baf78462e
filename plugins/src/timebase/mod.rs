//! `timebase` locks sampled composite video into frames.
//!
//! ```sh
//! gst-launch-1.0 filesrc location=cvbs.u8 ! signalparse rate=28636363 ! timebase ! ntscdec \
//!     ! videoconvert ! videoscale ! autovideosink
//! ```

mod imp;

use crate::common::element::declare_element;

declare_element!(Timebase, "timebase", gst::Rank::PRIMARY, extends gst::Element);
