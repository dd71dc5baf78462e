use backporch::Error;
use backporch::broadcast::{Options, System, Transmitter};
use backporch::composite::FrameFormat;
use backporch::signal::{Modulation, Record};
use backporch::standard::Standard;
use gst::glib;

use crate::common::caps;
use crate::common::property::{self, Property, choice};
use crate::common::recorder::{self, RecorderSettings, RecorderSetup, recorder_element};

/// The most that a HackRF sends, and enough for every system.
const USUAL_RATE: u32 = 20_000_000;

recorder_element!(
    BroadcastEnc("GstBackporchBroadcastEnc"): Settings,
    "Television transmitter",
    "Makes a vestigial-sideband television channel with its sound, as complex samples",
    [
        recorder::video_template(caps::composite_template(Standard::ALL)),
        recorder::signal_template(Modulation::Broadcast),
        recorder::audio_template(),
    ],
);

choice!(SystemChoice("GstBackporchBroadcastSystem"): Option<System> {
    Auto("auto", "As the signal suggests") => None,
    M("m", "525 lines, sound at 4.5 MHz") => Some(System::M),
    N("n", "625 lines, sound at 4.5 MHz") => Some(System::N),
    B("b", "Sound at 5.5 MHz, in a 7 MHz channel") => Some(System::B),
    G("g", "Sound at 5.5 MHz") => Some(System::G),
    H("h", "Sound at 5.5 MHz, wide vestige") => Some(System::H),
    I("i", "Sound at 6 MHz, wide vestige") => Some(System::I),
    D("d", "Sound at 6.5 MHz, VHF") => Some(System::D),
    K("k", "Sound at 6.5 MHz, UHF") => Some(System::K),
    K1("k1", "Sound at 6.5 MHz, wide vestige") => Some(System::K1),
    L("l", "Positive modulation, AM sound at 6.5 MHz") => Some(System::L),
});

/// The settings of the transmitter, and of the receiver too.
#[derive(Default)]
pub struct Settings(pub Options);

impl property::Settings for Settings {
    fn properties() -> Vec<Property<Self>> {
        let offset = "Frequency of the vision carrier in the samples, in Hz";
        let group_delay = "The signal has its system's group-delay pre-correction";
        vec![
            Property::choice::<SystemChoice>("system", "Broadcast system of CCIR Report 624", |s| &mut s.0.system),
            Property::double("offset", offset, -250e6..=250e6, |s| &mut s.0.offset),
            Property::boolean("group-delay", group_delay, |s| &mut s.0.group_delay),
        ]
    }
}

impl RecorderSettings for Settings {
    fn default_rate(&self, format: FrameFormat) -> u32 {
        USUAL_RATE.max(self.0.system.unwrap_or(System::usual_for(format.standard)).least_rate(self.0.offset))
    }

    fn open(&self, setup: &RecorderSetup) -> Result<Box<dyn Record>, Error> {
        Ok(Box::new(Transmitter::new(setup.format, setup.rate, self.0)?))
    }
}
