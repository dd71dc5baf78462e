use backporch::Error;
use backporch::signal::{Modulation, Record, Renderer};
use backporch::standard::Standard;

use crate::common::caps;
use crate::common::property::{self, Property};
use crate::common::recorder::{self, RecorderSettings, RecorderSetup, recorder_element};

#[derive(Default)]
struct Settings;

impl property::Settings for Settings {
    fn properties() -> Vec<Property<Self>> {
        Vec::new()
    }
}

impl RecorderSettings for Settings {
    fn open(&self, setup: &RecorderSetup) -> Result<Box<dyn Record>, Error> {
        Ok(Box::new(Renderer::new(setup.format, setup.rate)?))
    }
}

recorder_element!(
    SignalRender("GstBackporchSignalRender"): Settings,
    "Baseband signal renderer",
    "Samples composite frames as a baseband signal",
    [recorder::video_template(caps::composite_template(Standard::ALL)), recorder::signal_template(Modulation::Baseband)],
);
