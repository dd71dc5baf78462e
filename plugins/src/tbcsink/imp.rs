use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use backporch::format::frames::Writer;
use backporch::standard::Standard;
use gst::glib;
use gst::subclass::prelude::*;
use gst_base::prelude::*;
use gst_base::subclass::prelude::*;

use super::sound::{self, running_time, sound_template};
use super::state::{SharedState, State, describe};
use crate::common::color::{AUTO_SETUP, SETUP_RANGE, black_level};
use crate::common::element::{self, describe_element};
use crate::common::property::{self, Property, settings_properties};
use crate::common::sound::carried;
use crate::common::{caps, lock, log, meta};

pub struct Settings {
    location: Option<String>,
    overwrite: bool,
    setup: f64,
}

impl Default for Settings {
    fn default() -> Self {
        Self { location: None, overwrite: false, setup: AUTO_SETUP }
    }
}

impl property::Settings for Settings {
    fn properties() -> Vec<Property<Self>> {
        vec![
            Property::string("location", "The file to write: CVBS if it ends in .cvbs, and otherwise .tbc", |s| {
                &mut s.location
            }),
            Property::boolean("overwrite", "Replace a recording of that name, with all the files beside it", |s| {
                &mut s.overwrite
            }),
            Property::double(
                "setup",
                "Black above blanking to record, in IRE (-1: as the source says)",
                SETUP_RANGE,
                |s| &mut s.setup,
            ),
        ]
    }
}

#[derive(Default)]
pub struct TbcSink {
    settings: Mutex<Settings>,
    shared: SharedState,
}

#[glib::object_subclass]
impl ObjectSubclass for TbcSink {
    const NAME: &'static str = "GstBackporchTbcSink";
    type Type = super::TbcSink;
    type ParentType = gst_base::BaseSink;
}

impl ObjectImpl for TbcSink {
    settings_properties!(Settings);

    fn constructed(&self) {
        self.parent_constructed();
        self.obj().set_sync(false);
    }
}

impl GstObjectImpl for TbcSink {}

impl ElementImpl for TbcSink {
    describe_element!(
        "TBC and CVBS sink",
        "Sink/File",
        "Writes time-base-corrected frames, with their metadata and sound",
        [element::sink(caps::composite_template(Standard::ALL)), sound_template()],
    );

    fn request_new_pad(&self, template: &gst::PadTemplate, _: Option<&str>, _: Option<&gst::Caps>) -> Option<gst::Pad> {
        let pad = self.sound_pad().is_none().then(|| sound::new_pad::<Self>(template))?;
        self.obj().add_pad(&pad).ok().map(|()| pad)
    }

    fn release_pad(&self, pad: &gst::Pad) {
        let _ = self.obj().remove_pad(pad);
        self.shared.update_sound(|sound| sound.has_ended = true);
    }
}

impl BaseSinkImpl for TbcSink {
    fn start(&self) -> Result<(), gst::ErrorMessage> {
        let (settings, mut state) = (lock(&self.settings), lock(&self.shared.state));
        let unset = || gst::error_msg!(gst::ResourceError::NotFound, ("No file to write: set location"));
        let path = PathBuf::from(settings.location.as_ref().ok_or_else(unset)?);
        let overwrite = settings.overwrite || state.own.as_ref() == Some(&path);
        let writer = Some(Writer::create(&path, overwrite).map_err(describe)?);
        log::info!(self.obj(), "Writing {}", path.display());
        *state = State { writer, black: black_level(settings.setup), own: Some(path), ..State::default() };
        Ok(())
    }

    fn stop(&self) -> Result<(), gst::ErrorMessage> {
        self.shared.finish()
    }

    fn set_caps(&self, caps: &gst::Caps) -> Result<(), gst::LoggableError> {
        let format = caps::parse_composite(caps)
            .ok_or_else(|| gst::loggable_error!(crate::common::log::category(&*self.obj()), "Not frames: {caps}"))?;
        lock(&self.shared.state).format = Some(format);
        Ok(())
    }

    fn render(&self, buffer: &gst::Buffer) -> Result<gst::FlowSuccess, gst::FlowError> {
        let format = lock(&self.shared.state).format.ok_or(gst::FlowError::NotNegotiated)?;
        let mut frame = meta::frame_from_buffer(&*self.obj(), buffer, format)?;
        if let Some(black) = lock(&self.shared.state).black.take() {
            Arc::make_mut(&mut frame).info.black = Some(black);
        }
        self.shared.write(self.obj().upcast_ref(), |writer, aligner| {
            aligner.add_frame(running_time(self.obj().sink_pad(), buffer), format.standard.scanning().frame_period());
            writer.write(&frame)
        })
    }

    fn event(&self, event: gst::Event) -> bool {
        if event.type_() == gst::EventType::Eos
            && self.shared.wait_for_sound(self.sound_pad().is_some_and(|pad| pad.is_linked()))
            && self.shared.finish().map_err(|error| element::fail(&*self.obj(), error)).is_err()
        {
            return false;
        }
        self.parent_event(event)
    }

    fn query(&self, query: &mut gst::QueryRef) -> bool {
        if carried::is_offer(query) {
            return self.sound_pad().is_none();
        }
        BaseSinkImplExt::parent_query(self, query)
    }

    fn unlock(&self) -> Result<(), gst::ErrorMessage> {
        self.shared.update_sound(|sound| sound.is_picture_flushing = true);
        Ok(())
    }

    fn unlock_stop(&self) -> Result<(), gst::ErrorMessage> {
        self.shared.update_sound(|sound| sound.is_picture_flushing = false);
        Ok(())
    }
}

impl TbcSink {
    fn sound_pad(&self) -> Option<gst::Pad> {
        self.obj().static_pad(sound::NAME)
    }
}

impl AsRef<SharedState> for TbcSink {
    fn as_ref(&self) -> &SharedState {
        &self.shared
    }
}
