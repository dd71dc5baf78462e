use std::sync::{Arc, Mutex};

use backporch::composite::{Frame, FrameFormat};
use backporch::restore::conceal::Concealer;
use backporch::standard::Standard;
use gst::glib;
use gst_base::prelude::*;
use gst_base::subclass::BaseTransformMode;
use gst_base::subclass::base_transform::GenerateOutputSuccess;
use gst_base::subclass::prelude::*;

use crate::common::context::{self, Margins};
use crate::common::time::FRAME;
use crate::common::{caps, element, lock, log, meta};

#[derive(Default)]
pub struct DropoutFix {
    state: Mutex<Option<State>>,
}

struct State {
    format: FrameFormat,
    concealer: Concealer,
    /// The last input frame, unconcealed.
    previous: Option<Arc<Frame>>,
}

#[glib::object_subclass]
impl ObjectSubclass for DropoutFix {
    const NAME: &'static str = "GstBackporchDropoutFix";
    type Type = super::DropoutFix;
    type ParentType = gst_base::BaseTransform;
}

impl ObjectImpl for DropoutFix {}

impl GstObjectImpl for DropoutFix {}

impl ElementImpl for DropoutFix {
    element::describe_element!(
        "Dropout concealer",
        "Codec/Parser/Video",
        "Conceals the dropouts listed on composite frames",
        [element::sink(caps::composite_template(Standard::ALL)), element::src(caps::composite_template(Standard::ALL))],
    );
}

impl BaseTransformImpl for DropoutFix {
    const MODE: BaseTransformMode = BaseTransformMode::AlwaysInPlace;
    const PASSTHROUGH_ON_SAME_CAPS: bool = false;
    const TRANSFORM_IP_ON_PASSTHROUGH: bool = false;

    fn set_caps(&self, caps: &gst::Caps, _: &gst::Caps) -> Result<(), gst::LoggableError> {
        let format = caps::parse_composite(caps)
            .ok_or_else(|| gst::loggable_error!(log::category(&*self.obj()), "Not frames: {caps}"))?;
        let mut state = lock(&self.state);
        if state.as_ref().is_none_or(|state| state.format != format) {
            log::info!(self.obj(), "Concealing dropouts in {} frames", format.standard);
            *state = Some(State { format, concealer: Concealer::new(format.standard), previous: None });
        }
        Ok(())
    }

    fn stop(&self) -> Result<(), gst::ErrorMessage> {
        *lock(&self.state) = None;
        Ok(())
    }

    fn query(&self, direction: gst::PadDirection, query: &mut gst::QueryRef) -> bool {
        if direction == gst::PadDirection::Sink && context::is_margins_query(query) {
            let margins = Margins { before: FRAME, after: gst::ClockTime::ZERO };
            return margins.answer(query, self.obj().src_pad());
        }
        BaseTransformImplExt::parent_query(self, direction, query)
    }

    fn generate_output(&self) -> Result<GenerateOutputSuccess, gst::FlowError> {
        let Some(input) = self.take_queued_buffer() else { return Ok(GenerateOutputSuccess::NoOutput) };
        let mut state = lock(&self.state);
        let state = state.as_mut().ok_or(gst::FlowError::NotNegotiated)?;
        let frame = meta::frame_from_buffer(&*self.obj(), &input, state.format)?;
        let previous =
            state.previous.replace(frame.clone()).filter(|_| !input.flags().contains(gst::BufferFlags::DISCONT));
        if frame.info.dropouts.is_empty() {
            return Ok(GenerateOutputSuccess::Buffer(input));
        }
        log::per_frame!(
            self.obj(),
            "Concealing {} dropouts at {:.3}",
            frame.info.dropouts.len(),
            input.pts().display()
        );
        let mut output = meta::buffer_from_frame(state.concealer.conceal(&frame, previous.as_deref()));
        let stamps = gst::BufferCopyFlags::FLAGS | gst::BufferCopyFlags::TIMESTAMPS;
        input.copy_into(output.make_mut(), stamps, ..).map_err(|_| gst::FlowError::Error)?;
        Ok(GenerateOutputSuccess::Buffer(output))
    }

    fn sink_event(&self, event: gst::Event) -> bool {
        if event.type_() == gst::EventType::FlushStop
            && let Some(state) = lock(&self.state).as_mut()
        {
            state.previous = None;
        }
        self.parent_sink_event(event)
    }
}
