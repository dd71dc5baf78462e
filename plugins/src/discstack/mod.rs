//! `discstack` combines mapped copies of one side of a disc into a copy with less noise and fewer dropouts, and plays
//! its sound. Each input comes from a `discmap`.
//!
//! ```sh
//! gst-launch-1.0 discstack name=stack ! tbcsink location=best.tbc \
//!     filesrc location=a.ldf ! signalparse ! laserdiscdec ! discmap ! stack. \
//!     filesrc location=b.tbc ! tbcdemux ! discmap ! stack.
//! ```

mod imp;
mod sound;

use crate::common::element::declare_element;

declare_element!(DiscStack, "discstack", gst::Rank::NONE, extends gst_base::Aggregator, gst::Element);
