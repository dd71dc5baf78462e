//! Whether an element was chosen by a person, or by a player or an inspector.

use gst::prelude::*;

/// The bins around an element, from the inside out.
fn bins_around(element: &gst::Element) -> impl Iterator<Item = gst::Element> + use<> {
    std::iter::successors(element.parent().and_downcast(), |bin: &gst::Element| bin.parent().and_downcast())
}

fn enclosing(element: &gst::Element, factory: &str) -> Option<gst::Element> {
    bins_around(element).find(|bin| bin.factory().is_some_and(|found| found.name() == factory))
}

pub fn is_autoplugged(element: &gst::Element) -> bool {
    enclosing(element, "decodebin").or_else(|| enclosing(element, "parsebin")).is_some()
}

/// Whether an autoplugger around the element has been told, by its property `caps`, to stop at these.
pub fn stops_at(element: &gst::Element, caps: &gst::Caps) -> bool {
    let decodebin = enclosing(element, "decodebin").or_else(|| enclosing(element, "decodebin3"));
    decodebin.and_then(|bin| bin.property::<Option<gst::Caps>>("caps")).is_some_and(|wanted| wanted.can_intersect(caps))
}

/// The bin that reads and parses the file, if the element is in `playbin3` or `uridecodebin3`.
pub fn playbin3_source(element: &gst::Element) -> Option<gst::Element> {
    enclosing(element, "uridecodebin3").and(enclosing(element, "urisourcebin"))
}

/// Whether the element is in a `GstDiscoverer`, which reports what is known by the first picture and then stops.
pub fn is_being_discovered(element: &gst::Element) -> bool {
    bins_around(element).last().is_some_and(|pipeline| pipeline.name() == "Discoverer")
}
