//! `buriedsubdec`: a buried-subcarrier signal, or its locked frames, to NTSC frames.
//!
//! ```sh
//! gst-launch-1.0 videotestsrc ! buriedsubenc ! signalrender ! signalchannel wow=8 wow-rate=7.5 ! \
//!     buriedsubdec method=envelope ! ntscdec ! videoconvert ! videoscale ! autovideosink
//! ```

mod imp;

use crate::common::element::declare_element;

declare_element!(BuriedSubDec, "buriedsubdec", gst::Rank::MARGINAL, extends gst::Element);
