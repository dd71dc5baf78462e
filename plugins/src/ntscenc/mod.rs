//! `ntscenc`: pictures of any size and rate to NTSC or NTSC 4.43 frames.
//!
//! ```sh
//! gst-launch-1.0 videotestsrc num-buffers=60 ! ntscenc setup=0 ! tbcsink location=test.tbc
//! ```

mod imp;

use crate::common::element::declare_element;

declare_element!(NtscEnc, "ntscenc", gst::Rank::NONE, extends gst::Element);
