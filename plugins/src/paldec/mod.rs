//! `paldec`: PAL, PAL-M, PAL-N or PAL-60 frames to pictures.
//!
//! ```sh
//! gst-launch-1.0 filesrc location=disc.tbc ! tbcdemux ! paldec separation=3d \
//!     ! videoconvert ! videoscale ! autovideosink
//! ```

mod imp;

use crate::common::element::declare_element;

declare_element!(PalDec, "paldec", gst::Rank::PRIMARY, extends gst_video::VideoDecoder, gst::Element);
