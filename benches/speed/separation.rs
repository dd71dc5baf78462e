use std::sync::Arc;

use backporch::color::{Controls, Decoder, Encode, Encoder, EncoderOptions, FieldPicture, Separation};
use backporch::composite::FrameFormat;
use backporch::standard::Standard;

use crate::{Bench, support};

/// More than a decoder keeps, so that every frame is new to it when it comes round again.
const FRAMES: usize = 8;

pub fn run(bench: &Bench) {
    for standard in [Standard::Pal, Standard::Ntsc] {
        for (name, separation) in [("2d", Separation::Spatial), ("3d", Separation::Temporal)] {
            bench.run(&format!("{standard} decode {name}"), FRAMES as f64, || {
                let format = FrameFormat::new(standard);
                let mut encoder = Encoder::new(format, EncoderOptions::default()).unwrap();
                let mut panned = |frame: usize| {
                    let wave =
                        |x: usize, y: usize, pitch: f32| (((x + 7 * frame) * (y + 3 * frame)) as f32 / pitch).sin();
                    let picture = support::picture(standard, |x, y| {
                        [0.5 + 0.2 * wave(x, y, 400.0), 0.1 * wave(x, y, 3000.0), 0.1]
                    });
                    Arc::new(encoder.encode(&FieldPicture::progressive(picture.view()), frame as u64))
                };
                let frames: Vec<_> = (0..FRAMES).map(&mut panned).collect();
                let looped: Vec<_> = frames.iter().cycle().take(2 * FRAMES).cloned().collect();
                let (mut decoder, mut picture) = (Decoder::new(format, separation).unwrap(), support::bars(standard));
                move || {
                    for current in FRAMES / 2..FRAMES / 2 + FRAMES {
                        decoder.decode(&looped, current, &Controls::default(), picture.view_mut());
                    }
                }
            });
        }
    }
}
