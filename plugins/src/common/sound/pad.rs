//! A sometimes-pad for sound. It pushes from a queue of its own, so that a sink which waits for the picture, or a
//! picture sink which waits for it, never blocks the element.

use std::sync::Mutex;

use gst::prelude::*;
use gst::{ClockTime, glib};

use crate::common::element::template;
use crate::common::lock;
use crate::common::time::{sample_time, stamp};
use crate::common::window::Window;

/// Half a minute of disc sound.
const QUEUE_BYTES: u32 = 5 << 20;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SoundFormat {
    pub rate: u32,
    pub channels: u32,
}

impl SoundFormat {
    fn caps(self) -> gst::Caps {
        let caps = any_sound().rate(self.rate as i32).channels(self.channels as i32);
        if self.channels == 1 { caps.build() } else { caps.fallback_channel_mask().build() }
    }
}

fn any_sound() -> gst_audio::AudioCapsBuilder<gst::caps::NoFeature> {
    gst_audio::AudioCapsBuilder::new_interleaved().format(gst_audio::AudioFormat::S16le).channels_range(1..=2)
}

pub fn sound_template(name: &str) -> gst::PadTemplate {
    template(name, gst::PadDirection::Src, gst::PadPresence::Sometimes, &any_sound().build())
}

pub struct SoundPad {
    /// The element's pad, fed by `queue`.
    pub pad: gst::Pad,
    queue: gst::Element,
    /// Feeds `queue`; events and queries from downstream arrive here.
    feed: gst::Pad,
    progress: Mutex<Progress>,
}

#[derive(Default)]
struct Progress {
    format: Option<SoundFormat>,
    title: Option<String>,
    /// The start and end of the latest sound or gap in this segment.
    latest: Option<(ClockTime, ClockTime)>,
}

impl SoundPad {
    pub fn new(template: &gst::PadTemplate, feed: gst::Pad) -> Result<Self, glib::BoolError> {
        let queue = gst::ElementFactory::make("queue")
            .property("max-size-buffers", 0u32)
            .property("max-size-time", 0u64)
            .property("max-size-bytes", QUEUE_BYTES)
            .build()?;
        let queue_pad = |name| queue.static_pad(name).ok_or_else(|| glib::bool_error!("The queue lacks a pad"));
        feed.link_full(&queue_pad("sink")?, gst::PadLinkCheck::empty())
            .map_err(|error| glib::bool_error!("{error}"))?;
        // A queue that hears "not linked" stops, and would keep the end of the stream from an autoplugger that awaits it.
        let pad = gst::GhostPad::builder_from_template(template)
            .proxy_pad_chain_function(|proxy, parent, buffer| {
                match gst::ProxyPad::chain_default(proxy, parent, buffer) {
                    Err(gst::FlowError::NotLinked) => Ok(gst::FlowSuccess::Ok),
                    pushed => pushed,
                }
            })
            .with_target(&queue_pad("src")?)?
            .build()
            .upcast();
        Ok(Self { pad, queue, feed, progress: Default::default() })
    }

    /// Adds the pad to its element, unless it is there already.
    pub fn expose(&self, element: &gst::Element) {
        if self.pad.parent().is_none() {
            let _ = element.add_pad(&self.pad);
        }
    }

    /// Whether the pad is linked.
    pub fn is_wanted(&self) -> bool {
        self.pad.is_linked()
    }

    /// The format, once the stream has started.
    pub fn format(&self) -> Option<SoundFormat> {
        lock(&self.progress).format
    }

    pub fn start(&self, stream_start: gst::Event, format: SoundFormat, segment: gst::Event) {
        let _ = (self.pad.set_active(true), self.queue.set_state(gst::State::Paused), self.feed.set_active(true));
        lock(&self.progress).format = Some(format);
        for event in [stream_start, gst::event::Caps::new(&format.caps()), segment] {
            // Whoever handles `pad-added` looks for these before the queue has passed them on.
            let _ = self.pad.store_sticky_event(&event);
            let _ = self.feed.store_sticky_event(&event);
        }
    }

    /// Unblocks the streaming thread and stops the queue's.
    pub fn stop(&self) {
        let _ = (self.pad.set_active(false), self.queue.set_state(gst::State::Null), self.feed.set_active(false));
        *lock(&self.progress) = Progress::default();
    }

    pub fn set_format(&self, format: SoundFormat) {
        if lock(&self.progress).format.replace(format) != Some(format) {
            self.feed.push_event(gst::event::Caps::new(&format.caps()));
        }
    }

    pub fn set_title(&self, title: &str) {
        if lock(&self.progress).title.replace(title.into()).as_deref() != Some(title) {
            let mut tags = gst::TagList::new();
            tags.make_mut().add::<gst::tags::Title>(&title, gst::TagMergeMode::Replace);
            self.feed.push_event(gst::event::Tag::new(tags));
        }
    }

    pub fn push_event(&self, event: gst::Event) {
        if matches!(event.type_(), gst::EventType::Segment | gst::EventType::FlushStop) {
            lock(&self.progress).latest = None;
        }
        self.feed.push_event(event);
    }

    /// Whether a muxer would let a frame with this timestamp through, given the sound so far.
    pub fn is_past(&self, time: ClockTime) -> bool {
        lock(&self.progress).latest.is_some_and(|(start, _)| start > time)
    }

    /// Pushes the part of a run that lies in the window. Only a real failure downstream is an error.
    pub fn push(&self, start: ClockTime, samples: &[i16], window: &Window) -> Result<(), gst::FlowError> {
        let Some(SoundFormat { rate, channels }) = self.format() else { return Ok(()) };
        let channels = channels as usize;
        let kept = window.clip_sound(start, samples.len() / channels, rate);
        if kept.is_empty() {
            return Ok(());
        }
        let [start, end] = [kept.start, kept.end].map(|index| start + sample_time(index as u64, rate));
        let bytes: Vec<u8> = samples[kept.start * channels..kept.end * channels]
            .iter()
            .flat_map(|sample| sample.to_le_bytes())
            .collect();
        let mut buffer = gst::Buffer::from_mut_slice(bytes);
        let previous = lock(&self.progress).latest.replace((start, end));
        let follows_on = previous.is_some_and(|(_, previous_end)| previous_end.absdiff(start) <= Window::SLACK);
        stamp(buffer.make_mut(), start..end, follows_on);
        match self.feed.push(buffer) {
            Ok(_) | Err(gst::FlowError::Eos | gst::FlowError::Flushing) => Ok(()),
            Err(error) => Err(error),
        }
    }

    /// Says that there is no sound from `start` to `end`, beyond any already given.
    pub fn fill(&self, start: ClockTime, end: ClockTime, is_reverse: bool) {
        let mut progress = lock(&self.progress);
        let start = progress.latest.filter(|_| !is_reverse).map_or(start, |(_, covered)| covered);
        if start < end {
            progress.latest = Some((start, end));
            drop(progress);
            self.feed.push_event(gst::event::Gap::new(start, end - start));
        }
    }
}

impl Drop for SoundPad {
    fn drop(&mut self) {
        let _ = self.queue.set_state(gst::State::Null);
    }
}
