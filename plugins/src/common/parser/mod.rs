//! The base of the elements that read a file: pulling or being pushed to, seeking, and the ends of segments.
//!
//! It is not a `BaseParse`, which has no sound pads, and reads only the frames that it has found in order.

mod events;
mod seek;
mod source;

use std::sync::Mutex;

pub use events::feed_pad;
use gst::prelude::*;
use gst::subclass::prelude::*;
use gst::{ClockTime, FlowError, GenericFormattedValue};
pub use source::{Pulled, Pushed};

use super::lock;
use super::pads::Pads;
use super::window::{TimeSegment, Window};

/// What an element supplies. Only the last two methods can be called while another thread is streaming.
pub trait Parse {
    fn parser(&self) -> &Parser;

    /// The delay between reading data and sending it.
    fn latency(&self) -> ClockTime;

    /// Pulls and sends a little more. [`FlowError::Eos`] ends the segment.
    fn pull(&self) -> Result<(), FlowError>;

    /// Takes pushed bytes, or `None` at their end.
    fn chain(&self, buffer: Option<gst::Buffer>) -> Result<(), FlowError>;

    /// The offset of the next byte that would be pushed.
    fn offset(&self) -> u64;

    /// Begins a new segment, with upstream at this offset if it pushes.
    fn restart(&self, offset: u64);

    /// Sends or reports what is left of a segment that is complete.
    fn finish(&self);

    /// Drops all that is known of the file.
    fn forget(&self);

    /// The window for the segment that a seek has made.
    fn window(&self, segment: TimeSegment, seek: &gst::event::Seek) -> Window;

    /// Where an upstream that pushes must start for a window, once that is known.
    fn offset_for(&self, window: &Window) -> Option<u64>;
}

pub struct Parser {
    pub pads: Pads,
    /// Never held for long.
    pub shared: Mutex<Shared>,
}

/// What queries and seeks need while the streaming thread is busy.
#[derive(Default)]
pub struct Shared {
    /// Frames or samples a second, as a numerator and a denominator, once the file is open.
    pub rate: Option<(u64, u64)>,
    pub duration: Option<ClockTime>,
    /// The segment being played; its position follows the stream.
    pub window: Window,
    /// Events that wait for caps and the segment.
    pub pending: Vec<gst::Event>,
    /// The window that begins when upstream has carried out a seek.
    sought: Option<Window>,
    /// This file follows another, so its byte offsets may continue from the end of that one, as `concat` has them.
    follows_another: bool,
}

impl Parser {
    pub fn new<E: Parse + ElementImpl>(class: &gst::glib::Class<gst::Element>) -> Self {
        let pads = Pads::new(events::sink_pad::<E>(class), events::source_pad::<E>(class), gst::StreamError::Demux);
        Self { pads, shared: Mutex::default() }
    }

    pub fn is_pulling(&self) -> bool {
        self.pads.sink.mode() == gst::PadMode::Pull
    }

    /// The size of the input in bytes, if upstream knows it.
    pub fn size(&self) -> Option<u64> {
        source::upstream_size(&self.pads.sink)
    }

    pub fn window(&self) -> Window {
        lock(&self.shared).window.clone()
    }

    /// Sends the events that were waiting for caps and the segment.
    pub fn send_pending(&self) {
        let pending = std::mem::take(&mut lock(&self.shared).pending);
        for event in pending {
            self.pads.src.push_event(event);
        }
    }

    /// Notes the position, and lengthens the duration of a file that has grown.
    pub fn reach(&self, time: ClockTime) {
        let shared = &mut *lock(&self.shared);
        let position = time.max(shared.window.start()).min(shared.window.segment.stop().unwrap_or(ClockTime::MAX));
        shared.window.segment.set_position(position);
        shared.duration = shared.duration.map(|duration| duration.max(time));
    }
}

impl Shared {
    /// A time, or a number of frames or samples as a time.
    fn as_time(&self, value: GenericFormattedValue) -> Option<ClockTime> {
        match value {
            GenericFormattedValue::Time(time) => time,
            GenericFormattedValue::Default(units) => {
                let (count, seconds) = self.rate?;
                (ClockTime::SECOND * seconds).mul_div_floor(*units?, count)
            }
            _ => None,
        }
    }

    fn express(&self, time: ClockTime, format: gst::Format) -> Option<GenericFormattedValue> {
        match format {
            gst::Format::Time => Some(time.into()),
            gst::Format::Default => {
                // Times are rounded down, so the unit that starts within the nanosecond counts.
                let (count, seconds) = self.rate?;
                let after = (time.nseconds() + 1).mul_div_ceil(count, seconds * ClockTime::SECOND.nseconds())?;
                Some(gst::format::Default::from_u64(after - 1).into())
            }
            _ => None,
        }
    }
}

/// Implements `change_state` around `parent`, the parent class's.
pub fn change_state<T>(parse: &dyn Parse, change: gst::StateChange, parent: impl FnOnce() -> T) -> T {
    parse.parser().pads.change_state(change, parent, || {
        parse.forget();
        *lock(&parse.parser().shared) = Shared::default();
    })
}

/// Tells downstream that the segment is over, for this reason.
fn end(parse: &dyn Parse, reason: FlowError) {
    let parser = parse.parser();
    match reason {
        FlowError::Flushing => return,
        FlowError::Eos => parse.finish(),
        _ => parser.pads.report_flow_error(reason),
    }
    let Window { segment, seqnum, .. } = parser.window();
    if reason == FlowError::Eos && segment.flags().contains(gst::SegmentFlags::SEGMENT) {
        let end = if segment.rate() < 0.0 { segment.start() } else { segment.stop().or(segment.position()) };
        parser.pads.post(|element| gst::message::SegmentDone::builder(end).seqnum(seqnum).src(element).build());
        parser.pads.push_everywhere(gst::event::SegmentDone::builder(end).seqnum(seqnum).build());
    } else {
        parser.pads.push_everywhere(gst::event::Eos::builder().seqnum(seqnum).build());
    }
}
