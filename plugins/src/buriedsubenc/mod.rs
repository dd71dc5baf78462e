//! `buriedsubenc`: pictures of any size and rate to frames with RCA's buried subcarrier.
//!
//! ```sh
//! gst-launch-1.0 videotestsrc ! buriedsubenc ! buriedsubdec ! ntscdec ! videoconvert ! videoscale ! autovideosink
//! ```

mod imp;

use crate::common::element::declare_element;

declare_element!(BuriedSubEnc, "buriedsubenc", gst::Rank::NONE, extends gst::Element);
