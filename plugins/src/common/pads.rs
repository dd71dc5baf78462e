//! The pads of an element that turns one input into a picture stream and sound, and its messages.

use std::path::PathBuf;
use std::sync::Mutex;

use gst::FlowError;
use gst::prelude::*;

use super::sound::SoundPads;
use super::{element, lock, log};

pub struct Pads {
    pub sink: gst::Pad,
    pub src: gst::Pad,
    pub sound: SoundPads,
    /// The GStreamer error code of the element's errors and warnings.
    error_kind: gst::StreamError,
    last_seek: Mutex<Option<gst::Seqnum>>,
}

impl Pads {
    pub fn new(sink: gst::Pad, src: gst::Pad, error_kind: gst::StreamError) -> Self {
        Self { sink, src, sound: SoundPads::default(), error_kind, last_seek: Mutex::default() }
    }

    pub fn add_to(&self, element: &gst::Element) {
        element::add_pads(element, [&self.sink, &self.src]);
    }

    pub fn element(&self) -> gst::Element {
        self.sink.parent_element().expect("an always-pad has its element while that is at work")
    }

    /// Implements `change_state` around `parent`, the parent class's. Calls `forget` on the way from PAUSED to READY.
    pub fn change_state<T>(&self, change: gst::StateChange, parent: impl FnOnce() -> T, forget: impl FnOnce()) -> T {
        if change != gst::StateChange::PausedToReady {
            return parent();
        }
        self.sound.stop();
        let result = parent();
        self.sound.release(&self.element());
        *lock(&self.last_seek) = None;
        forget();
        result
    }

    /// The file that upstream reads, if it is one.
    pub fn path(&self) -> Option<PathBuf> {
        upstream_path(&self.sink)
    }

    /// Performs a seek unless it is a repeat: every sink sends its own copy of the same seek.
    pub fn seek_once(&self, event: &gst::event::Seek, seek: impl FnOnce() -> bool) -> bool {
        let (seqnum, (rate, flags, _, start, _, stop)) = (event.seqnum(), event.get());
        if *lock(&self.last_seek) == Some(seqnum) {
            return true;
        }
        let is_done = seek();
        let outcome = if is_done { "done" } else { "refused" };
        log::info!(self.element(), "Seek from {start} to {stop} at rate {rate} ({flags:?}): {outcome}");
        *lock(&self.last_seek) = is_done.then_some(seqnum);
        is_done
    }

    pub fn push_caps(&self, caps: &gst::Caps) {
        log::info!(self.element(), "Output: {caps}");
        self.src.push_event(gst::event::Caps::new(caps));
    }

    /// Pushes a picture or a run of signal. With sound linked, it is no error if the picture is not.
    pub fn push(&self, buffer: gst::Buffer) -> Result<(), FlowError> {
        match self.src.push(buffer) {
            Err(FlowError::NotLinked) if !self.sound.wanted().is_empty() => Ok(()),
            pushed => pushed.map(drop),
        }
    }

    pub fn push_everywhere(&self, event: gst::Event) -> bool {
        let has_sound = self.sound.push_event(&event);
        self.src.push_event(event) || has_sound
    }

    pub fn post(&self, message: impl FnOnce(&gst::Element) -> gst::Message) {
        let element = self.element();
        // This fails only if the element has no bus.
        let _ = element.post_message(message(&element));
    }

    /// Posts an element message.
    pub fn report(&self, structure: gst::Structure) {
        element::report(&self.element(), structure);
    }

    pub fn warn(&self, text: &str) {
        element::warn(&self.element(), self.error_kind, text);
    }

    pub fn fail(&self, text: &str) -> FlowError {
        log::warning!(self.element(), "Stopping: {text}");
        self.post(|element| gst::message::Error::builder(self.error_kind, text).src(element).build());
        FlowError::Error
    }

    /// Posts an error if the stream stopped for a reason that downstream has not reported.
    pub fn report_flow_error(&self, reason: FlowError) {
        if matches!(reason, FlowError::NotLinked | FlowError::NotNegotiated) {
            let _ = self.fail("Nothing downstream takes the output");
        }
    }
}

/// Whether the elements upstream of a sink pad can seek by time.
pub fn is_upstream_seekable(sink: &gst::Pad) -> bool {
    let mut query = gst::query::Seeking::new(gst::Format::Time);
    sink.peer_query(&mut query) && query.result().0
}

/// The file that is read upstream of a sink pad, if it is one.
pub fn upstream_path(sink: &gst::Pad) -> Option<PathBuf> {
    let mut query = gst::query::Uri::new();
    let uri = sink.peer_query(&mut query).then(|| query.uri())??;
    gst::glib::filename_from_uri(&uri).ok().map(|(path, _)| path)
}
