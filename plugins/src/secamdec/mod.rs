//! `secamdec`: SECAM or SECAM IV frames to pictures.
//!
//! ```sh
//! gst-launch-1.0 filesrc location=tape.tbc ! tbcdemux ! secamdec separation=3d \
//!     ! videoconvert ! videoscale ! autovideosink
//! ```

mod imp;

use crate::common::element::declare_element;

declare_element!(SecamDec, "secamdec", gst::Rank::PRIMARY, extends gst_video::VideoDecoder, gst::Element);
