//! The scheduling, events and queries of a parser's pads.

use gst::prelude::*;
use gst::subclass::prelude::*;
use gst::{ClockTime, EventView, FlowError, QueryViewMut};

use super::{Parse, Shared, end, seek};
use crate::common::element::always_pad;
use crate::common::time::answer_latency;
use crate::common::window::Window;
use crate::common::{chapters, lock, sound};

pub(super) fn sink_pad<E: Parse + ElementImpl>(class: &gst::glib::Class<gst::Element>) -> gst::Pad {
    always_pad(class, "sink")
        .activate_function(|pad, _| {
            let mut query = gst::query::Scheduling::new();
            let can_pull = pad.peer_query(&mut query)
                && query.has_scheduling_mode_with_flags(gst::PadMode::Pull, gst::SchedulingFlags::SEEKABLE);
            Ok(pad.activate_mode(if can_pull { gst::PadMode::Pull } else { gst::PadMode::Push }, true)?)
        })
        .activatemode_function(|pad, _, mode, is_active| match (mode, is_active) {
            (gst::PadMode::Pull, true) => Ok(start_pulling::<E>(pad)?),
            (gst::PadMode::Pull, false) => Ok(pad.stop_task()?),
            _ => Ok(()),
        })
        .chain_function(|_, parent, buffer| {
            let taken =
                E::catch_panic_pad_function(parent, || Err(FlowError::Error), |parse| parse.chain(Some(buffer)));
            taken.map(|()| gst::FlowSuccess::Ok)
        })
        .event_function(|_, parent, event| {
            E::catch_panic_pad_function(parent, || false, |parse| sink_event(parse, event))
        })
        .query_function(|_, _, query| accept_any_caps(query))
        .build()
}

pub(super) fn source_pad<E: Parse + ElementImpl>(class: &gst::glib::Class<gst::Element>) -> gst::Pad {
    always_pad(class, "src")
        .event_function(|_, parent, event| {
            E::catch_panic_pad_function(parent, || false, |parse| upstream_event(parse, event))
        })
        .query_function(|pad, parent, query| {
            E::catch_panic_pad_function(parent, || false, |parse| upstream_query(parse, pad, query))
        })
        .flags(gst::PadFlags::FIXED_CAPS)
        .build()
}

/// The pad that feeds one of the element's sound pads.
pub fn feed_pad<E: Parse + ElementImpl>(element: &gst::Element) -> gst::Pad {
    sound::feed_pad::<E>(element, upstream_event, |parse, pad, query| upstream_query(parse, pad, query))
}

fn start_pulling<E: Parse + ElementImpl>(sink: &gst::Pad) -> Result<(), gst::glib::BoolError> {
    let weak = sink.downgrade();
    sink.start_task(move || {
        let Some(sink) = weak.upgrade() else { return };
        let goes_on = |parse: &E| parse.pull().map_err(|reason| end(parse, reason)).is_ok();
        if !sink.parent().is_some_and(|parent| E::catch_panic_pad_function(Some(&parent), || false, goes_on)) {
            let _ = sink.pause_task();
        }
    })
}

/// Accepts any caps, because the format is detected from the bytes. The template's caps are only for autopluggers.
fn accept_any_caps(query: &mut gst::QueryRef) -> bool {
    match query.view_mut() {
        QueryViewMut::AcceptCaps(accept) => accept.set_result(true),
        QueryViewMut::Caps(caps) => caps.set_result(&caps.filter_owned().unwrap_or_else(gst::Caps::new_any)),
        _ => return false,
    }
    true
}

