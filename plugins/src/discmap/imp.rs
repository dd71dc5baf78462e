use std::sync::Mutex;

use backporch::composite::FrameFormat;
use backporch::restore::map::Played;
use backporch::standard::Standard;
use gst::prelude::*;
use gst::subclass::prelude::*;
use gst::{ClockTime, EventView, FlowError, FlowSuccess, QueryViewMut, glib};

use super::inlet::Inlet;
use super::stream::Stream;
use crate::common::chapters::ChapterTable;
use crate::common::element::{self, describe_element};
use crate::common::pads::{Pads, is_upstream_seekable};
use crate::common::programme::{Programme, Request};
use crate::common::time::{FRAME, answer_latency};
use crate::common::{caps, context, lock, meta};

/// The most frames that the mapper holds of a stream that cannot seek.
const LATENCY_FRAMES: u64 = 54;

pub struct DiscMap {
    pub(super) pads: Pads,
    pub(super) inlet: Inlet,
    pub(super) programme: Mutex<Programme>,
    pub(super) chapters: ChapterTable,
    /// Tags, which must follow the caps and the segment.
    pub(super) waiting: Mutex<Vec<gst::Event>>,
    format: Mutex<Option<FrameFormat>>,
    /// Held by the task while it works.
    stream: Mutex<Stream>,
}

#[glib::object_subclass]
impl ObjectSubclass for DiscMap {
    const NAME: &'static str = "GstBackporchDiscMap";
    type Type = super::DiscMap;
    type ParentType = gst::Element;

    fn with_class(class: &Self::Class) -> Self {
        let sink = element::always_pad(class, "sink")
            .chain_function(|_, parent, buffer| {
                Self::catch_panic_pad_function(parent, || Err(FlowError::Error), |map| map.chain(buffer))
            })
            .event_function(|_, parent, event| {
                Self::catch_panic_pad_function(parent, || false, |map| map.sink_event(event))
            })
            .query_function(|_, parent, query| {
                Self::catch_panic_pad_function(parent, || false, |map| map.sink_query(query))
            })
            .flags(gst::PadFlags::PROXY_CAPS)
            .build();
        let src = element::always_pad(class, "src")
            .event_function(|_, parent, event| {
                Self::catch_panic_pad_function(parent, || false, |map| map.src_event(event))
            })
            .query_function(|_, parent, query| {
                Self::catch_panic_pad_function(parent, || false, |map| map.src_query(query))
            })
            .activatemode_function(|_, parent, _, is_active| {
                let panicked = || Err(gst::loggable_error!(gst::CAT_RUST, "Panicked"));
                Self::catch_panic_pad_function(parent, panicked, |map| map.activate(is_active))
            })
            .build();
        let (inlet, programme, waiting, format, stream) = Default::default();
        let (chapters, pads) = (ChapterTable::new(&sink), Pads::new(sink, src, gst::StreamError::Failed));
        Self { pads, inlet, programme, chapters, waiting, format, stream }
    }
}

impl ObjectImpl for DiscMap {
    fn constructed(&self) {
        self.parent_constructed();
        self.pads.add_to(self.obj().upcast_ref());
    }
}

impl GstObjectImpl for DiscMap {}

impl ElementImpl for DiscMap {
    describe_element!(
        "Disc mapper",
        "Filter/Video",
        "Gives each frame of a disc's programme once, in the disc's order",
        [element::sink(caps::composite_template(Standard::ALL)), element::src(caps::composite_template(Standard::ALL))],
    );

    fn change_state(&self, change: gst::StateChange) -> Result<gst::StateChangeSuccess, gst::StateChangeError> {
        self.pads.change_state(change, || self.parent_change_state(change), || self.forget())
    }
}

impl DiscMap {
    fn forget(&self) {
        (*lock(&self.stream), *lock(&self.programme), *lock(&self.waiting)) = Default::default();
        self.chapters.clear();
    }

    fn activate(&self, is_active: bool) -> Result<(), gst::LoggableError> {
        if is_active {
            self.inlet.reset();
            return Ok(self.start_task()?);
        }
        self.inlet.interrupt(true);
        self.inlet.refuse(FlowError::Flushing);
        Ok(self.pads.src.stop_task()?)
    }

