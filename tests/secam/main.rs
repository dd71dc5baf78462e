//! SECAM and SECAM IV: the encoder against CCIR 624, the Philips loop, and the decoders on a plain model's signal.

#[path = "../support/mod.rs"]
mod support;

mod control_loop;
mod decoder;
mod encoder;
mod four;
mod model;

use std::sync::Arc;

use backporch::color::secam::{Encoder, EncoderOptions};
use backporch::color::{Controls, Decoder, Encode, FieldPicture, Separation};
use backporch::composite::{Frame, FrameFormat, Layout, Picture, PixelFormat};
use backporch::standard::Standard;
use support::OwnedPicture;

const SEPARATIONS: [Separation; 4] = [Separation::Notch, Separation::Comb, Separation::Spatial, Separation::Temporal];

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
    let frames: Vec<Arc<Frame>> = frames.iter().cloned().map(Arc::new).collect();
    let mut picture = Picture::new(PixelFormat::Y444_16, (720, 576));
    let mut decoder = Decoder::new(frames[0].format(), separation).unwrap();
    decoder.decode(&frames, frames.len() / 2, &Controls::default(), picture.view_mut());
    picture
}

#[track_caller]
fn assert_near(measured: f64, nominal: f64, tolerance: f64) {
    assert!((measured - nominal).abs() <= tolerance, "{measured} is not {nominal} ± {tolerance}");
}
