use backporch::broadcast::{self, Receiver};
use backporch::disc::sound;
use backporch::format::Modulation;

use crate::broadcastenc::Settings;
use crate::common::caps;
use crate::common::player::{Decoder, Failure, Output, Setup, System, player_element};

const AUDIO: usize = 0;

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
        let receiver = Receiver::new(setup.signal()?, self.0, setup.position)?;
        Ok(Box::new(Reception { receiver, rate: setup.input.rate(), announced: None }))
    }

    fn margins(&self) -> (f64, f64) {
        (Receiver::MARGIN, Receiver::MARGIN)
    }
}

struct Reception {
    receiver: Receiver,
    rate: f64,
    announced: Option<(broadcast::System, f64)>,
}

impl Reception {
    fn give(&mut self, output: &mut Output) {
        let video_rate = self.receiver.video_rate();
        self.receiver.set_sound(output.offer_sound(AUDIO, sound::RATE, 1));
        while let Some(received) = self.receiver.pull() {
            output.signal(video_rate, received.first, received.video);
            output.sound(AUDIO, received.first_sound as f64 * self.rate / f64::from(sound::RATE), &received.sound);
        }
        if let Some((system, offset)) = self.receiver.tuning().filter(|&tuning| Some(tuning) != self.announced) {
            self.announced = Some((system, offset));
            output.pads().report(
                gst::Structure::builder("backporch-tuning")
                    .field("system", system.name())
                    .field("offset", offset)
                    .build(),
            );
        }
    }
}

impl Decoder for Reception {
    fn push(&mut self, bytes: &[u8], output: &mut Output) -> Result<(), Failure> {
        self.receiver.push(bytes);
        self.give(output);
        Ok(())
    }

    fn finish(&mut self, output: &mut Output) -> Result<(), Failure> {
        self.receiver.finish();
        self.give(output);
        Ok(self.receiver.verdict()?)
    }
}
