//! What GStreamer's autopluggers need from an element that has both an always-pad and sometimes-pads. They were made
//! for demuxers whose pads all come and go, and each wait here closes a race in them. Outside one, nothing waits.

use std::time::{Duration, Instant};

use gst::glib::signal::signal_has_handler_pending;
use gst::glib::subclass::SignalId;
use gst::prelude::*;

/// A wait ends after this long, in case what it waits for is never to happen.
const PATIENCE: Duration = Duration::from_secs(3);

/// The bins around an element, from the inside out.
fn bins_around(element: &gst::Element) -> impl Iterator<Item = gst::Element> + use<> {
    std::iter::successors(element.parent().and_downcast(), |bin: &gst::Element| bin.parent().and_downcast())
}

fn is_one_of(bin: &gst::Element, factories: &[&str]) -> bool {
    bin.factory().is_some_and(|factory| factories.contains(&factory.name().as_str()))
}

/// Whether a player or an inspector chose this element, rather than a person.
pub fn is_autoplugged(element: &gst::Element) -> bool {
    bins_around(element).next().is_some_and(|bin| is_one_of(&bin, &["decodebin", "parsebin"]))
}

/// Whether the element is in a `GstDiscoverer`, which reports what is known by the first picture and then stops.
pub fn is_being_discovered(element: &gst::Element) -> bool {
    bins_around(element).last().is_some_and(|pipeline| pipeline.name() == "Discoverer")
}

fn parsebin(element: &gst::Element) -> Option<gst::Element> {
    bins_around(element).next().filter(|bin| is_one_of(bin, &["parsebin"]))
}

/// The `parsebin` that holds the element, while it shows no stream. It shows only those that are ready when data first
/// reaches it, so sound must keep back until the picture has got there.
pub fn undecided_parsebin(element: &gst::Element) -> Option<gst::Element> {
    parsebin(element).filter(|bin| bin.num_src_pads() == 0)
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

/// Comes before the end of any stream. GStreamer 1.22's `decodebin3` deadlocks if one stream ends before it has met
/// the data of another, as happens in a file of a few frames. Once it has both outputs, it has met both.
pub fn await_outputs(element: &gst::Element, src: &gst::Pad, first_caps: Instant) {
    let has_two_streams = |bin: &gst::Element| bin.num_src_pads() >= 2;
    let decodebin3 = bins_around(element).find(|bin| is_one_of(bin, &["decodebin3", "uridecodebin3"]));
    if let Some(decodebin3) = decodebin3.filter(|_| parsebin(element).is_some_and(|bin| has_two_streams(&bin))) {
        wait(src, first_caps + PATIENCE, || has_two_streams(&decodebin3));
    }
}

/// Waits until something is so, the pad is flushed or the deadline has passed. GStreamer signals none of these things.
pub fn wait(pad: &gst::Pad, deadline: Instant, is_so: impl Fn() -> bool) {
    while !is_so() && !pad.pad_flags().contains(gst::PadFlags::FLUSHING) && Instant::now() < deadline {
        std::thread::sleep(Duration::from_millis(1));
    }
}