fn sink_event(parse: &dyn Parse, event: gst::Event) -> bool {
    let parser = parse.parser();
    match event.view() {
        // In pull mode, events from upstream are side effects of reading and can be ignored.
        _ if parser.is_pulling() => {}
        EventView::StreamStart(_) => {
            let (is_open, is_seeking) = {
                let shared = lock(&parser.shared);
                (shared.rate.is_some(), shared.sought.is_some())
            };
            // A second stream-start is another file, as from `concat`. Its running time continues from the last one.
            if (is_open || parse.offset() > 0) && !is_seeking {
                let _ = parse.chain(None);
                parse.finish();
                parse.forget();
                let mut shared = lock(&parser.shared);
                let old = std::mem::take(&mut *shared).window.segment;
                shared.window.segment.set_base(old.to_running_time(old.position()).unwrap_or_default());
                shared.follows_another = true;
            }
        }
        EventView::Segment(segment) => {
            let start = segment.segment().downcast_ref::<gst::format::Bytes>().and_then(|bytes| bytes.start());
            let (sought, is_counted_on) = {
                let mut shared = lock(&parser.shared);
                (shared.sought.take(), std::mem::take(&mut shared.follows_another))
            };
            let start = start.filter(|_| !is_counted_on).map_or(0, u64::from);
            // Some sources repeat their segment in mid-stream.
            if sought.is_some() || (start != 0 && start != parse.offset()) {
                lock(&parser.shared).window = sought.unwrap_or_default();
                parse.restart(start);
            }
        }
        EventView::FlushStop(_) => {
            parse.restart(0);
            lock(&parser.shared).window = Window::default();
            return parser.pads.push_everywhere(event);
        }
        EventView::Eos(_) => end(parse, parse.chain(None).err().unwrap_or(FlowError::Eos)),
        EventView::Caps(_) | EventView::Gap(_) => {}
        _ if event.is_sticky() => lock(&parser.shared).pending.push(event),
        _ => return parser.pads.push_everywhere(event),
    }
    true
}

fn upstream_event<E: Parse + ElementImpl>(parse: &E, event: gst::Event) -> bool {
    let parser = parse.parser();
    match event.view() {
        EventView::Seek(seek) => parser.pads.seek_once(seek, || seek::seek(parse, seek, start_pulling::<E>)),
        EventView::TocSelect(select) => {
            let toc = parser.pads.src.sticky_event::<gst::event::Toc>(0);
            toc.and_then(|toc| chapters::seek_to(&toc.toc_owned().0, select))
                .is_some_and(|seek| upstream_event(parse, seek))
        }
        EventView::Qos(_) | EventView::Reconfigure(_) => true,
        _ => parser.pads.sink.push_event(event),
    }
}

fn upstream_query(parse: &dyn Parse, pad: &gst::Pad, query: &mut gst::QueryRef) -> bool {
    let parser = parse.parser();
    let shared = {
        let Shared { rate, duration, window, .. } = &*lock(&parser.shared);
        Shared { rate: *rate, duration: *duration, window: window.clone(), ..Shared::default() }
    };
    let (duration, segment) = (shared.duration, &shared.window.segment);
    // On a sound pad, the default format would be samples of sound.
    let express = |time: Option<ClockTime>, format| {
        shared.express(time?, format).filter(|_| format == gst::Format::Time || *pad == parser.pads.src)
    };
    match query.view_mut() {
        QueryViewMut::Duration(query) => express(duration, query.format()).map(|value| query.set(value)).is_some(),
        QueryViewMut::Position(query) => {
            express(segment.position(), query.format()).map(|value| query.set(value)).is_some()
        }
        QueryViewMut::Convert(query) => {
            let (from, format) = query.get();
            express(shared.as_time(from), format).map(|value| query.set(from, value)).is_some()
        }
        QueryViewMut::Seeking(query) if query.format() == gst::Format::Time => {
            query.set(seek::is_seekable(parser), ClockTime::ZERO, duration);
            true
        }
        QueryViewMut::Segment(query) => {
            query.set(segment.rate(), segment.start(), segment.stop().or(duration));
            true
        }
        QueryViewMut::Latency(query) => answer_latency(query, &parser.pads.sink, parse.latency()),
        QueryViewMut::Caps(_) | QueryViewMut::AcceptCaps(_) => gst::Pad::query_default(pad, gst::Object::NONE, query),
        QueryViewMut::Seeking(_) | QueryViewMut::Scheduling(_) => false,
        _ => parser.pads.sink.peer_query(query),
    }
}
