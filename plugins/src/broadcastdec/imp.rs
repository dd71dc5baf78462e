use backporch::broadcast::Receiver;
use backporch::signal::{Modulation, Play};
use backporch::sound;

use crate::broadcastenc::Settings;
use crate::common::caps;
use crate::common::player::{Decoder, Failure, Setup, System, player_element, playing};

player_element!(
    BroadcastDec("GstBackporchBroadcastDec"): Settings,
    "Television receiver",
    "Receives the video and sound of a television channel from complex samples",
    caps::signal_template(&[Modulation::Broadcast]),
    caps::signal_template(&[Modulation::Baseband]),
    &["audio"],
);

impl System for Settings {
    fn open(&self, setup: &Setup) -> Result<Box<dyn Decoder>, Failure> {
        let mut announced = None;
        Ok(playing(Receiver::new(setup.signal()?, self.0, setup.position)?, move |receiver, output| {
            receiver.set_sound(output.offer_sound(0, sound::RATE, 1));
            while let Some(run) = receiver.pull()? {
                output.demodulated(run);
            }
            if let Some((system, offset)) =
                receiver.tuning().filter(|&tuning| announced.replace(tuning) != Some(tuning))
            {
                let tuning = gst::Structure::builder("backporch-tuning").field("system", system.name());
                output.pads().report(tuning.field("offset", offset).build());
            }
            Ok(())
        }))
    }

    fn margins(&self) -> (f64, f64) {
        (Receiver::MARGIN, Receiver::MARGIN)
    }
}
