//! `palcodec`: encodes PAL, decodes it, or does both, as its neighbours ask.
//!
//! ```sh
//! gst-launch-1.0 videotestsrc ! palcodec separation=notch ! videoconvert ! videoscale ! autovideosink
//! ```

mod imp;

use crate::common::element::declare_element;

declare_element!(PalCodec, "palcodec", gst::Rank::NONE, extends gst::Bin, gst::Element);
