use std::io;
use std::path::PathBuf;
use std::sync::{Arc, Condvar, Mutex};

use backporch::composite::FrameFormat;
use backporch::format::frames::{Error, Writer};
use backporch::standard::Standard;
use gst::glib;
use gst::subclass::prelude::*;
use gst_base::prelude::*;
use gst_base::subclass::prelude::*;

use super::dub::Dub;
use super::sound::{SoundInput, running_time, sound_template};
use crate::common::color::{AUTO_SETUP, SETUP_RANGE, black_level};
use crate::common::element::{self, describe_element};
use crate::common::property::{self, Property, settings_properties};
use crate::common::sound::carried;
use crate::common::{caps, lock, meta};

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
pub struct State {
    pub writer: Option<Writer>,
    format: Option<FrameFormat>,
    /// What `setup` asks for, until the first frame, from which a recording takes its black.
    black: Option<f32>,
    /// The recording that this element has written before, and so may write again.
    own: Option<PathBuf>,
    pub sound: SoundInput,
}

#[derive(Default)]
pub struct TbcSink {
    settings: Mutex<Settings>,
    pub(super) state: Mutex<State>,
    /// Wakes the end of the picture, which waits for its sound, and sound that is far ahead of the picture.
    pub(super) changed: Condvar,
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
        self.add_sound_pad(template)
    }

    fn release_pad(&self, pad: &gst::Pad) {
        self.remove_sound_pad(pad);
    }
}

impl BaseSinkImpl for TbcSink {
    fn start(&self) -> Result<(), gst::ErrorMessage> {
        let (settings, mut state) = (lock(&self.settings), lock(&self.state));
        let unset = || gst::error_msg!(gst::ResourceError::NotFound, ("No file to write: set location"));
        let path = PathBuf::from(settings.location.as_ref().ok_or_else(unset)?);
        let overwrite = settings.overwrite || state.own.as_ref() == Some(&path);
        let writer = Some(Writer::create(&path, overwrite).map_err(describe)?);
        *state = State { writer, black: black_level(settings.setup), own: Some(path), ..State::default() };
        Ok(())
    }

    fn stop(&self) -> Result<(), gst::ErrorMessage> {
        self.finish()
    }

    fn set_caps(&self, caps: &gst::Caps) -> Result<(), gst::LoggableError> {
        let format = caps::parse_composite(caps)
            .ok_or_else(|| gst::loggable_error!(crate::common::CAT, "Not frames: {caps}"))?;
        lock(&self.state).format = Some(format);
        Ok(())
    }

    fn render(&self, buffer: &gst::Buffer) -> Result<gst::FlowSuccess, gst::FlowError> {
        let format = lock(&self.state).format.ok_or(gst::FlowError::NotNegotiated)?;
        let mut frame = meta::frame_from_buffer(&*self.obj(), buffer, format)?;
        if let Some(black) = lock(&self.state).black.take() {
            Arc::make_mut(&mut frame).info.black = Some(black);
        }
        self.write(|writer, dub| {
            dub.add_frame(running_time(self.obj().sink_pad(), buffer), format.standard.scanning().frame_period());
            writer.write(&frame)
        })
    }

    fn event(&self, event: gst::Event) -> bool {
        if event.type_() == gst::EventType::Eos
            && self.wait_for_sound()
            && self.finish().map_err(|error| element::fail(&*self.obj(), error)).is_err()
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
        self.update_sound(|sound| sound.is_picture_flushing = true);
        Ok(())
    }

    fn unlock_stop(&self) -> Result<(), gst::ErrorMessage> {
        self.update_sound(|sound| sound.is_picture_flushing = false);
        Ok(())
    }
}

impl TbcSink {
    /// Does some work on the recording, and then writes whatever sound is due.
    pub(super) fn write(
        &self,
        work: impl FnOnce(&mut Writer, &mut Dub) -> Result<(), Error>,
    ) -> Result<gst::FlowSuccess, gst::FlowError> {
        let written = {
            let State { writer, sound, .. } = &mut *lock(&self.state);
            let writer = writer.as_mut().ok_or(gst::FlowError::Eos)?;
            work(writer, &mut sound.dub).and_then(|()| sound.dub.write(writer))
        };
        self.changed.notify_all();
        written.map(|()| gst::FlowSuccess::Ok).map_err(|error| element::fail(&*self.obj(), describe(error)))
    }

    fn finish(&self) -> Result<(), gst::ErrorMessage> {
        let writer = lock(&self.state).writer.take();
        self.changed.notify_all();
        writer.map_or(Ok(()), Writer::finish).map_err(describe)
    }
}

fn describe(error: Error) -> gst::ErrorMessage {
    match &error {
        Error::Exists(_) => {
            gst::error_msg!(gst::ResourceError::OpenWrite, ("{}: set overwrite=true to replace it", error))
        }
        Error::Io { source, .. } if source.kind() == io::ErrorKind::StorageFull => {
            gst::error_msg!(gst::ResourceError::NoSpaceLeft, ("{}", error))
        }
        _ => gst::error_msg!(gst::ResourceError::Write, ("{}", error)),
    }
}
