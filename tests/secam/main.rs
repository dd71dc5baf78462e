//! SECAM and SECAM IV: the encoder against CCIR 624, the Philips loop, and the decoders on a plain model's signal.

#[path = "../support/mod.rs"]
mod support;

mod control_loop;
mod decoder;
mod encoder;
mod model;
mod secam_iv;

use backporch::color::secam::{Encoder, EncoderOptions};
use backporch::color::{Controls, Encode, FieldPicture, Separation};
use backporch::composite::{Frame, FrameFormat, Layout, PixelFormat};
use backporch::standard::Standard;
use support::OwnedPicture;

fn format(standard: Standard, layout: Layout) -> FrameFormat {
    let mut format = FrameFormat::new(standard);
    format.layout = layout;
    format
}

fn encode(format: FrameFormat, options: EncoderOptions, picture: &OwnedPicture, number: u64) -> Frame {
    Encoder::new(format, options).unwrap().encode(&FieldPicture::progressive(picture.view()), number)
}

/// Decodes the middle one of some frames.
fn decode(frames: &[Frame], separation: Separation) -> OwnedPicture {
    support::decode_middle(frames, separation, &Controls::default(), PixelFormat::Y444_16)
}

#[track_caller]
fn assert_near(measured: f64, nominal: f64, tolerance: f64) {
    assert!((measured - nominal).abs() <= tolerance, "{measured} is not {nominal} ± {tolerance}");
}
