//! A television channel at 20 MHz.

use backporch::broadcast::{Options, Receiver, Transmitter};
use backporch::composite::FrameFormat;
use backporch::signal::{Modulation, SampleFormat, SignalFormat};
use backporch::standard::Standard;

use crate::Bench;
use crate::material::{FRAMES, playing, recorded, recording};

const SIGNAL: SignalFormat =
    SignalFormat { format: SampleFormat::Cs16Le, rate: 20_000_000, modulation: Modulation::Broadcast };

pub fn run(bench: &Bench) {
    for standard in [Standard::Pal, Standard::Ntsc] {
        let transmitter = || Transmitter::new(FrameFormat::new(standard), SIGNAL.rate, Options::default()).unwrap();
        bench.run(&format!("{standard} broadcast transmit"), 1.0, || recording(transmitter(), standard));
        bench.run(&format!("{standard} broadcast receive"), FRAMES as f64, || {
            playing(Receiver::new(SIGNAL, Options::default(), 0).unwrap(), recorded(transmitter(), standard), drop)
        });
    }
}
