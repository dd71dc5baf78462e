use std::sync::Mutex;

use backporch::format::frames::Reader;
use backporch::standard::Standard;
use gst::prelude::*;
use gst::subclass::prelude::*;
use gst::{ClockTime, FlowError, SeekFlags, SeekType, glib};

use super::context::DemuxContext;
use super::pairs;
use super::settings::Settings;
use super::stream::{FrameStream, first_frame};
use crate::common::context::Margins;
use crate::common::element::{self, describe_element};
use crate::common::parser::{self, Parse, Parser};
use crate::common::property::settings_properties;
use crate::common::sound::format::deep_sample_caps;
use crate::common::sound::{LONGEST_HOLD, disc};
use crate::common::time::{FRAME, frame_at, frame_time};
use crate::common::window::{TimeSegment, Window};
use crate::common::{caps, lock};

pub struct TbcDemux {
    parser: Parser,
    settings: Mutex<Settings>,
    /// Held while pushing downstream.
    stream: Mutex<FrameStream>,
    /// Held while reading.
    reader: Mutex<Option<Reader>>,
}

#[glib::object_subclass]
impl ObjectSubclass for TbcDemux {
    const NAME: &'static str = "GstBackporchTbcDemux";
    type Type = super::TbcDemux;
    type ParentType = gst::Element;

    fn with_class(class: &Self::Class) -> Self {
        let (settings, stream, reader) = Default::default();
        Self { parser: Parser::new::<Self>(class), settings, stream, reader }
    }
}

impl ObjectImpl for TbcDemux {
    settings_properties!(Settings);

    fn constructed(&self) {
        self.parent_constructed();
        self.parser.pads.add_to(self.obj().upcast_ref());
    }
}

impl GstObjectImpl for TbcDemux {}

impl ElementImpl for TbcDemux {
    describe_element!(
        "TBC and CVBS demuxer",
        "Codec/Demuxer",
        "Reads time-base-corrected frames, with their metadata and sound",
        [
            element::sink(["video/x-tbc", "video/x-cvbs"].map(gst::Structure::new_empty).into()),
            element::src(caps::composite_template(Standard::ALL)),
        ]
        .into_iter()
        .chain(disc::templates_with_analog(deep_sample_caps()))
        .chain([pairs::template()]),
    );

    fn change_state(&self, change: gst::StateChange) -> Result<gst::StateChangeSuccess, gst::StateChangeError> {
        parser::change_state(self, change, || self.parent_change_state(change))
    }
}

impl TbcDemux {
    fn context(&self) -> DemuxContext<'_> {
        let Self { parser, settings, reader, .. } = self;
        let element = self.obj().clone().upcast();
        DemuxContext { element, parser, settings, reader, feed_pad: parser::feed_pad::<Self> }
    }
}

impl Parse for TbcDemux {
    fn parser(&self) -> &Parser {
        &self.parser
    }

    /// A frame is gathered, and then held until sound that starts later is out.
    fn latency(&self) -> ClockTime {
        FRAME + LONGEST_HOLD
    }

    fn pull(&self) -> Result<(), FlowError> {
        lock(&self.stream).pull(&self.context())
    }

    fn chain(&self, buffer: Option<gst::Buffer>) -> Result<(), FlowError> {
        lock(&self.stream).chain(&self.context(), buffer)
    }

    fn offset(&self) -> u64 {
        lock(&self.stream).pushed.end()
    }

    fn restart(&self, offset: u64) {
        lock(&self.stream).restart(offset);
    }

    fn finish(&self) {
        lock(&self.stream).sound.finish(&self.context());
    }

    fn forget(&self) {
        (*lock(&self.stream), *lock(&self.reader)) = Default::default();
    }

    fn window(&self, mut segment: TimeSegment, seek: &gst::event::Seek) -> Window {
        let (rate, flags, start_type, ..) = seek.get();
        let standard =
            self.parser.pads.src.current_caps().and_then(|caps| Some(caps::parse_composite(&caps)?.standard));
        if let Some(standard) =
            standard.filter(|_| flags.contains(SeekFlags::KEY_UNIT) && start_type == SeekType::Set && rate > 0.0)
        {
            let lead = match flags & SeekFlags::SNAP_NEAREST {
                SeekFlags::SNAP_NEAREST => frame_time(standard, 1) / 2,
                SeekFlags::SNAP_AFTER => frame_time(standard, 1) - Window::SLACK,
                _ => ClockTime::ZERO,
            };
            let frame = frame_at(standard, segment.start().unwrap_or_default().saturating_add(lead));
            let start = frame_time(standard, frame).min(segment.stop().unwrap_or(ClockTime::MAX));
            segment.set_start(start);
            segment.set_time(start);
            segment.set_position(start);
        }
        Window::sought(segment, seek, Margins::wanted(&self.parser.pads.src))
    }

    fn offset_for(&self, window: &Window) -> Option<u64> {
        lock(&self.reader).as_ref().map(|reader| reader.offset_of(first_frame(reader, window)))
    }
}
