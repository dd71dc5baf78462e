//! `ntscdec`: NTSC or NTSC 4.43 frames to pictures.
//!
//! ```sh
//! gst-launch-1.0 filesrc location=disc.tbc ! tbcdemux ! ntscdec ! videoconvert ! videoscale ! autovideosink
//! ```

mod imp;

use crate::common::element::declare_element;

declare_element!(NtscDec, "ntscdec", gst::Rank::PRIMARY, extends gst_video::VideoDecoder, gst::Element);
