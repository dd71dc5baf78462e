use std::sync::Mutex;

use backporch::format::capture::Capture;
use backporch::signal::Modulation;
use gst::prelude::*;
use gst::subclass::prelude::*;
use gst::{ClockTime, FlowError, glib};

use super::context::Context;
use super::settings::Settings;
use super::stream::Stream;
use crate::common::context::Margins;
use crate::common::element::{self, describe_element};
use crate::common::parser::{self, Parse, Parser};
use crate::common::property::settings_properties;
use crate::common::time::{FRAME, sample_at};
use crate::common::window::{TimeSegment, Window};
use crate::common::{caps, lock};

pub struct SignalParse {
    parser: Parser,
    settings: Mutex<Settings>,
    /// Held while pushing downstream.
    stream: Mutex<Stream>,
    /// What the file is, for seeks while the stream is busy.
    capture: Mutex<Option<Capture>>,
}

impl SignalParse {
    fn context(&self) -> Context<'_> {
        Context { parser: &self.parser, settings: &self.settings, capture: &self.capture }
    }
}

#[glib::object_subclass]
impl ObjectSubclass for SignalParse {
    const NAME: &'static str = "GstBackporchSignalParse";
    type Type = super::SignalParse;
    type ParentType = gst::Element;

    fn with_class(class: &Self::Class) -> Self {
        let (settings, stream, capture) = Default::default();
        Self { parser: Parser::new::<Self>(class), settings, stream, capture }
    }
}

impl ObjectImpl for SignalParse {
    settings_properties!(Settings);

    fn constructed(&self) {
        self.parent_constructed();
        self.parser.pads.add_to(self.obj().upcast_ref());
    }
}

impl GstObjectImpl for SignalParse {}

impl ElementImpl for SignalParse {
    describe_element!(
        "Capture parser",
        // After a "Parser", `parsebin` does not wait for the next element to have caps.
        "Codec/Demuxer/Video",
        "Reads a capture as a timed and seekable signal",
        [
            element::sink(gst::Caps::new_empty_simple(super::CAPTURE)),
            element::src(caps::signal_template(Modulation::ALL)),
        ],
    );

    fn change_state(&self, change: gst::StateChange) -> Result<gst::StateChangeSuccess, gst::StateChangeError> {
        parser::change_state(self, change, || self.parent_change_state(change))
    }
}

impl Parse for SignalParse {
    fn parser(&self) -> &Parser {
        &self.parser
    }

    /// Looking for sync, and gathering FLAC frames, each take less than a frame.
    fn latency(&self) -> ClockTime {
        FRAME
    }

    fn pull(&self) -> Result<(), FlowError> {
        lock(&self.stream).pull(&self.context())
    }

    fn chain(&self, buffer: Option<gst::Buffer>) -> Result<(), FlowError> {
        lock(&self.stream).chain(&self.context(), buffer)
    }

    fn offset(&self) -> u64 {
        lock(&self.stream).offset()
    }

    fn restart(&self, offset: u64) {
        lock(&self.stream).restart(offset);
    }

    fn finish(&self) {
        let window = self.parser.window();
        if !lock(&self.stream).has_samples && window.start().is_zero() && window.segment.stop().is_none() {
            let _ = self.parser.pads.fail(&format!("{} holds no samples", self.context().name()));
        }
    }

    fn forget(&self) {
        (*lock(&self.stream), *lock(&self.capture)) = Default::default();
    }

    fn window(&self, segment: TimeSegment, seek: &gst::event::Seek) -> Window {
        Window::sought(segment, seek, Margins::default())
    }

    fn offset_for(&self, window: &Window) -> Option<u64> {
        let capture = lock(&self.capture).clone()?;
        let start = window.start().saturating_sub(Margins::wanted(&self.parser.pads.src).before);
        Some(capture.offset_before(sample_at(start, capture.signal().rate)))
    }
}
