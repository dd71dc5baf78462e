//! A sometimes-pad for sound. It pushes from a queue of its own, so that a sink which waits for the picture, or a
//! picture sink which waits for it, never blocks the element.

use std::ops::Range;
use std::sync::Mutex;

use gst::prelude::*;
use gst::{ClockTime, glib};

use super::format::{SoundFormat, names_deep_samples};
use crate::common::lock;
use crate::common::time::{sample_time, stamp};
use crate::common::window::Window;

/// Half a minute of disc sound.
const QUEUE_BYTES: u32 = 5 << 20;

pub struct SoundPad {
    /// The element's pad, fed by `queue`.
    pub pad: gst::Pad,
    queue: gst::Element,
    /// Feeds `queue`; events and queries from downstream arrive here.
    feed: gst::Pad,
    state: Mutex<PadState>,
}

#[derive(Default)]
struct PadState {
    format: Option<SoundFormat>,
    title: Option<String>,
    /// The start and end of the latest sound or gap in this segment.
    latest: Option<(ClockTime, ClockTime)>,
    is_in_gap: bool,
    /// The caps are for 24-bit samples.
    is_deep: bool,
}

impl SoundPad {
    pub fn new(template: &gst::PadTemplate, name: &str, feed: gst::Pad) -> Result<Self, glib::BoolError> {
        let queue = gst::ElementFactory::make("queue")
            .property("max-size-buffers", 0u32)
            .property("max-size-time", 0u64)
            .property("max-size-bytes", QUEUE_BYTES)
            .build()?;
        let queue_pad = |name| queue.static_pad(name).ok_or_else(|| glib::bool_error!("The queue lacks a pad"));
        feed.link_full(&queue_pad("sink")?, gst::PadLinkCheck::empty())
            .map_err(|error| glib::bool_error!("{error}"))?;
        // A queue that hears "not linked" stops, and would keep the end of the stream from an autoplugger that awaits
        // it.
        let pad = gst::GhostPad::builder_from_template(template)
            .name(name)
            .proxy_pad_chain_function(|proxy, parent, buffer| {
                match gst::ProxyPad::chain_default(proxy, parent, buffer) {
                    Err(gst::FlowError::NotLinked) => Ok(gst::FlowSuccess::Ok),
                    pushed => pushed,
                }
            })
            .with_target(&queue_pad("src")?)?
            .build()
            .upcast();
        Ok(Self { pad, queue, feed, state: Default::default() })
    }

    /// Adds the pad to its element, unless it is there already.
    pub fn expose(&self, element: &gst::Element) {
        if self.pad.parent().is_none() {
            let _ = element.add_pad(&self.pad);
        }
        // The pad was offered with 16 bits, so that an element which takes nothing else could link to it.
        if let Some(format) = self.format().filter(|format| format.is_deep)
            && names_deep_samples(&self.pad.peer_query_caps(None), format)
        {
            lock(&self.state).is_deep = true;
            self.store_event(&gst::event::Caps::new(&format.deep_caps()));
        }
    }

    /// Whether the pad is linked.
    pub fn is_wanted(&self) -> bool {
        self.pad.is_linked()
    }

    /// The format, once the stream has started.
    pub fn format(&self) -> Option<SoundFormat> {
        lock(&self.state).format
    }

    pub fn start(&self, stream_start: gst::Event, format: SoundFormat, segment: gst::Event) {
        let _ = (self.pad.set_active(true), self.queue.set_state(gst::State::Paused), self.feed.set_active(true));
        lock(&self.state).format = Some(format);
        for event in [stream_start, gst::event::Caps::new(&format.caps()), segment] {
            self.store_event(&event);
        }
    }

    /// Whoever handles `pad-added` looks for sticky events before the queue has passed them on.
    fn store_event(&self, event: &gst::Event) {
        let _ = self.pad.store_sticky_event(event);
        let _ = self.feed.store_sticky_event(event);
    }

    /// Unblocks the streaming thread and stops the queue's.
    pub fn stop(&self) {
        let _ = (self.pad.set_active(false), self.queue.set_state(gst::State::Null), self.feed.set_active(false));
        *lock(&self.state) = PadState::default();
    }

    pub fn set_format(&self, format: SoundFormat) {
        if lock(&self.state).format.replace(format) != Some(format) {
            lock(&self.state).is_deep = false;
            self.feed.push_event(gst::event::Caps::new(&format.caps()));
        }
    }

