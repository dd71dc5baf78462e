//! The events and queries of a player's pads.

use gst::prelude::*;
use gst::{ClockTime, EventView, QueryViewMut};

use super::{Input, Player};
use crate::common::context::{self, Margins};
use crate::common::sound::LONGEST_HOLD;
use crate::common::time::{FRAME, answer_latency};
use crate::common::window::Window;
use crate::common::{caps, chapters, lock};

impl Player {
    pub(super) fn sink_event(&self, event: gst::Event) -> bool {
        match event.view() {
            EventView::Caps(caps) => {
                let signal = caps::parse_signal(caps.caps()).map(Input::Signal);
                let input = signal.or_else(|| caps::parse_composite(caps.caps()).map(Input::Frames));
                return input.map(|input| lock(&self.stream).set_input(self, input)).is_some();
            }
            EventView::Segment(segment) => {
                let window = Window::new(segment, Margins::wanted(&self.pads.src));
                lock(&self.stream).set_window(self, window);
            }
            EventView::StreamStart(start) => {
                if self.pads.sink.stream_id().is_none_or(|last| last != start.stream_id()) {
                    lock(&self.stream).begin_another(self);
                    self.chapters.clear();
                }
                let group = start.group_id().unwrap_or_else(gst::GroupId::next);
                lock(&self.shared).upstream = Some((start.stream_id().into(), group));
                self.pads.src.push_event(self.stream_start("video"));
                for sound in self.pads.sound.started() {
                    sound.push_event(self.stream_start(&sound.pad.name()));
                }
            }
            EventView::Gap(gap) => {
                let ((start, duration), mut stream) = (gap.get(), lock(&self.stream));
                let end = start.saturating_add(duration.unwrap_or_default());
                return stream.drain(self).and_then(|()| stream.fill(self, end)).is_ok();
            }
            EventView::FlushStart(_) => return self.pads.push_everywhere(event),
            EventView::FlushStop(_) => {
                lock(&self.stream).flush();
                lock(&self.shared).earliest = None;
                return self.pads.push_everywhere(event);
            }
            EventView::Eos(_) | EventView::SegmentDone(_) => {
                lock(&self.stream).end(self);
                self.close_pad_list();
                return self.pads.push_everywhere(event);
            }
            EventView::InstantRateChange(_) => return self.pads.push_everywhere(event),
            _ if event.is_serialized() && event.is_sticky() => lock(&self.stream).send(self, event),
            _ => return self.pads.push_everywhere(event),
        }
        true
    }

    pub(super) fn stream_start(&self, name: &str) -> gst::Event {
        let unnamed = || (String::new(), gst::GroupId::next());
        let (upstream, group) = lock(&self.shared).upstream.get_or_insert_with(unnamed).clone();
        // Players list streams in the order of their ids, so that of `audio` must come before other sound.
        let order = self.sound_names.iter().position(|known| *known == name).map_or(0, |index| index + 1);
        gst::event::StreamStart::builder(&format!("{upstream}/{order}-{name}")).group_id(group).build()
    }

    pub(super) fn sink_query(&self, query: &mut gst::QueryRef) -> bool {
        if context::is_margins_query(query) {
            // The frames at the ends of a segment may reach a whole frame outside it.
            let Margins { before, after } = self.margins();
            return Margins { before: before + FRAME, after: after + FRAME }.answer(query, &self.pads.src);
        }
        match query.view_mut() {
            QueryViewMut::Allocation(_) => false,
            _ => gst::Pad::query_default(&self.pads.sink, self.pads.sink.parent().as_ref(), query),
        }
    }

    /// An event from downstream, by any pad.
    pub(super) fn upstream_event(&self, event: gst::Event) -> bool {
        match event.view() {
            EventView::Seek(seek) => self.pads.seek_once(seek, || self.pads.sink.push_event(event.clone())),
            EventView::TocSelect(select) => {
                chapters::seek_to(&self.chapters.toc(), select).is_some_and(|seek| self.pads.sink.push_event(seek))
            }
            EventView::Reconfigure(_) => true,
            _ => self.pads.sink.push_event(event),
        }
    }

    pub(super) fn src_event(&self, event: gst::Event) -> bool {
        let EventView::Qos(qos) = event.view() else { return self.upstream_event(event) };
        // A sink that is late will be later still by the time that the next frame reaches it.
        let (_, _, lateness, time) = qos.get();
        let late = u64::try_from(lateness).map(|late| ClockTime::from_nseconds(late).min(ClockTime::SECOND * 3600));
        lock(&self.shared).earliest =
            time.zip(late.ok()).map(|(time, late)| time.saturating_add(late + late.min(FRAME)));
        true
    }

    /// A query from downstream, by any pad.
    pub(super) fn upstream_query(&self, pad: &gst::Pad, query: &mut gst::QueryRef) -> bool {
        match query.view_mut() {
            QueryViewMut::Latency(query) => {
                // Sound pads may appear after the pipeline has asked.
                let hold = if self.sound_names.is_empty() { ClockTime::ZERO } else { LONGEST_HOLD };
                answer_latency(query, &self.pads.sink, FRAME + self.margins().after + hold)
            }
            QueryViewMut::Caps(_) | QueryViewMut::AcceptCaps(_) => {
                gst::Pad::query_default(pad, gst::Object::NONE, query)
            }
            QueryViewMut::Position(position) if position.format() != gst::Format::Time => false,
            QueryViewMut::Duration(duration) if duration.format() != gst::Format::Time => false,
            _ => self.pads.sink.peer_query(query),
        }
    }
}
