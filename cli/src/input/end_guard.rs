//! Stops a demuxer that asks for the end of a file again and again.
//!
//! GStreamer 1.22 tells FFmpeg's demuxers, such as that for GIF, that there are no bytes yet when it means that there
//! are no more. They then try millions of times.

use std::sync::atomic::{AtomicU32, Ordering};

use gst::FlowError;
use gst::prelude::*;

use crate::failure::{Failure, Result};
use crate::pipeline::elements;

/// Reads in a row past the end, after which they fail. Chosen: type finding makes no more than some dozens.
const MOST_READS_PAST_END: u32 = 1000;

/// A bin that holds a source of bytes, and stands in for it.
pub fn guarded(source: &gst::Element) -> Result<gst::Element> {
    let broken = |error: gst::glib::BoolError| Failure::Input(error.to_string());
    let (bin, misses) = (gst::Bin::new(), AtomicU32::new(0));
    bin.add(source).map_err(broken)?;
    let pad = gst::GhostPad::builder_with_target(&elements::pad(source, "src")).map_err(broken)?;
    let pad = pad.getrange_function(move |pad, parent, offset, _, size| {
        let read = gst::ProxyPad::getrange_default(pad, parent, offset, size);
        if !matches!(read, Err(FlowError::Eos)) {
            misses.store(0, Ordering::Relaxed);
        } else if misses.fetch_add(1, Ordering::Relaxed) >= MOST_READS_PAST_END {
            return Err(FlowError::Error);
        }
        read.map(gst::PadGetRangeSuccess::NewBuffer)
    });
    bin.add_pad(&pad.build()).map_err(broken)?;
    Ok(bin.upcast())
}
