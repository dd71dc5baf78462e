//! `discmap` takes a disc's frames in the order played, and gives each frame of the programme once, in the disc's
//! order. Where one is missing, the last picture stands in. It seeks upstream when the player went far back.
//!
//! ```sh
//! gst-launch-1.0 filesrc location=side1.ldf ! signalparse ! laserdiscdec ! discmap ! tbcsink location=mapped.tbc
//! ```

mod imp;
mod inlet;
mod stream;

use crate::common::element::declare_element;

declare_element!(DiscMap, "discmap", gst::Rank::NONE, extends gst::Element);
