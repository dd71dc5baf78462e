use backporch::disc::ced;
use backporch::signal::{Modulation, Play};
use backporch::sound;

use crate::cedenc::Settings;
use crate::common::caps;
use crate::common::player::{DecodeError, Decoder, DecoderSetup, PlayerSettings, core_decoder, player_element};

player_element!(
    CedDec("GstBackporchCedDec"): Settings,
    "CED decoder",
    "Demodulates the signal of a CED disc to baseband video and sound",
    caps::signal_template(&[Modulation::Ced]),
    caps::signal_template(&[Modulation::Baseband]),
    crate::common::sound::main_template(),
);

impl PlayerSettings for Settings {
    fn open(&self, setup: &DecoderSetup) -> Result<Box<dyn Decoder>, DecodeError> {
        Ok(core_decoder(ced::Decoder::new(setup.signal()?, self.emphasis(), setup.position)?, |decoder, output| {
            decoder.set_sound(output.offer_sound(sound::RATE, 2));
            while let Some(run) = decoder.pull()? {
                output.demodulated(run);
            }
            Ok(())
        }))
    }
}
