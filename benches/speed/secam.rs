use std::sync::Arc;

use backporch::color::secam::{AnalogOscillator, Encoder, EncoderOptions};
use backporch::color::{Controls, Decoder, Encode, FieldPicture, Separation};
use backporch::composite::FrameFormat;
use backporch::standard::Standard;

use crate::{Bench, support};

pub fn run(bench: &Bench) {
    let (standard, format) = (Standard::Secam, FrameFormat::new(Standard::Secam));
    for (name, oscillator) in [("secam encode", None), ("secam encode, analog", Some(AnalogOscillator::default()))] {
        bench.run(name, 1.0, || {
            let mut options = EncoderOptions::default();
            options.oscillator = oscillator;
            let (mut encoder, bars, mut number) = (Encoder::new(format, options).unwrap(), support::bars(standard), 0);
            move || {
                encoder.encode(&FieldPicture::progressive(bars.view()), number);
                number += 1;
            }
        });
    }
    let separations = [Separation::Notch, Separation::Comb, Separation::Spatial, Separation::Temporal];
    for (name, separation) in ["notch", "comb", "2d", "3d"].into_iter().zip(separations) {
        bench.run(&format!("secam decode {name}"), 1.0, || {
            let (mut picture, mut encoder) =
                (support::bars(standard), Encoder::new(format, Default::default()).unwrap());
            let encode = |number| Arc::new(encoder.encode(&FieldPicture::progressive(picture.view()), number));
            let mut frames: Vec<_> = (0..6).map(encode).collect();
            let mut decoder = Decoder::new(format, separation).unwrap();
            move || {
                frames.rotate_left(1);
                decoder.decode(&frames, 1, &Controls::default(), picture.view_mut());
            }
        });
    }
}
