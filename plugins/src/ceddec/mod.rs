//! `ceddec`: the FM signal of a CED disc to baseband video and sound.
//!
//! ```sh
//! gst-launch-1.0 filesrc location=ced.s16 ! signalparse modulation=ced rate=40000000 ! ceddec ! buriedsubdec ! \
//!     ntscdec ! videoconvert ! videoscale ! autovideosink
//! ```

mod imp;

use crate::common::element::declare_element;

declare_element!(CedDec, "ceddec", gst::Rank::PRIMARY, extends gst::Element);
