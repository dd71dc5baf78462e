//! PAL and NTSC: the encoder against the numbers of CCIR 624, and the decoders against a plain model of the signal.

#[path = "../support/mod.rs"]
mod support;

mod clip;
mod decoding;
mod denoise;
mod edits;
mod model;
mod scaling;
mod scope;
mod separation;
mod waveform;

use backporch::color::{Controls, Encode, Encoder, EncoderOptions, FieldPicture, Separation, secam};
use backporch::composite::{Frame, FrameFormat, PixelFormat};
use backporch::standard::Standard;
use support::OwnedPicture;

fn encode_with(standard: Standard, options: EncoderOptions, picture: &OwnedPicture, number: u64) -> Frame {
    Encoder::new(FrameFormat::new(standard), options)
        .unwrap()
        .encode(&FieldPicture::progressive(picture.view()), number)
}

fn encode(standard: Standard, picture: &OwnedPicture, number: u64) -> Frame {
    if Standard::SECAM.contains(&standard) {
        let mut encoder = secam::Encoder::new(FrameFormat::new(standard), Default::default()).unwrap();
        return encoder.encode(&FieldPicture::progressive(picture.view()), number);
    }
    encode_with(standard, EncoderOptions::default(), picture, number)
}

fn decode_with(frame: &Frame, separation: Separation, controls: &Controls, format: PixelFormat) -> OwnedPicture {
    support::decode_middle(std::slice::from_ref(frame), separation, controls, format)
}

fn decode(frame: &Frame, separation: Separation) -> OwnedPicture {
    decode_with(frame, separation, &Controls::default(), PixelFormat::Y444_16)
}

#[track_caller]
fn assert_near(what: &str, got: impl Into<f64>, expected: f64, tolerance: f64) {
    let got = got.into();
    assert!((got - expected).abs() <= tolerance, "{what}: {got}, not {expected} ± {tolerance}");
}
