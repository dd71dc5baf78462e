//! `secamenc`: pictures of any size and rate to SECAM or SECAM IV frames.
//!
//! ```sh
//! gst-launch-1.0 videotestsrc ! secamenc oscillator=analog drift=100000 ! secamdec \
//!     ! videoconvert ! videoscale ! autovideosink
//! ```

mod imp;

use crate::common::element::declare_element;

declare_element!(SecamEnc, "secamenc", gst::Rank::NONE, extends gst::Element);
