//! `dropoutfix` conceals the dropouts listed on composite frames, from nearby lines and from the frame before.
//!
//! ```sh
//! gst-launch-1.0 filesrc location=disc.tbc ! tbcdemux ! dropoutfix ! paldec \
//!     ! videoconvert ! videoscale ! autovideosink
//! ```

mod imp;

use crate::common::element::declare_element;

// Autopluggers put a parser once ahead of the decoder, which is where this belongs.
declare_element!(DropoutFix, "dropoutfix", gst::Rank::PRIMARY + 1, extends gst_base::BaseTransform, gst::Element);
