//! `twocarrierdec` plays a Philips two-carrier disc as pictures, PAL or SECAM, whichever follows it, with its sound on
//! the pad `audio`. Rate seeks and frame steps give still, slow, fast and reverse play.
//!
//! ```sh
//! gst-launch-1.0 videotestsrc ! twocarrierenc ! twocarrierdec ! secamdec ! videoconvert ! videoscale ! autovideosink
//! ```

mod imp;
mod trick_play;

use crate::common::element::declare_element;

declare_element!(TwoCarrierDec, "twocarrierdec", gst::Rank::PRIMARY, extends gst::Element);
