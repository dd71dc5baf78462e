//! The recorders, the channel and dropout concealment, at 40 MHz.

use backporch::composite::{Dropout, FrameFormat};
use backporch::disc::laserdisc::Encoder;
use backporch::restore::conceal::Concealer;
use backporch::signal::{Channel, Content, Faults, Renderer};
use backporch::standard::Standard;

use crate::Bench;
use crate::material::{RATE, bars, recording};

pub fn run(bench: &Bench) {
    let format = FrameFormat::new(Standard::Pal);
    bench.run("render pal", 1.0, || recording(Renderer::new(format, RATE).unwrap(), Standard::Pal));
    bench.run("laserdisc encode pal", 1.0, || {
        recording(Encoder::new(format, RATE, Default::default()).unwrap(), Standard::Pal)
    });
    bench.run("channel noise and wow", 1.0, || {
        let mut faults = Faults::default();
        (faults.snr, faults.wow) = (Some(30.0), 6e-6);
        let mut channel = Channel::new(faults, Content::Baseband, RATE, 0);
        let (input, mut output) = (vec![0.0; RATE as usize / 25], Vec::new());
        move || channel.process(Some(&input), &mut output)
    });
    bench.run("conceal 100 dropouts", 1.0, || {
        let (concealer, mut frame) = (Concealer::new(Standard::Pal), bars(Standard::Pal, 0));
        frame.info.dropouts.extend((0..100).map(|i| Dropout { line: 6 * i, samples: 9 * i..9 * i + 150 }));
        move || drop(concealer.conceal(&frame, None))
    });
}