    pub fn set_title(&self, title: &str) {
        if lock(&self.state).title.replace(title.into()).as_deref() != Some(title) {
            let mut tags = gst::TagList::new();
            tags.make_mut().add::<gst::tags::Title>(&title, gst::TagMergeMode::Replace);
            self.feed.push_event(gst::event::Tag::new(tags));
        }
    }

    pub fn push_event(&self, event: gst::Event) {
        if matches!(event.type_(), gst::EventType::Segment | gst::EventType::FlushStop) {
            lock(&self.state).latest = None;
        }
        self.feed.push_event(event);
    }

    /// Whether a muxer would let a frame with this timestamp through, given the sound so far.
    pub fn is_past(&self, time: ClockTime) -> bool {
        lock(&self.state).latest.is_some_and(|(start, _)| start > time)
    }

    /// Pushes the part of a run that lies in the window. Only a real failure downstream is an error.
    pub fn push_samples(&self, start: ClockTime, samples: &[i16], window: &Window) -> Result<(), gst::FlowError> {
        self.push_converted(start, samples, window, i16::to_le_bytes)
    }

    /// The same for samples whose full scale is 1.
    pub fn push_floats(&self, start: ClockTime, samples: &[f32], window: &Window) -> Result<(), gst::FlowError> {
        const DEEP_SCALE: i32 = 1 << 23;
        if !lock(&self.state).is_deep {
            return self
                .push_converted(start, samples, window, |value| ((value * 32_768.0).round() as i16).to_le_bytes());
        }
        self.push_converted(start, samples, window, |value| {
            let code = ((value * DEEP_SCALE as f32).round() as i32).clamp(-DEEP_SCALE, DEEP_SCALE - 1);
            let [bytes @ .., _] = code.to_le_bytes();
            bytes
        })
    }

    fn push_converted<T: Copy, const SIZE: usize>(
        &self,
        start: ClockTime,
        samples: &[T],
        window: &Window,
        to_bytes: impl Fn(T) -> [u8; SIZE],
    ) -> Result<(), gst::FlowError> {
        let Some(SoundFormat { rate, channels, .. }) = self.format() else { return Ok(()) };
        let channels = channels as usize;
        let kept = window.clip_sound(start, samples.len() / channels, rate);
        if kept.is_empty() {
            return Ok(());
        }
        let [start, end] = [kept.start, kept.end].map(|index| start + sample_time(index as u64, rate));
        let bytes: Vec<u8> =
            samples[kept.start * channels..kept.end * channels].iter().flat_map(|&sample| to_bytes(sample)).collect();
        self.push_bytes(start..end, bytes)
    }

    /// Pushes a frame of compressed sound, behind a gap if frames are missing.
    pub fn push_frame(&self, time: Range<ClockTime>, bytes: Vec<u8>) -> Result<(), gst::FlowError> {
        let covered = lock(&self.state).latest.map(|(_, covered)| covered);
        if let Some(covered) = covered.filter(|&covered| covered + (time.end - time.start) / 2 < time.start) {
            self.fill(covered, time.start, false);
        }
        self.push_bytes(time, bytes)
    }

    fn push_bytes(&self, Range { start, end }: Range<ClockTime>, bytes: Vec<u8>) -> Result<(), gst::FlowError> {
        let mut buffer = gst::Buffer::from_mut_slice(bytes);
        let mut state = lock(&self.state);
        let (previous, is_after_gap) = (state.latest.replace((start, end)), std::mem::take(&mut state.is_in_gap));
        drop(state);
        let follows_on = !is_after_gap && previous.is_some_and(|(_, covered)| covered.absdiff(start) <= Window::SLACK);
        stamp(buffer.make_mut(), start..end, follows_on);
        match self.feed.push(buffer) {
            Ok(_) | Err(gst::FlowError::Eos | gst::FlowError::Flushing) => Ok(()),
            Err(error) => Err(error),
        }
    }

    /// Says that there is no sound from `start` to `end`, beyond any already given.
    pub fn fill(&self, start: ClockTime, end: ClockTime, is_reverse: bool) {
        let mut state = lock(&self.state);
        let start = state.latest.filter(|_| !is_reverse).map_or(start, |(_, covered)| covered);
        if start < end {
            (state.latest, state.is_in_gap) = (Some((start, end)), true);
            drop(state);
            self.feed.push_event(gst::event::Gap::new(start, end - start));
        }
    }
}

impl Drop for SoundPad {
    fn drop(&mut self) {
        let _ = self.queue.set_state(gst::State::Null);
    }
}
