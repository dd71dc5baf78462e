//! The pads at which the input's pipeline ends. They pass what arrives to the queue.

use std::sync::Arc;

use backporch::standard::Standard;
use gst::prelude::*;
use gst::{ClockTime, EventView, FlowError};

use super::queue::InputQueue;
use super::sound_buffer::SoundBuffer;
use super::soundtrack::Soundtrack;
use crate::frame::{Frame, Picture};

/// The pad that takes frames, or pictures with PAL's scanning.
pub fn for_frames(queue: &Arc<InputQueue>) -> gst::Pad {
    let (for_buffers, for_events) = (queue.clone(), queue.clone());
    let pad = sink_pad(&gst::Caps::new_any())
        .chain_function(move |pad, _, buffer| {
            let time = stream_time(pad, buffer.pts().unwrap_or_default());
            let content = Picture { buffer, caps: pad.current_caps().ok_or(FlowError::NotNegotiated)? };
            let standard =
                content.field::<&str>("standard").and_then(|name| name.parse().ok()).unwrap_or(Standard::Pal);
            for_buffers.add_frame(Frame {
                content,
                standard,
                time,
                position: 0.0,
                checked: Default::default(),
                is_repeat: false,
            })
        })
        .event_function(move |_, _, event| {
            match event.view() {
                EventView::Eos(_) => for_events.end(),
                EventView::FlushStart(_) => for_events.start_flush(),
                EventView::FlushStop(_) => for_events.stop_flush(),
                _ => {}
            }
            true
        });
    queue.keep(pad.build())
}

/// Without a template a pad takes only the caps that it has, and the standard may change.
fn sink_pad(caps: &gst::Caps) -> gst::PadBuilder<gst::Pad> {
    let template = gst::PadTemplate::new("sink", gst::PadDirection::Sink, gst::PadPresence::Always, caps);
    gst::Pad::builder_from_template(&template.expect("a fixed pad name suits an always-pad"))
}

/// A pad that takes one more soundtrack, which is known by the `name` of its source pad.
pub fn for_sound(queue: &Arc<InputQueue>, name: &str, is_interleaved: bool) -> gst::Pad {
    let (index, for_buffers, for_events) =
        (queue.add_track(SoundBuffer::new(is_interleaved)), queue.clone(), queue.clone());
    let pad = sink_pad(&Soundtrack::template())
        .name(name)
        .chain_function(move |pad, _, buffer| {
            let bytes = buffer.map_readable().map_err(|_| FlowError::Error)?;
            for_buffers.add_sound(
                index,
                buffer.pts().map(|time| stream_time(pad, time)),
                buffer.duration().unwrap_or_default(),
                &bytes,
            )
        })
        .event_function(move |pad, _, event| {
            for_events.update_track(index, |track| note_sound_event(track, pad, &event));
            true
        });
    queue.keep(pad.build())
}

fn note_sound_event(track: &mut SoundBuffer, pad: &gst::Pad, event: &gst::Event) {
    match event.view() {
        EventView::Caps(caps) if track.format.is_none() => {
            track.format = Soundtrack::new(pad.name().into(), caps.caps_owned())
        }
        EventView::Tag(tags) if tags.tag().scope() == gst::TagScope::Stream => {
            if let Some((format, title)) = track.format.as_mut().zip(tags.tag().get::<gst::tags::Title>()) {
                format.title = Some(title.get().into());
            }
        }
        EventView::Gap(gap) => {
            let (start, duration) = gap.get();
            track
                .add_gap(stream_time(pad, start), stream_time(pad, start.saturating_add(duration.unwrap_or_default())));
        }
        EventView::Eos(_) => track.has_ended = true,
        EventView::FlushStart(_) => track.is_flushing = true,
        EventView::FlushStop(_) => track.clear(),
        _ => {}
    }
}

/// A timestamp as a time in the file, even if it lies outside the segment.
fn stream_time(pad: &gst::Pad, timestamp: ClockTime) -> ClockTime {
    let event = pad.sticky_event::<gst::event::Segment>(0);
    let segment = event.as_ref().and_then(|event| event.segment().downcast_ref::<ClockTime>());
    let (start, time) = segment.and_then(|segment| segment.start().zip(segment.time())).unwrap_or_default();
    timestamp.saturating_add(time).saturating_sub(start)
}
