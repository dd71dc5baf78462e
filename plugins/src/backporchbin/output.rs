//! One stream on its way out of the bin. It waits in a queue until the bin knows all of its streams, because an
//! autoplugger takes only those that exist when data first reaches it.

use gst::glib;
use gst::prelude::*;

/// Six seconds of disc sound. If no picture has come by then, the oldest is dropped so that decoding can go on.
const SOUND_BYTES: u32 = 1 << 20;

pub struct QueuedStream {
    /// The pad inside the bin that the stream comes from.
    source: gst::Pad,
    queue: gst::Element,
    block: Option<gst::PadProbeId>,
    pad: gst::GhostPad,
    is_video: bool,
}

impl QueuedStream {
    /// Starts to queue what comes from `source`, for a pad of this template and name.
    pub fn new(bin: &gst::Bin, source: &gst::Pad, template: &str, name: &str) -> Result<Self, glib::BoolError> {
        let is_video = template == "video";
        let queue = gst::ElementFactory::make("queue")
            .property("max-size-buffers", 0u32)
            .property("max-size-time", 0u64)
            .property("max-size-bytes", if is_video { 0 } else { SOUND_BYTES })
            .property_from_str("leaky", "downstream")
            .property("silent", true)
            .build()?;
        let queue_src = static_pad(&queue, "src");
        let block = queue_src.add_probe(gst::PadProbeType::BLOCK_DOWNSTREAM, |_, _| gst::PadProbeReturn::Ok);
        bin.add(&queue)?;
        queue.sync_state_with_parent()?;
        link(source, &static_pad(&queue, "sink"))?;
        let template = bin.pad_template(template).expect("the bin declares its pads");
        let pad = gst::GhostPad::builder_from_template(&template)
            .name(name)
            .proxy_pad_chain_function(chain)
            .with_target(&queue_src)?
            .build();
        Ok(Self { source: source.clone(), queue, block, pad, is_video })
    }

    /// Adds the pad to the bin, with the caps that a handler of `pad-added` looks for.
    pub fn expose(&self, bin: &gst::Bin) -> Result<(), glib::BoolError> {
        self.pad.set_active(true)?;
        let stream_start = self.source.sticky_event::<gst::event::StreamStart>(0).map(gst::Event::from);
        let caps = self.source.sticky_event::<gst::event::Caps>(0).map(gst::Event::from);
        for event in stream_start.iter().chain(&caps) {
            let _ = self.pad.store_sticky_event(event);
        }
        bin.add_pad(&self.pad)
    }

    /// Sends the caps on, ahead of any data.
    pub fn announce(&self) {
        if let Some(caps) = self.pad.sticky_event::<gst::event::Caps>(0) {
            self.pad.push_event(caps);
        }
    }

    /// Returns when the caps have gone as far as they can, which makes the bins downstream add their pads.
    pub fn await_delivery(&self) {
        self.pad.peer_query(&mut gst::query::Drain::new());
    }

    /// Lets the data go.
    pub fn release(&mut self) {
        let Some(block) = self.block.take() else { return };
        self.queue.set_property_from_str("leaky", "no");
        self.queue.set_property("max-size-buffers", u32::from(self.is_video));
        static_pad(&self.queue, "src").remove_probe(block);
    }
}

/// A queue that hears "not linked" stops. As in any demuxer, that is an error only if no stream is linked.
fn chain(
    proxy: &gst::ProxyPad,
    parent: Option<&gst::Object>,
    buffer: gst::Buffer,
) -> Result<gst::FlowSuccess, gst::FlowError> {
    let bin = parent.and_then(|pad| pad.parent()).and_downcast::<gst::Element>();
    match gst::ProxyPad::chain_default(proxy, parent, buffer) {
        Err(gst::FlowError::NotLinked) if bin.is_some_and(|bin| bin.src_pads().iter().any(|pad| pad.is_linked())) => {
            Ok(gst::FlowSuccess::Ok)
        }
        pushed => pushed,
    }
}

pub fn static_pad(element: &gst::Element, name: &str) -> gst::Pad {
    element.static_pad(name).expect("every element in the bin has the pads sink and src")
}

/// Links without checking caps, which are known to suit.
pub fn link(source: &gst::Pad, sink: &gst::Pad) -> Result<(), glib::BoolError> {
    source.link_full(sink, gst::PadLinkCheck::empty()).map(drop).map_err(|error| glib::bool_error!("{error}"))
}
