//! Pictures of other sizes and formats, on their way into the encoder.

use backporch::color::{Encode, Encoder, EncoderOptions, FieldPicture, PictureRows, Separation};
use backporch::composite::{FrameFormat, Picture, PixelFormat};
use backporch::standard::Standard;

use crate::support::{bar_color, bars_error};
use crate::{assert_near, decode, encode};

#[test]
fn any_size_and_format_fills_the_raster() {
    let cases = [(PixelFormat::I420, (321, 239)), (PixelFormat::Y42B, (1920, 1080)), (PixelFormat::I422_10, (64, 1))];
    for (format, size) in cases {
        let bars = Picture::from_fn(format, size, |x, _| bar_color(8 * x / size.0, 0.75));
        assert_near(
            &format!("{size:?}"),
            bars_error(&decode(&encode(Standard::Ntsc, &bars, 0), Separation::Comb)),
            0.0,
            0.03,
        );
    }
    let dot = Picture::from_fn(PixelFormat::I420, (1, 1), |_, _| [0.5, 0.0, 0.0]);
    assert_near("one pixel", encode(Standard::Pal, &dot, 0).line(100)[600], 0.5, 0.005);
}

#[test]
fn scaling_keeps_the_fields_apart() {
    let combed = Picture::from_fn(PixelFormat::I420, (64, 1080), |_, y| [if y % 2 == 0 { 1.0 } else { 0.0 }, 0.0, 0.0]);
    let fields =
        [PictureRows::BottomField, PictureRows::TopField].map(|rows| FieldPicture { picture: combed.view(), rows });
    let frame = Encoder::new(FrameFormat::new(Standard::Pal), EncoderOptions::default()).unwrap().encode(&fields, 0);
    assert_near("first field", frame.line(100)[600], 0.0, 0.001);
    assert_near("second field", frame.line(400)[600], 1.0, 0.001);
}
