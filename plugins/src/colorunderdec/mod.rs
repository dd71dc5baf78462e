//! `colorunderdec` plays a Philips zero-crossing colour-under recording of any plan and method, with its sound on the
//! pad `audio`.
//!
//! ```sh
//! gst-launch-1.0 videotestsrc ! ntscenc ! colorunderenc ! colorunderdec ! ntscdec \
//!     ! videoconvert ! videoscale ! autovideosink
//! ```

mod imp;

use crate::common::element::declare_element;

declare_element!(ColorUnderDec, "colorunderdec", gst::Rank::PRIMARY, extends gst::Element);
