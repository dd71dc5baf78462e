//! `compositescope`: a waveform monitor, vectorscope, raster view and spectrum analyser for composite frames.
//!
//! ```sh
//! gst-launch-1.0 videotestsrc ! palenc ! compositescope view=vector ! videoconvert ! videoscale ! autovideosink
//! ```

mod imp;

use crate::common::element::declare_element;

declare_element!(CompositeScope, "compositescope", gst::Rank::NONE, extends gst_base::BaseTransform, gst::Element);
