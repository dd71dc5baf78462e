//! From 40 MHz samples to locked frames and sound.

use backporch::composite::FrameFormat;
use backporch::disc::laserdisc::sound::Soundtracks;
use backporch::disc::laserdisc::{Decoder, DecoderOptions, Encoder, EncoderOptions};
use backporch::signal::{Modulation, Renderer};
use backporch::standard::Standard;
use backporch::timebase::Corrector;

use crate::Bench;
use crate::material::{FRAMES, RATE, playing, recorded, signal};

pub fn run(bench: &Bench) {
    for standard in [Standard::Pal, Standard::Ntsc] {
        let format = FrameFormat::new(standard);
        bench.run(&format!("{standard} timebase"), FRAMES as f64, || {
            let bytes = recorded(Renderer::new(format, RATE).unwrap(), standard);
            playing(Corrector::new(signal(Modulation::Baseband), None, 0).unwrap(), bytes, drop)
        });
        bench.run(&format!("{standard} laserdisc picture, not calibrated"), FRAMES as f64, || {
            let bytes = recorded(Encoder::new(format, RATE, EncoderOptions::default()).unwrap(), standard);
            let mut options = DecoderOptions::default();
            options.calibrate = false;
            playing(Decoder::new(signal(Modulation::Laserdisc), options, 0).unwrap(), bytes, drop)
        });
        // The NTSC disc has both soundtracks.
        let mut mastering = EncoderOptions::default();
        (mastering.sound.digital, mastering.sound.cx) = (standard == Standard::Ntsc, true);
        let cases =
            [("picture", false, false), ("picture and sound", true, false), ("picture, sound and AC-3", true, true)];
        for (name, sound, ac3) in cases.into_iter().filter(|&(.., ac3)| !ac3 || standard == Standard::Ntsc) {
            mastering.sound.ac3 = ac3;
            bench.run(&format!("{standard} laserdisc {name}"), FRAMES as f64, || {
                let bytes = recorded(Encoder::new(format, RATE, mastering).unwrap(), standard);
                let mut options = DecoderOptions::default();
                options.sound = sound;
                let (mut soundtracks, mut number) = (sound.then(|| Soundtracks::new(Default::default())), 0);
                playing(Decoder::new(signal(Modulation::Laserdisc), options, 0).unwrap(), bytes, move |locked| {
                    if let Some(soundtracks) = &mut soundtracks {
                        soundtracks.play(standard.scanning(), number, &locked.frame.info);
                        number += 1;
                    }
                })
            });
        }
    }
}
