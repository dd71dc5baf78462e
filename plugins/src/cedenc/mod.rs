//! `cedenc`: buried-subcarrier frames and their sound to the FM signal of a CED disc.
//!
//! ```sh
//! gst-launch-1.0 videotestsrc num-buffers=30 ! buriedsubenc ! cedenc ! filesink location=ced.s16
//! ```

mod imp;

pub use imp::Settings;

use crate::common::element::declare_element;

declare_element!(CedEnc, "cedenc", gst::Rank::NONE, extends gst_base::Aggregator, gst::Element);