    fn start_task(&self) -> Result<(), glib::BoolError> {
        self.inlet.interrupt(false);
        let element = self.obj().downgrade();
        self.pads.src.start_task(move || {
            let Some(element) = element.upgrade() else { return };
            let map = element.imp();
            let mut stream = lock(&map.stream);
            if let Err(reason) = stream.step(map) {
                // It fails only if the task is being stopped.
                let _ = map.pads.src.pause_task();
                if reason != FlowError::Flushing {
                    stream.finish(map, reason);
                }
            }
        })
    }

    /// Flushes downstream, and waits for the task to stand still.
    fn pause_task(&self, flush_start: gst::Event) {
        self.inlet.interrupt(true);
        self.pads.src.push_event(flush_start);
        let _ = self.pads.src.pause_task();
    }

    fn chain(&self, buffer: gst::Buffer) -> Result<FlowSuccess, FlowError> {
        let format = lock(&self.format).ok_or(FlowError::NotNegotiated)?;
        let frame = meta::frame_from_buffer(&*self.obj(), &buffer, format)?;
        let time = buffer.pts().ok_or_else(|| self.pads.fail("Frames must have timestamps"))?.seconds_f64();
        drop(buffer);
        self.inlet.push(Played { frame, time }).map(|()| FlowSuccess::Ok)
    }

    fn sink_event(&self, event: gst::Event) -> bool {
        match event.view() {
            EventView::Caps(caps) => *lock(&self.format) = caps::parse_composite(caps.caps()),
            EventView::Eos(_) => self.inlet.end(),
            EventView::Tag(_) => {
                let mut waiting = lock(&self.waiting);
                // Each seek upstream sends them again.
                if !waiting.iter().any(|other| other.structure() == event.structure()) {
                    waiting.push(event);
                }
            }
            EventView::FlushStart(_) if !self.inlet.flush(true) => self.pause_task(event),
            EventView::FlushStop(_) if !self.inlet.flush(false) => {
                self.forget();
                return self.pads.src.push_event(event) & self.start_task().is_ok();
            }
            EventView::StreamStart(_) if self.pads.src.stream_id().is_none() => return self.pads.src.push_event(event),
            // The rest speak of the capture's time line, not the disc's.
            _ => {}
        }
        true
    }

    fn sink_query(&self, query: &mut gst::QueryRef) -> bool {
        // The mapper reads what it needs, and a query that waits its turn would wait on the mapper.
        !context::is_margins_query(query)
            && !query.is_serialized()
            && gst::Pad::query_default(&self.pads.sink, Some(&*self.obj()), query)
    }

    fn src_event(&self, event: gst::Event) -> bool {
        match event.view() {
            EventView::Seek(seek) => Request::new(seek)
                .filter(|_| is_upstream_seekable(&self.pads.sink))
                .is_some_and(|request| self.pads.seek_once(seek, || self.seek(request))),
            // A frame that upstream dropped for being late would be a gap in the programme.
            EventView::Qos(_) => true,
            _ => self.pads.sink.push_event(event),
        }
    }

    fn seek(&self, request: Request) -> bool {
        self.pause_task(gst::event::FlushStart::builder().seqnum(request.seqnum).build());
        let _standing_still = self.pads.src.stream_lock();
        lock(&self.stream).seek(request);
        lock(&self.programme).seek(request);
        self.pads.src.push_event(gst::event::FlushStop::builder(true).seqnum(request.seqnum).build());
        self.start_task().is_ok()
    }

    fn src_query(&self, query: &mut gst::QueryRef) -> bool {
        match query.view_mut() {
            QueryViewMut::Latency(latency) => answer_latency(latency, &self.pads.sink, LATENCY_FRAMES * FRAME),
            // An estimate: the programme is about as long as the capture.
            QueryViewMut::Duration(duration) if duration.format() == gst::Format::Time => {
                let length = self.pads.sink.peer_query_duration::<ClockTime>();
                duration.set(length.opt_add(lock(&self.programme).origin()));
                length.is_some()
            }
            QueryViewMut::Position(_) => false,
            _ => gst::Pad::query_default(&self.pads.src, Some(&*self.obj()), query),
        }
    }
}
