//! `tbcsink` writes frames as a `.tbc` or a CVBS recording, with their metadata and sound.
//!
//! ```sh
//! gst-launch-1.0 videotestsrc num-buffers=50 ! palenc ! tbcsink location=bars.tbc
//! ```

mod aligner;
mod imp;
mod sound;
mod state;

use crate::common::element::declare_element;

declare_element!(TbcSink, "tbcsink", gst::Rank::NONE, extends gst_base::BaseSink, gst::Element);
