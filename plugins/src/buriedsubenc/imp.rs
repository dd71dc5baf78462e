use backporch::Error;
use backporch::color::buried::{Encoder, EncoderOptions};
use backporch::composite::FrameFormat;
use backporch::standard::Standard;
use gst::glib;

use crate::common::color::encoder::{EncoderSettings, encoder_element};
use crate::common::color::{SETUP_RANGE, black_level};
use crate::common::property::{self, Property, choice};

choice!(BuriedStandard("GstBackporchBuriedStandard"): Standard {
    Buried("buried", "525 lines, 1.53 MHz") => Standard::Buried,
});

pub struct Settings {
    standard: Standard,
    setup: f64,
    pre_emphasis: f64,
}

impl Default for Settings {
    fn default() -> Self {
        Self { standard: Standard::Buried, setup: 7.5, pre_emphasis: 0.0 }
    }
}

impl property::Settings for Settings {
    fn properties() -> Vec<Property<Self>> {
        vec![
            Property::choice::<BuriedStandard>("standard", "The standard to make", |s| &mut s.standard),
            Property::double("setup", "Black above blanking, in IRE", SETUP_RANGE, |s| &mut s.setup),
            Property::double("pre-emphasis", "Time constant of the luma pre-emphasis, in ns", 0.0..=300.0, |s| {
                &mut s.pre_emphasis
            }),
        ]
    }
}

impl EncoderSettings for Settings {
    type Encoder = Encoder;

    fn standard(&self) -> Standard {
        self.standard
    }

    fn encoder(&self, format: FrameFormat) -> Result<Encoder, Error> {
        let mut options = EncoderOptions::default();
        (options.setup, options.pre_emphasis) = (black_level(self.setup), self.pre_emphasis * 1e-9);
        Encoder::new(format, options)
    }
}

encoder_element!(
    BuriedSubEnc("GstBackporchBuriedSubEnc"): Settings,
    "Buried-subcarrier encoder",
    "Encodes pictures as frames with RCA's buried subcarrier",
    &[Standard::Buried]
);
