use backporch::Error;
use backporch::disc::color_under::{Encoder, EncoderOptions, Plan, Recording, STANDARDS};
use backporch::signal::{Modulation, Record};
use gst::glib;

use crate::common::caps;
use crate::common::property::{self, Property, choice};
use crate::common::recorder::{self, RecorderSettings, RecorderSetup, recorder_element};

recorder_element!(
    ColorUnderEnc("GstBackporchColorUnderEnc"): Settings,
    "Colour-under encoder",
    "Records PAL, NTSC or SECAM, with sound, by Philips' zero-crossing method",
    [
        recorder::video_template(caps::composite_template(STANDARDS)),
        recorder::signal_template(Modulation::ColorUnder),
        recorder::audio_template(),
    ],
);

choice!(CarrierPlan("GstBackporchColorUnderEncPlan"): Plan {
    Separate("separate", "Colour at 1 MHz, sound at 250 kHz") => Plan::Separate,
    CommonMixer("common-mixer", "Colour at 0.87 MHz, sound at 200 kHz") => Plan::CommonMixer,
    Dual("dual", "PAL and SECAM colour under one luma") => Plan::Dual,
});

choice!(Method("GstBackporchColorUnderRecording"): Recording {
    Linear("linear", "Add the carriers, as on tape") => Recording::Linear,
    Limiter("limiter", "Add the carriers, then limit to two levels") => Recording::Limiter,
    Delay("delay", "Delay rising and falling edges in opposite directions") => Recording::Delay,
});

#[derive(Default)]
struct Settings(EncoderOptions);

impl property::Settings for Settings {
    fn properties() -> Vec<Property<Self>> {
        vec![
            Property::choice::<CarrierPlan>("plan", "Where the carriers lie", |s| &mut s.0.plan),
            Property::choice::<Method>("recording", "How the carriers are combined", |s| &mut s.0.recording),
            Property::boolean("least-moire", "Move a PAL or NTSC colour carrier to where moire shows least", |s| {
                &mut s.0.least_moire
            }),
        ]
    }
}

impl RecorderSettings for Settings {
    fn open(&self, setup: &RecorderSetup) -> Result<Box<dyn Record>, Error> {
        let mut options = self.0;
        options.sound = setup.has_sound;
        Ok(Box::new(Encoder::new(setup.format, setup.rate, options)?))
    }
}
