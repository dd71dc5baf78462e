//! What GStreamer's autopluggers need from an element that has both an always-pad and sometimes-pads. They were made
//! for demuxers whose pads all come and go, and each wait here closes a race in them. Outside one, nothing waits.

use std::time::{Duration, Instant};

use gst::glib::signal::signal_has_handler_pending;
use gst::glib::subclass::SignalId;
use gst::prelude::*;

/// A wait ends after this long, in case what it waits for is never to happen.
pub const PATIENCE: Duration = Duration::from_secs(2);

/// The bin that holds `object`, if one of these factories made it.
fn parent_of(object: &impl IsA<gst::Object>, factories: &[&str]) -> Option<gst::Element> {
    let bin = object.parent().and_downcast::<gst::Element>()?;
    factories.contains(&bin.factory()?.name().as_str()).then_some(bin)
}

/// Whether a player or an inspector chose this element, rather than a person.
pub fn is_autoplugged(element: &gst::Element) -> bool {
    parent_of(element, &["decodebin", "parsebin"]).is_some()
}

/// Whether the element is in a `GstDiscoverer`, which reports what is known by the first picture and then stops.
pub fn is_being_discovered(element: &gst::Element) -> bool {
    let outermost = std::iter::successors(element.parent(), gst::Object::parent).last();
    outermost.is_some_and(|pipeline| pipeline.name() == "Discoverer")
}

/// The `parsebin` that holds the element. It shows only the streams that are ready when data first reaches it, so
/// sound must keep back until the picture has got there.
pub fn parsebin(element: &gst::Element) -> Option<gst::Element> {
    parent_of(element, &["parsebin"])
}

/// Comes before the first caps. An autoplugger starts an element before it listens for the caps of its always-pad,
/// and loses the picture if they come first.
pub fn await_listener(element: &gst::Element, src: &gst::Pad) {
    let Some(notify) = SignalId::lookup("notify", gst::Pad::static_type()) else { return };
    if is_autoplugged(element) && !src.has_current_caps() {
        let is_heard = || signal_has_handler_pending(src, notify, Some("caps".into()), false);
        wait(src, Instant::now() + PATIENCE, is_heard);
    }
}

/// The `decodebin3` around the element, while it has yet to set up an output for both picture and sound.
pub fn unready_decodebin3(element: &gst::Element) -> Option<gst::Element> {
    parent_of(&parsebin(element)?, &["decodebin3"]).filter(|bin| bin.num_src_pads() < 2)
}

/// Waits until something is so, the pad is flushed or the deadline has passed. GStreamer signals none of these things.
pub fn wait(pad: &gst::Pad, deadline: Instant, is_so: impl Fn() -> bool) {
    while !is_so() && !pad.pad_flags().contains(gst::PadFlags::FLUSHING) && Instant::now() < deadline {
        std::thread::sleep(Duration::from_millis(1));
    }
}
