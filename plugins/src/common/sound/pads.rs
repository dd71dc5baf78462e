//! The sound pads of one element, from their first appearance to the end of a run.

use std::sync::{Arc, Mutex};

use gst::ClockTime;
use gst::prelude::*;
use gst::subclass::prelude::*;

use super::format::SoundFormat;
use super::pad::SoundPad;
use crate::common::lock;
use crate::common::window::Window;

#[derive(Default)]
pub struct SoundPads(Mutex<Vec<Arc<SoundPad>>>);

impl SoundPads {
    /// Those whose streams have started.
    pub fn started(&self) -> Vec<Arc<SoundPad>> {
        lock(&self.0).iter().filter(|sound| sound.format().is_some()).cloned().collect()
    }

    /// Those of them that have a listener.
    pub fn wanted(&self) -> Vec<Arc<SoundPad>> {
        self.started().into_iter().filter(|sound| sound.is_wanted()).collect()
    }

    pub fn named(&self, name: &str) -> Option<Arc<SoundPad>> {
        self.started().into_iter().find(|sound| sound.pad.name() == name)
    }

    /// Whether a muxer would let a frame with this timestamp through, given the sound so far.
    pub fn are_past(&self, time: ClockTime) -> bool {
        self.wanted().iter().all(|sound| sound.is_past(time))
    }

    /// Sends a gap on each pad that has no sound yet for the frame that is about to be pushed.
    pub fn cover(&self, window: &Window, start: ClockTime, end: ClockTime) {
        let (Some((start, end)), is_reverse) = (window.clip(start, end), window.is_reverse()) else { return };
        for sound in self.wanted().iter().filter(|sound| is_reverse || !sound.is_past(start)) {
            sound.fill(start, if is_reverse { end } else { end - Window::SLACK.min(end - start) / 2 }, is_reverse);
        }
    }

    /// Gives whether there was any pad to push it on.
    pub fn push_event(&self, event: &gst::Event) -> bool {
        let sounds = self.started();
        sounds.iter().for_each(|sound| sound.push_event(event.clone()));
        !sounds.is_empty()
    }

    /// Starts a stream, on the pad of an earlier run or on a new one.
    pub fn start(
        &self,
        element: &gst::Element,
        name: &str,
        make_feed: fn(&gst::Element) -> gst::Pad,
        [stream_start, segment]: [gst::Event; 2],
        format: SoundFormat,
    ) -> Option<Arc<SoundPad>> {
        let mut sounds = lock(&self.0);
        if !sounds.iter().any(|sound| sound.pad.name() == name) {
            let numbered = || element.pad_template(&format!("{}%u", name.trim_end_matches(char::is_numeric)));
            sounds.push(Arc::new(
                SoundPad::new(&element.pad_template(name).or_else(numbered)?, name, make_feed(element)).ok()?,
            ));
        }
        let sound = sounds.iter().find(|sound| sound.pad.name() == name)?.clone();
        drop(sounds);
        sound.start(stream_start, format, segment);
        sound.expose(element);
        Some(sound)
    }

    /// Unblocks the streaming thread, so that it can be stopped.
    pub fn stop(&self) {
        self.started().iter().for_each(|sound| sound.stop());
    }

    /// Ends a run. A launch line links a sometimes-pad only once, so a linked one stays for the next.
    pub fn release(&self, element: &gst::Element) {
        self.stop();
        let unlinked: Vec<_> = lock(&self.0).extract_if(.., |sound| !sound.pad.is_linked()).collect();
        for sound in unlinked.iter().filter(|sound| sound.pad.parent().is_some()) {
            let _ = element.remove_pad(&sound.pad);
        }
    }
}

/// The pad that feeds a sound pad's queue. It has no parent, and hands what the queue sends upstream to the element.
pub fn feed_pad<E: ElementImpl>(
    element: &gst::Element,
    on_event: fn(&E, gst::Event) -> bool,
    on_query: fn(&E, &gst::Pad, &mut gst::QueryRef) -> bool,
) -> gst::Pad {
    fn call<E: ElementImpl>(parent: Option<gst::Object>, work: impl FnOnce(&E) -> bool) -> bool {
        parent.is_some() && E::catch_panic_pad_function(parent.as_ref(), || false, work)
    }
    let [for_events, for_queries] = [(); 2].map(|()| element.upcast_ref::<gst::Object>().downgrade());
    gst::Pad::builder(gst::PadDirection::Src)
        .event_function(move |_, _, event| call(for_events.upgrade(), |element| on_event(element, event)))
        .query_function(move |pad, _, query| call(for_queries.upgrade(), |element| on_query(element, pad, query)))
        .flags(gst::PadFlags::FIXED_CAPS)
        .build()
}
