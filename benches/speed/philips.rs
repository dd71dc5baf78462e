//! The two Philips discs, with sound, at 40 MHz.

use backporch::composite::FrameFormat;
use backporch::disc::color_under::{self, Plan};
use backporch::disc::two_carrier::{self, Reproducer};
use backporch::signal::Modulation;
use backporch::standard::Standard::Pal;

use crate::Bench;
use crate::material::{FRAMES, RATE, playing, recorded, recording, signal};

pub fn run(bench: &Bench) {
    let mut options = two_carrier::EncoderOptions::default();
    options.sound = true;
    let encoder = || two_carrier::Encoder::new(FrameFormat::new(Pal), RATE, options).unwrap();
    bench.run("two-carrier encode", 1.0, || recording(encoder(), Pal));
    bench.run("two-carrier decode", FRAMES as f64, || {
        let decoder = two_carrier::Decoder::new(signal(Modulation::TwoCarrier), 0).unwrap();
        let mut reproducer = Reproducer::new(Default::default());
        playing(decoder, recorded(encoder(), Pal), move |track| drop(reproducer.frame(&track, 0, Pal)))
    });

    for plan in [Plan::Separate, Plan::Dual] {
        let mut options = color_under::EncoderOptions::default();
        (options.plan, options.sound) = (plan, true);
        let encoder = || color_under::Encoder::new(FrameFormat::new(Pal), RATE, options).unwrap();
        bench.run(&format!("color-under encode {plan}"), 1.0, || recording(encoder(), Pal));
        bench.run(&format!("color-under decode {plan}"), FRAMES as f64, || {
            let decoder = color_under::Decoder::new(signal(Modulation::ColorUnder), Default::default(), 0).unwrap();
            playing(decoder, recorded(encoder(), Pal), drop)
        });
    }
}
