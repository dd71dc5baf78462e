use backporch::signal::Modulation;
use backporch::standard::Standard;
use backporch::timebase::Corrector;

use crate::common::caps;
use crate::common::choices::AnyStandard;
use crate::common::player::{
    DecodeError, Decoder, DecoderSetup, PlayerSettings, core_decoder, output_frames, player_element,
};
use crate::common::property::{self, Property};

player_element!(
    Timebase("GstBackporchTimebase"): Settings,
    "Time-base corrector",
    "Locks sampled composite video into frames",
    caps::signal_template(&[Modulation::Baseband]),
    caps::composite_template(Standard::ALL),
    Vec::new(),
);

#[derive(Default)]
struct Settings {
    standard: Option<Standard>,
}

impl property::Settings for Settings {
    fn properties() -> Vec<Property<Self>> {
        vec![Property::choice::<AnyStandard>("standard", "Scanning and colour system of the signal", |s| {
            &mut s.standard
        })]
    }
}

impl PlayerSettings for Settings {
    fn open(&self, setup: &DecoderSetup) -> Result<Box<dyn Decoder>, DecodeError> {
        let mut corrector = Corrector::new(setup.signal()?, self.standard, setup.position)?;
        // A signal may start without colour, and its frames must then be of a standard that the next element takes.
        for [usual, other] in [[Standard::Pal, Standard::Secam], [Standard::Ntsc, Standard::PalM]] {
            if setup.first_accepted(&[usual, other]) == Some(other) {
                corrector.presume(other);
            }
        }
        Ok(core_decoder(corrector, output_frames))
    }
}
