use backporch::Error;
use backporch::color::{Encoder, EncoderOptions};
use backporch::composite::FrameFormat;
use backporch::standard::Standard;
use gst::glib;

use crate::common::color::encoder::{EncoderSettings, encoder_element};
use crate::common::color::{AUTO_SETUP, SETUP_RANGE, black_level};
use crate::common::property::{self, Property, choice};

choice!(PalStandard("GstBackporchPalStandard"): Standard {
    Pal("pal", "625 lines, 4.43 MHz") => Standard::Pal,
    PalM("pal-m", "525 lines, 3.58 MHz") => Standard::PalM,
    PalN("pal-n", "625 lines, 3.58 MHz") => Standard::PalN,
    Pal60("pal-60", "525 lines, 4.43 MHz") => Standard::Pal60,
});

pub struct Settings {
    standard: Standard,
    setup: f64,
}

impl Default for Settings {
    fn default() -> Self {
        Self { standard: Standard::Pal, setup: AUTO_SETUP }
    }
}

impl property::Settings for Settings {
    fn properties() -> Vec<Property<Self>> {
        let setup = "Black above blanking on 525 lines, in IRE (-1: 7.5 for pal-m, 0 for pal-60)";
        vec![
            Property::choice::<PalStandard>("standard", "The kind of PAL to make", |s| &mut s.standard),
            Property::double("setup", setup, SETUP_RANGE, |s| &mut s.setup),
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
        options.setup = black_level(self.setup);
        Encoder::new(format, options)
    }
}

encoder_element!(PalEnc("GstBackporchPalEnc"): Settings, "PAL encoder", "Encodes pictures as PAL frames", Standard::PAL);
