//! `palenc`: pictures of any size and rate to PAL, PAL-M, PAL-N or PAL-60 frames.
//!
//! ```sh
//! gst-launch-1.0 videotestsrc num-buffers=50 ! palenc ! tbcsink location=test.tbc
//! ```

mod imp;

pub use imp::Settings;

use crate::common::element::declare_element;

declare_element!(PalEnc, "palenc", gst::Rank::NONE, extends gst::Element);
