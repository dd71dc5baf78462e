use std::sync::Mutex;

use backporch::composite::FrameFormat;
use backporch::scope::{HEIGHT, Scope, View, WIDTH};
use backporch::standard::Standard;
use gst::glib;
use gst_base::subclass::BaseTransformMode;
use gst_base::subclass::prelude::*;

use crate::common::element::{self, describe_element};
use crate::common::property::{self, Property, choice, settings_properties};
use crate::common::{caps, lock, log, meta};

choice!(ViewChoice("GstBackporchScopeView"): View {
    Waveform("waveform", "Level against time, all lines together") => View::Waveform,
    Vector("vector", "U against V, with targets for 75% bars") => View::Vector,
    Raster("raster", "The whole frame with its sync, and dropouts in red") => View::Raster,
    Spectrum("spectrum", "Amplitude against frequency") => View::Spectrum,
});

struct Settings {
    view: View,
}

impl Default for Settings {
    fn default() -> Self {
        Self { view: View::Waveform }
    }
}

impl property::Settings for Settings {
    fn properties() -> Vec<Property<Self>> {
        vec![Property::<Self>::choice::<ViewChoice>("view", "What to show", |s| &mut s.view).live()]
    }
}

#[derive(Default)]
pub struct CompositeScope {
    settings: Mutex<Settings>,
    state: Mutex<Option<(FrameFormat, Scope)>>,
}

fn screen_caps() -> gst::Caps {
    let screen = gst_video::VideoCapsBuilder::new().format(gst_video::VideoFormat::Rgbx);
    screen.width(WIDTH as i32).height(HEIGHT as i32).pixel_aspect_ratio(gst::Fraction::new(1, 1)).build()
}

#[glib::object_subclass]
impl ObjectSubclass for CompositeScope {
    const NAME: &'static str = "GstBackporchCompositeScope";
    type Type = super::CompositeScope;
    type ParentType = gst_base::BaseTransform;
}

impl ObjectImpl for CompositeScope {
    settings_properties!(Settings);
}

impl GstObjectImpl for CompositeScope {}

impl ElementImpl for CompositeScope {
    describe_element!(
        "Composite scope",
        "Visualization/Video",
        "Shows composite frames as a waveform, vectors, a raster or a spectrum",
        [element::sink(caps::composite_template(Standard::ALL)), element::src(screen_caps())],
    );
}

impl BaseTransformImpl for CompositeScope {
    const MODE: BaseTransformMode = BaseTransformMode::NeverInPlace;
    const PASSTHROUGH_ON_SAME_CAPS: bool = false;
    const TRANSFORM_IP_ON_PASSTHROUGH: bool = false;

    fn transform_caps(
        &self,
        direction: gst::PadDirection,
        from: &gst::Caps,
        filter: Option<&gst::Caps>,
    ) -> Option<gst::Caps> {
        let is_forward = direction == gst::PadDirection::Sink;
        let mut to = if is_forward { screen_caps() } else { caps::composite_template(Standard::ALL) };
        if let Some(format) = caps::parse_composite(from).filter(|_| from.is_fixed()) {
            to.make_mut().set("framerate", gst::Fraction::from(format.standard.scanning().frame_rate));
        }
        Some(filter.map_or(to.clone(), |filter| filter.intersect(&to)))
    }

    fn transform_size(&self, direction: gst::PadDirection, _: &gst::Caps, _: usize, _: &gst::Caps) -> Option<usize> {
        (direction == gst::PadDirection::Sink).then_some(WIDTH * HEIGHT * 4)
    }

    fn set_caps(&self, input: &gst::Caps, _: &gst::Caps) -> Result<(), gst::LoggableError> {
        let format = caps::parse_composite(input)
            .ok_or_else(|| gst::loggable_error!(log::category(&*self.obj()), "Not frames: {input}"))?;
        log::info!(self.obj(), "Showing {} frames", format.standard);
        *lock(&self.state) = Some((format, Scope::new(format)));
        Ok(())
    }

    fn stop(&self) -> Result<(), gst::ErrorMessage> {
        *lock(&self.state) = None;
        Ok(())
    }

    fn transform(&self, input: &gst::Buffer, output: &mut gst::BufferRef) -> Result<gst::FlowSuccess, gst::FlowError> {
        let mut state = lock(&self.state);
        let (format, scope) = state.as_mut().ok_or(gst::FlowError::NotNegotiated)?;
        let frame = meta::frame_from_buffer(&*self.obj(), input, *format)?;
        let view = lock(&self.settings).view;
        output.copy_from_slice(0, scope.draw(&frame, view)).map_err(|_| gst::FlowError::Error)?;
        Ok(gst::FlowSuccess::Ok)
    }
}
