//! `broadcastenc` makes a television channel, as complex samples for a software radio, from frames and any sound on its
//! pad `audio`.
//!
//! ```sh
//! gst-launch-1.0 videotestsrc num-buffers=25 ! palenc ! broadcastenc name=tv system=i \
//!     ! video/x-signal,rate=16000000,format=cs8 ! filesink location=channel.cs8 audiotestsrc ! tv.audio
//! ```

mod imp;

pub use imp::Settings;

use crate::common::element::declare_element;

declare_element!(BroadcastEnc, "broadcastenc", gst::Rank::NONE, extends gst_base::Aggregator, gst::Element);
