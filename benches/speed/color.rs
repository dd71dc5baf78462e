use std::sync::Arc;

use backporch::color::{Controls, Decoder, Encode, Encoder, EncoderOptions, FieldPicture, Separation};
use backporch::composite::FrameFormat;
use backporch::standard::Standard;

use crate::{Bench, support};

pub fn run(bench: &Bench) {
    for standard in [Standard::Pal, Standard::Ntsc] {
        let format = FrameFormat::new(standard);
        let encoder = || Encoder::new(format, EncoderOptions::default()).unwrap();
        bench.run(&format!("{standard} encode"), 1.0, || {
            let (mut encoder, bars) = (encoder(), support::bars(standard));
            move || drop(encoder.encode(&FieldPicture::progressive(bars.view()), 0))
        });
        for (name, separation) in [("notch", Separation::Notch), ("comb", Separation::Comb)] {
            bench.run(&format!("{standard} decode {name}"), 1.0, || {
                let mut picture = support::bars(standard);
                let frames = [Arc::new(encoder().encode(&FieldPicture::progressive(picture.view()), 0))];
                let mut decoder = Decoder::new(format, separation).unwrap();
                move || decoder.decode(&frames, 0, &Controls::default(), picture.view_mut())
            });
        }
    }
}
