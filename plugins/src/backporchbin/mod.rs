//! `backporchbin` opens any capture, signal, `.tbc` or CVBS file as composite frames and sound, by choosing among the
//! other elements. It is what `playbin` and `decodebin` plug in. Like a demuxer, it has only sometimes-pads.
//!
//! ```sh
//! gst-launch-1.0 filesrc location=side1.ldf ! backporchbin name=disc ! dropoutfix ! paldec \
//!     ! videoconvert ! videoscale ! autovideosink  disc. ! audioconvert ! autoaudiosink
//! ```

mod end_barrier;
mod imp;
mod output;
mod route;

use crate::common::element::declare_element;

// It outranks the elements that it holds, so that autopluggers never meet their always-pads.
declare_element!(BackporchBin, "backporchbin", gst::Rank::PRIMARY + 2, extends gst::Bin, gst::Element);
