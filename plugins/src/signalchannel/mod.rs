//! `signalchannel` adds the faults of a medium to any signal: noise, timing error, tilt, a ghost and dropouts.
//!
//! ```sh
//! gst-launch-1.0 videotestsrc ! palenc ! signalrender ! signalchannel snr=30 wow=6 ghost=0.15 \
//!     ! timebase ! paldec ! videoconvert ! videoscale ! autovideosink
//! ```

mod imp;

use crate::common::element::declare_element;

declare_element!(SignalChannel, "signalchannel", gst::Rank::NONE, extends gst_base::BaseTransform, gst::Element);
