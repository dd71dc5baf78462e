use backporch::broadcast::Receiver;
use backporch::signal::{Modulation, Play};
use backporch::sound;

use crate::broadcastenc::Settings;
use crate::common::player::{DecodeError, Decoder, DecoderSetup, PlayerSettings, core_decoder, player_element};
use crate::common::{caps, log};

player_element!(
    BroadcastDec("GstBackporchBroadcastDec"): Settings,
    "Television receiver",
    "Receives the video and sound of a television channel from complex samples",
    caps::signal_template(&[Modulation::Broadcast]),
    caps::signal_template(&[Modulation::Baseband]),
    crate::common::sound::main_template(),
);

impl PlayerSettings for Settings {
    fn open(&self, setup: &DecoderSetup) -> Result<Box<dyn Decoder>, DecodeError> {
        let (mut announced, mut has_warned) = (None, false);
        Ok(core_decoder(Receiver::new(setup.signal()?, self.0, setup.position)?, move |receiver, output| {
            while let Some(run) = receiver.pull()? {
                receiver.set_sound(receiver.has_sound() && output.offer_sound(sound::RATE, 1));
                output.demodulated(run);
            }
            if let Some((system, offset)) =
                receiver.tuning().filter(|&tuning| announced.replace(tuning) != Some(tuning))
            {
                log::info!(output.pads().element(), "Tuned to system {} at {offset:.0} Hz", system.name());
                let tuning = gst::Structure::builder("backporch-tuning").field("system", system.name());
                output.pads().report(tuning.field("offset", offset).build());
                if !receiver.has_sound() && !std::mem::replace(&mut has_warned, true) {
                    output.pads().warn("the sample rate is too low to hold the sound carrier, so there is no sound");
                }
            }
            Ok(())
        }))
    }

    fn margins(&self) -> (f64, f64) {
        (Receiver::MARGIN, Receiver::MARGIN)
    }
}
