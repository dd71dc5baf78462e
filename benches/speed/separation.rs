use std::sync::Arc;

use backporch::color::{Controls, Decoder, Encode, Encoder, EncoderOptions, FieldPicture, Separation};
use backporch::composite::FrameFormat;
use backporch::standard::Standard;

use crate::{Bench, support};

/// More than a decoder keeps, so that every frame is new to it when it comes round again.
const FRAMES: usize = 8;

/// With a `denoise` setting, the frames have noise 34 dB below white. Without noise, `denoise` has nothing to do.
const CASES: [(&str, Separation, Option<f32>); 4] = [
    ("2d", Separation::Spatial, None),
    ("3d", Separation::Temporal, None),
    ("3d, noisy", Separation::Temporal, Some(0.0)),
    ("3d, noisy, denoise=1", Separation::Temporal, Some(1.0)),
];

pub fn run(bench: &Bench) {
    for standard in [Standard::Pal, Standard::Ntsc] {
        for (name, separation, denoise) in CASES {
            bench.run(&format!("{standard} decode {name}"), FRAMES as f64, || {
                let format = FrameFormat::new(standard);
                let mut encoder = Encoder::new(format, EncoderOptions::default()).unwrap();
                let mut panned = |frame: usize| {
                    let wave =
                        |x: usize, y: usize, pitch: f32| (((x + 7 * frame) * (y + 3 * frame)) as f32 / pitch).sin();
                    let picture = support::picture(standard, |x, y| {
                        [0.5 + 0.2 * wave(x, y, 400.0), 0.1 * wave(x, y, 3000.0), 0.1]
                    });
                    let mut encoded = encoder.encode(&FieldPicture::progressive(picture.view()), frame as u64);
                    if denoise.is_some() {
                        let samples = (frame << 20..).zip(encoded.samples_mut());
                        samples.for_each(|(at, sample)| *sample += 0.035 * support::scatter(at) as f32);
                    }
                    Arc::new(encoded)
                };
                let frames: Vec<_> = (0..FRAMES).map(&mut panned).collect();
                let looped: Vec<_> = frames.iter().cycle().take(2 * FRAMES).cloned().collect();
                let mut decoder = Decoder::with_denoise(format, separation, denoise.unwrap_or(0.0)).unwrap();
                let mut picture = support::bars(standard);
                move || {
                    for current in FRAMES / 2..FRAMES / 2 + FRAMES {
                        decoder.decode(&looped, current, &Controls::default(), picture.view_mut());
                    }
                }
            });
        }
    }
}
