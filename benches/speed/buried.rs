use backporch::color::buried::{Encoder, Method, TranscoderOptions};
use backporch::color::{Encode, FieldPicture};
use backporch::composite::FrameFormat;
use backporch::disc::buried::BuriedDecoder;
use backporch::standard::Standard;

use crate::{Bench, support};

pub fn run(bench: &Bench) {
    let standard = Standard::Buried;
    let encoder = || Encoder::new(FrameFormat::new(standard), Default::default()).unwrap();
    bench.run("buried encode", 1.0, || {
        let (mut encoder, bars) = (encoder(), support::bars(standard));
        move || drop(encoder.encode(&FieldPicture::progressive(bars.view()), 0))
    });
    for (name, method) in [("baseband", Method::Baseband), ("envelope", Method::Envelope), ("best", Method::Best)] {
        bench.run(&format!("buried to ntsc, {name}"), 1.0, || {
            let frame = encoder().encode(&FieldPicture::progressive(support::bars(standard).view()), 0);
            let mut options = TranscoderOptions::default();
            options.method = method;
            let mut player = BuriedDecoder::for_frames(options);
            move || drop(player.play_frame(&frame, 0.0))
        });
    }
}
