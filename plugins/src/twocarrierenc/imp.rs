use backporch::Error;
use backporch::color::FieldPicture;
use backporch::composite::DataLines;
use backporch::disc::two_carrier::{Encoder, EncoderOptions};
use backporch::signal::{Modulation, Record};
use backporch::standard::Standard;

use crate::common::caps;
use crate::common::color::pictures;
use crate::common::property::{self, Property};
use crate::common::recorder::{self, RecordPictures, RecorderSettings, RecorderSetup, recorder_element};

recorder_element!(
    TwoCarrierEnc("GstBackporchTwoCarrierEnc"): Settings,
    "Two-carrier disc encoder",
    "Records pictures or PAL, with sound, as a Philips two-carrier disc",
    [recorder::video_template(input_caps()), recorder::signal_template(Modulation::TwoCarrier), recorder::audio_template()],
);

fn input_caps() -> gst::Caps {
    [pictures::encoder_input_caps(recorder::PICTURE_STANDARD), caps::composite_template(&[Standard::Pal])]
        .into_iter()
        .collect()
}

#[derive(Default)]
struct Settings(EncoderOptions);

impl property::Settings for Settings {
    fn properties() -> Vec<Property<Self>> {
        vec![
            Property::boolean("swap", "Swap the colour differences between the carriers on every line", |s| {
                &mut s.0.swap
            }),
            Property::boolean("delay-line", "Demodulate PAL input with a delay line", |s| &mut s.0.delay_line),
            Property::double(
                "low-gain",
                "Gain of the colour channel at 1.8 MHz, to simulate a fault",
                0.0..=2.0,
                |s| &mut s.0.low_gain,
            ),
        ]
    }
}

impl Settings {
    fn encoder(&self, setup: &RecorderSetup) -> Result<Box<Encoder>, Error> {
        let mut options = self.0;
        options.sound = setup.has_sound;
        Encoder::new(setup.format, setup.rate, options).map(Box::new)
    }
}

impl RecorderSettings for Settings {
    fn open(&self, setup: &RecorderSetup) -> Result<Box<dyn Record>, Error> {
        Ok(self.encoder(setup)?)
    }

    fn open_for_pictures(&self, setup: &RecorderSetup) -> Option<Result<Box<dyn RecordPictures>, Error>> {
        Some(self.encoder(setup).map(|encoder| encoder as _))
    }
}

impl RecordPictures for Encoder {
    fn set_data_lines(&mut self, fields: [DataLines; 2]) {
        self.set_data_lines(fields);
    }

    fn record_pictures(&mut self, fields: &[FieldPicture; 2], sound: &[[f32; 2]], signal: &mut Vec<f32>) {
        self.record_pictures(fields, sound, signal);
    }
}
