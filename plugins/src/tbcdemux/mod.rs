//! `tbcdemux` reads a `.tbc` or CVBS recording, with the metadata, chroma and sound that lie beside it.
//!
//! ```sh
//! gst-launch-1.0 filesrc location=disc.tbc ! tbcdemux ! ntscdec ! videoconvert ! videoscale ! autovideosink
//! ```

mod context;
mod imp;
mod pairs;
mod settings;
mod sound;
mod stream;

use crate::common::element::declare_element;

declare_element!(TbcDemux, "tbcdemux", gst::Rank::PRIMARY, extends gst::Element);
