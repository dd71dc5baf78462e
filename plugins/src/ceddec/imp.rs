use backporch::disc::ced;
use backporch::signal::{Modulation, Play};
use backporch::sound;

use crate::cedenc::Settings;
use crate::common::caps;
use crate::common::player::{Decoder, Failure, Setup, System, player_element, playing};

player_element!(
    CedDec("GstBackporchCedDec"): Settings,
    "CED decoder",
    "Demodulates the signal of a CED disc to baseband video and sound",
    caps::signal_template(&[Modulation::Ced]),
    caps::signal_template(&[Modulation::Baseband]),
    &["audio"],
);

impl System for Settings {
    fn open(&self, setup: &Setup) -> Result<Box<dyn Decoder>, Failure> {
        Ok(playing(ced::Decoder::new(setup.signal()?, self.emphasis(), setup.position)?, |decoder, output| {
            decoder.set_sound(output.offer_sound(0, sound::RATE, 2));
            while let Some(run) = decoder.pull()? {
                output.demodulated(run);
            }
            Ok(())
        }))
    }
}
