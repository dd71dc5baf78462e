//! An encoder of FFV1 version 3 (RFC 9043), for archives: every frame stands alone, and every slice has a checksum.

mod lanes;
mod model;
mod range_coder;

use model::GRID;
use range_coder::{NEW_CONTEXT, RangeCoder, SLICE_STATES, STANDARD_STATES};
use rayon::prelude::*;

use super::crc::ogg_crc;
use crate::composite::{Picture, PixelFormat};
use crate::dsp::simd::LANES;

/// Pictures must be a multiple of this many pixels wide, and of half as many high, so that their slices are alike.
const WIDTH_STEP: usize = 4 * GRID;

/// How a picture's rows were scanned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Structure {
    /// Two fields, of which the one with the top row is the earlier.
    TopFieldFirst = 1,
    /// Two fields, of which the one with the top row is the later.
    BottomFieldFirst = 2,
    /// All at once.
    Progressive = 3,
}

/// The configuration record (section 4.2), which a container stores ahead of the frames.
pub fn configuration(format: PixelFormat) -> Vec<u8> {
    let (mut coder, mut context) = (RangeCoder::new(&STANDARD_STATES), NEW_CONTEXT);
    // Version 3.4, and the range coder with a table of its own.
    coder.put_all(&mut context, [3, 4, 2]);
    for (&own, &standard) in SLICE_STATES.iter().zip(&STANDARD_STATES).skip(1) {
        coder.put(&mut context, i32::from(own) - i32::from(standard), true);
    }
    // YCbCr and its depth; chroma planes and their subsampling; no alpha.
    let (across, down) = format.subsampling(1);
    coder.put_all(&mut context, [0, format.depth() as i32]);
    coder.put_bit(&mut context[0], true);
    coder.put_all(&mut context, [across.ilog2() as i32, down.ilog2() as i32]);
    coder.put_bit(&mut context[0], false);
    // The slices across and down, less one; one set of five tables of classes, as the length of each class less one.
    coder.put_all(&mut context, [GRID as i32 - 1, GRID as i32 - 1, 1]);
    let steps = model::class_steps(format);
    for steps in [steps, steps, steps, &[], &[]] {
        let edges = [&[0], steps, &[128]].concat();
        coder.put_all(&mut { NEW_CONTEXT }, edges.windows(2).map(|class| class[1] - class[0] - 1));
    }
    // No initial states; checksums; only keyframes.
    coder.put_bit(&mut context[0], false);
    coder.put_all(&mut context, [1, 1]);
    with_checksum(coder.finish())
}

/// One frame. `pixel_aspect` is a pixel's width and height. Gives `None` unless the picture is a multiple of 16 pixels
/// wide and of 8 rows high, as all that a [`Decoder`](crate::color::Decoder) gives are.
pub fn encode(picture: &Picture<&[u8]>, structure: Structure, pixel_aspect: (i32, i32)) -> Option<Vec<u8>> {
    if !picture.width.is_multiple_of(WIDTH_STEP) || !picture.height.is_multiple_of(WIDTH_STEP / 2) {
        return None;
    }
    let mut coders: [RangeCoder; LANES] = std::array::from_fn(|slice| start_slice(slice, structure, pixel_aspect));
    if picture.format.depth() <= lanes::DEEPEST {
        lanes::put_slices(&mut coders, picture);
    } else {
        coders.par_iter_mut().enumerate().for_each(|(slice, coder)| model::put_slice(coder, picture, slice));
    }
    Some(coders.map(finish_slice).concat())
}

fn start_slice(slice: usize, structure: Structure, (width, height): (i32, i32)) -> RangeCoder {
    let (mut coder, mut header) = (RangeCoder::new(&SLICE_STATES), NEW_CONTEXT);
    if slice == 0 {
        // A keyframe.
        coder.put_bit(&mut 128, true);
    }
    // Its place and size in the grid, and the tables for luma and chroma.
    coder.put_all(&mut header, [(slice % GRID) as i32, (slice / GRID) as i32, 0, 0, 0, 0]);
    coder.put_all(&mut header, [structure as i32, width, height]);
    coder
}

/// Adds the sentinel of section 3.8.1.1.1, then the size and "no error".
fn finish_slice(mut coder: RangeCoder) -> Vec<u8> {
    coder.put_bit(&mut 129, false);
    let mut bytes = coder.finish();
    bytes.extend(((bytes.len() as u32) << 8).to_be_bytes());
    with_checksum(bytes)
}

/// FFV1 has the same checksum as Ogg.
fn with_checksum(mut bytes: Vec<u8>) -> Vec<u8> {
    bytes.extend(ogg_crc(&bytes).to_be_bytes());
    bytes
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lanes_give_the_bytes_of_the_plain_coder() {
        let noise =
            |x: usize, y: usize, plane: usize| ((x * 7919 + y * 104_729 + plane * 31).pow(2) % 1009) as f32 / 1009.0;
        // Flat in one corner, and noise over every code in the opposite one.
        let color = |x, y| [0, 1, 2].map(|plane| (noise(x, y, plane) - 0.4) * (x * y / 400).pow(2) as f32 / 200.0);
        for format in [PixelFormat::I422_10, PixelFormat::Y42B, PixelFormat::I420] {
            let picture = Picture::from_fn(format, (176, 64), color);
            let plain = (0..LANES).flat_map(|slice| {
                let mut coder = start_slice(slice, Structure::Progressive, (12, 11));
                model::put_slice(&mut coder, &picture.view(), slice);
                finish_slice(coder)
            });
            assert!(encode(&picture.view(), Structure::Progressive, (12, 11)) == Some(plain.collect()), "{format:?}");
        }
        assert_eq!(encode(&Picture::new(PixelFormat::I420, (24, 8)).view(), Structure::Progressive, (1, 1)), None);
    }
}
