//! Moving pictures of a kind that the networks were not trained on, and their scores.

use std::sync::{Arc, LazyLock};

use backporch::color::{Controls, Decoder, Separation};
use backporch::composite::{Frame, Picture, PixelFormat};
use backporch::standard::Standard;

use crate::encode;
use crate::support::{self, OwnedPicture};

pub const SIDE: usize = 1024;

/// From −½ to ½, and unrelated for each seed.
pub fn scatter(seed: usize) -> f32 {
    support::scatter(seed) as f32 / 2.0
}

/// A quilt of slanting patches, each with its own colour and a weave of its own pitch and direction.
pub static QUILT: LazyLock<Vec<[f32; 3]>> = LazyLock::new(|| {
    let patch = |x: usize, y: usize| {
        let trait_of = |which: usize| scatter(((2 * x + y) / 97 * 64 + (3 * y + SIDE - x) / 113) * 8 + which);
        let weave = (x as f32 * 5.0 * trait_of(0) + y as f32 * 3.0 * trait_of(1)).sin() * 0.15 * trait_of(2);
        [0.5 + 0.4 * trait_of(3) + weave + 0.08 * scatter(y * SIDE + x), 0.3 * trait_of(4), 0.3 * trait_of(5)]
    };
    let sharp: Vec<_> = (0..SIDE * SIDE).map(|at| patch(at % SIDE, at / SIDE)).collect();
    let soften = |at: usize| {
        let around = [0, 1, SIDE, SIDE + 1].map(|offset| sharp[(at + offset) % sharp.len()]);
        [0, 1, 2].map(|plane| around.iter().map(|pixel| pixel[plane]).sum::<f32>() / 4.0)
    };
    (0..SIDE * SIDE).map(soften).collect()
});

/// Pictures, and the frames that carry them.
pub struct Clip {
    pub pictures: Vec<OwnedPicture>,
    pub frames: Vec<Arc<Frame>>,
}

impl Clip {
    /// `corner` gives the place of each field on the quilt, and `numbers` that of each frame in the colour sequence.
    pub fn new(standard: Standard, numbers: &[u64], corner: impl Fn(usize) -> (usize, usize)) -> Self {
        let shoot = |frame: usize| {
            let corners = [corner(2 * frame), corner(2 * frame + 1)];
            support::picture(standard, |x, y| QUILT[(corners[y % 2].1 + y) * SIDE + corners[y % 2].0 + x])
        };
        let pictures: Vec<_> = (0..numbers.len()).map(shoot).collect();
        let frames = pictures.iter().zip(numbers).map(|(picture, &number)| Arc::new(encode(standard, picture, number)));
        Self { frames: frames.collect(), pictures }
    }

    pub fn decode(&self, decoder: &mut Decoder, index: usize) -> OwnedPicture {
        let mut picture = Picture::new(PixelFormat::Y444_16, support::picture_size(self.frames[0].standard()));
        decoder.decode(&self.frames, index, &Controls::default(), picture.view_mut());
        picture
    }

    pub fn decoder(&self, separation: Separation) -> Decoder {
        Decoder::new(self.frames[0].format(), separation).unwrap()
    }

    /// The PSNR of luma and of chroma in one frame.
    pub fn score(&self, separation: Separation, index: usize) -> [f32; 2] {
        psnr(&self.decode(&mut self.decoder(separation), index), &self.pictures[index])
    }

    #[track_caller]
    pub fn assert_gain(&self, index: usize, (better, worse): (Separation, Separation), least: f32) {
        let ([luma, chroma], [worse_luma, worse_chroma]) = (self.score(better, index), self.score(worse, index));
        let standard = self.frames[0].standard();
        let figures =
            format!("{standard} frame {index}: {luma:.1}/{chroma:.1} against {worse_luma:.1}/{worse_chroma:.1} dB");
        assert!(luma >= worse_luma + least && chroma >= worse_chroma + least / 2.0, "{figures}");
    }
}

pub fn psnr(decoded: &OwnedPicture, source: &OwnedPicture) -> [f32; 2] {
    let places = || (16..464).step_by(3).flat_map(|y| (32..688).map(move |x| (x, y)));
    let mut errors = [0.0; 2];
    for (x, y) in places() {
        let (got, expected) = (decoded.pixel(x, y), source.pixel(x, y));
        let [luma, cb, cr] = [0, 1, 2].map(|plane| f64::from(got[plane] - expected[plane]).powi(2));
        errors = [errors[0] + luma, errors[1] + (cb + cr) / 2.0];
    }
    errors.map(|error| -10.0 * (error / places().count() as f64).log10() as f32)
}

pub const IN_ORDER: [u64; 5] = [0, 1, 2, 3, 4];

pub fn still(_: usize) -> (usize, usize) {
    (0, 0)
}

pub fn pan(field: usize) -> (usize, usize) {
    (7 * field, 2 * field)
}

/// Adds white noise of this rms level, which differs for each seed.
pub fn add_noise(frame: &mut Arc<Frame>, level: f32, seed: usize) {
    for (at, sample) in (seed << 21..).zip(Arc::make_mut(frame).samples_mut()) {
        *sample += level * 12f32.sqrt() * scatter(at);
    }
}
