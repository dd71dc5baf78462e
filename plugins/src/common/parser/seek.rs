//! Seeks in time: by moving the task that pulls, or by passing a seek in bytes upstream.

use gst::prelude::*;
use gst::{ClockTime, SeekFlags, SeekType};

use super::{Parse, Parser};
use crate::common::lock;
use crate::common::window::{TimeSegment, Window};

type StartTask = fn(&gst::Pad) -> Result<(), gst::glib::BoolError>;

pub(super) fn is_seekable(parser: &Parser) -> bool {
    let mut query = gst::query::Seeking::new(gst::Format::Bytes);
    parser.is_pulling() || (parser.pads.sink.peer_query(&mut query) && query.result().0)
}

pub(super) fn seek(parse: &dyn Parse, seek: &gst::event::Seek, start_task: StartTask) -> bool {
    let parser = parse.parser();
    let Some(window) = segment_after(parser, seek).map(|segment| parse.window(segment, seek)) else { return false };
    let flush = seek.get().1 & SeekFlags::FLUSH;
    if parser.is_pulling() { move_task(parse, window, flush, start_task) } else { move_upstream(parse, window, flush) }
}

fn segment_after(parser: &Parser, seek: &gst::event::Seek) -> Option<TimeSegment> {
    let (rate, flags, start_type, start, stop_type, stop) = seek.get();
    let is_known = [gst::Format::Time, gst::Format::Default].contains(&start.format());
    if !is_known || flags.contains(SeekFlags::INSTANT_RATE_CHANGE) {
        return None;
    }
    let shared = lock(&parser.shared);
    let mut segment = shared.window.segment.clone();
    segment.set_duration(shared.duration);
    let reached = segment.position();
    segment.do_seek(rate, flags, start_type, shared.as_time(start), stop_type, shared.as_time(stop))?;
    // A seek that changes only the speed goes on from where play has got to.
    if rate > 0.0 && start_type == SeekType::None {
        segment.set_start(reached.min(segment.stop().or(reached)).max(segment.start()));
        segment.set_time(segment.start());
        segment.set_offset(ClockTime::ZERO);
    } else if rate < 0.0 && segment.stop().is_none() {
        segment.set_stop(segment.duration()?);
    }
    Some(segment)
}

fn move_task(parse: &dyn Parse, window: Window, flush: SeekFlags, start_task: StartTask) -> bool {
    let (parser, seqnum) = (parse.parser(), window.seqnum);
    let send = |event: gst::Event| {
        if !flush.is_empty() {
            parser.pads.sink.push_event(event.clone());
            parser.pads.push_everywhere(event);
        }
    };
    send(gst::event::FlushStart::builder().seqnum(seqnum).build());
    let _ = parser.pads.sink.pause_task();
    let _stopped = parser.pads.sink.stream_lock();
    send(gst::event::FlushStop::builder(true).seqnum(seqnum).build());
    if window.segment.flags().contains(gst::SegmentFlags::SEGMENT) {
        parser.pads.post(|element| {
            gst::message::SegmentStart::builder(window.segment.position()).seqnum(seqnum).src(element).build()
        });
    }
    parse.restart(0);
    lock(&parser.shared).window = window;
    start_task(&parser.pads.sink).is_ok()
}

fn move_upstream(parse: &dyn Parse, window: Window, flush: SeekFlags) -> bool {
    let parser = parse.parser();
    // Upstream would end the stream at the end of its bytes, so that no segment could follow.
    let is_looping = window.segment.flags().contains(gst::SegmentFlags::SEGMENT);
    let is_possible = !is_looping && !window.is_reverse() && is_seekable(parser);
    let Some(offset) = parse.offset_for(&window).filter(|_| is_possible) else { return false };
    let (start, stop) = (gst::format::Bytes::from_u64(offset.min(i64::MAX as u64)), gst::format::Bytes::NONE);
    let seek = gst::event::Seek::builder(1.0, flush, SeekType::Set, start, SeekType::None, stop).seqnum(window.seqnum);
    lock(&parser.shared).sought = Some(window);
    let is_done = parser.pads.sink.push_event(seek.build());
    if !is_done {
        lock(&parser.shared).sought = None;
    }
    is_done
}
