use backporch::Error;
use backporch::color::{Encoder, EncoderOptions};
use backporch::composite::FrameFormat;
use backporch::standard::Standard;
use gst::glib;

use crate::common::color::encoder::{EncoderSettings, encoder_element};
use crate::common::color::{SETUP_RANGE, black_level};
use crate::common::property::{self, Property, choice};

choice!(NtscStandard("GstBackporchNtscStandard"): Standard {
    Ntsc("ntsc", "3.58 MHz") => Standard::Ntsc,
    Ntsc443("ntsc-443", "4.43 MHz") => Standard::Ntsc443,
});

pub struct Settings {
    standard: Standard,
    setup: f64,
    narrow_q: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self { standard: Standard::Ntsc, setup: 7.5, narrow_q: false }
    }
}

impl property::Settings for Settings {
    fn properties() -> Vec<Property<Self>> {
        vec![
            Property::choice::<NtscStandard>("standard", "The kind of NTSC to make", |s| &mut s.standard),
            Property::double("setup", "Black above blanking, in IRE (0 in Japan)", SETUP_RANGE, |s| &mut s.setup),
            Property::boolean("narrow-iq", "Limit I to 1.3 MHz and Q to 0.5 MHz, as in 1953", |s| &mut s.narrow_q),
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
        (options.setup, options.narrow_q) = (black_level(self.setup), self.narrow_q);
        Encoder::new(format, options)
    }
}

encoder_element!(NtscEnc("GstBackporchNtscEnc"): Settings, "NTSC encoder", "Encodes pictures as NTSC frames", Standard::NTSC);
