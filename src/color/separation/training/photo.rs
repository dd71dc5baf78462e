//! The pictures that scenes are made of: photographs, and drawn graphics.

use super::random::Random;
use crate::dsp::simd::*;
use crate::dsp::window::sinc_weights;
use crate::standard::yuv_of_rgb;

const TAPS: usize = 8;
const PHASES: usize = 128;
/// Y, U, V and padding.
const CHANNELS: usize = 4;

/// A still picture to learn from.
pub struct Photo {
    pub(super) width: usize,
    pub(super) height: usize,
    pixels: Vec<[f32; CHANNELS]>,
}

fn from_rgb(rgb: [f32; 3]) -> [f32; CHANNELS] {
    let [y, u, v] = yuv_of_rgb(rgb);
    [y, u, v, 0.0]
}

impl Photo {
    /// From rows of 8-bit R′G′B′. `None` if either side is under 64 pixels or the rows are not whole.
    pub fn from_rgb(width: usize, bytes: &[u8]) -> Option<Self> {
        let pixels: Vec<_> =
            bytes.as_chunks().0.iter().map(|rgb| from_rgb(rgb.map(|c| f32::from(c) / 255.0))).collect();
        let height = pixels.len().checked_div(width)?;
        (width.min(height) >= 64 && bytes.len() == 3 * width * height).then_some(Self { width, height, pixels })
    }

    /// Overlapping shapes of every size, in flat colours, stripes, lettering and pieces of `photos`: the hard edges
    /// and fine patterns of titles, test cards, cartoons, buildings and cloth.
    pub(super) fn drawn(random: &mut Random, photos: &[Photo]) -> Self {
        const SIDE: usize = 384;
        let (saturation, textured) = (random.scale(0.15..2.0).min(1.0), random.sometimes(0.6, |r| r.within(0.3..1.0)));
        let (softness, upright) = (random.within(1.0..2.2), random.within(0.0..2.0));
        let color = |random: &mut Random| {
            let rgb = [(); 3].map(|()| random.within(-0.3..1.3).clamp(0.0, 1.0));
            let [y, u, v, _] = from_rgb(rgb);
            let saturation = if random.chance(0.25) { 0.0 } else { saturation };
            [y, u * saturation, v * saturation, 0.0]
        };
        let mut pixels = vec![color(random); SIDE * SIDE];
        for shape in 0..random.scale(15.0..300.0) as usize {
            let size = random.scale(0.3..1.5) * 250.0 / (1.0 + shape as f32).sqrt();
            let (half_width, half_height) = (size, size * random.scale(0.03..1.5).min(1.0));
            let angle = if random.chance(upright) { random.below(2) as f32 * 0.25 } else { random.within(0.0..1.0) };
            let (sin, cos) = (angle * std::f32::consts::TAU).sin_cos();
            let centre = [(); 2].map(|()| random.within(0.0..SIDE as f32));
            let (is_round, fill, seed) = (random.chance(0.3), random.below(8), random.bits());
            let (ink, paper, pitch) = (color(random), color(random), random.scale(1.2..5.0));
            let texture = random.chance(textured).then(|| &photos[random.below(photos.len())]);
            let span =
                |centre: f32| (centre - 1.5 * size).max(0.0) as usize..((centre + 1.5 * size) as usize).min(SIDE);
            for (y, x) in span(centre[1]).flat_map(|y| span(centre[0]).map(move |x| (y, x))) {
                let (dx, dy) = (x as f32 - centre[0], y as f32 - centre[1]);
                let (along, across) = (dx * cos + dy * sin, dy * cos - dx * sin);
                let depth = match is_round {
                    true => half_height - (along * half_height / half_width).hypot(across),
                    false => (half_width - along.abs()).min(half_height - across.abs()),
                };
                let cover = (depth / softness + 0.5).min(1.0);
                if cover <= 0.0 {
                    continue;
                }
                let mut paint = match fill {
                    0 => mix(paper, [ink[0], paper[1], paper[2], 0.0], 0.25 + 0.25 * (along * 2.5 / pitch).sin()),
                    1 => mix(paper, ink, lettering(seed, dx / pitch, dy / pitch, pitch / softness)),
                    2 => mix(paper, ink, 0.5 + 0.5 * along / half_width),
                    _ => ink,
                };
                if let Some(photo) = texture {
                    let offset = seed as usize % (1 << 20);
                    let detail =
                        photo.pixels[(y + offset) % photo.height * photo.width + (x + offset / 999) % photo.width];
                    paint = mix(paint, detail, 0.8);
                }
                pixels[y * SIDE + x] = mix(pixels[y * SIDE + x], paint, cover);
            }
        }
        Self { width: SIDE, height: SIDE, pixels }
    }

    /// Y, U and V between pixels. The picture repeats in mirror image beyond its edges.
    #[inline(always)]
    pub(super) fn sample<S: Simd>(&self, simd: S, kernel: &SincTable, x: f32, y: f32) -> [f32; 3] {
        let place = |position: f32, size: usize| {
            let span = (size - TAPS - 1) as f32;
            let cycles = position * (0.5 / span);
            let steps = ((cycles - cycles.round_ties_even()).abs() * 2.0 * span * PHASES as f32) as u32 as usize;
            (steps / PHASES, &kernel.0[steps % PHASES])
        };
        let ((left, across), (top, down)) = (place(x, self.width), place(y, self.height));
        let mut halves = [F32s::splat(simd, 0.0); 2];
        for (row, weight) in down.iter().enumerate() {
            let pixels = self.pixels[(top + row) * self.width + left..][..TAPS].as_flattened();
            for half in 0..2 {
                halves[half] = load(simd, pixels, half * LANES).mul_add(weight[0], halves[half]);
            }
        }
        let across = across.as_flattened();
        let (low, high) = (halves[0] * load(simd, across, 0) + halves[1] * load(simd, across, LANES)).split();
        let (low, high) = (low + high).split();
        let [y, u, v, _] = (low + high).to_array();
        [y, u, v]
    }
}

fn mix(from: [f32; CHANNELS], to: [f32; CHANNELS], share: f32) -> [f32; CHANNELS] {
    std::array::from_fn(|channel| from[channel] + share * (to[channel] - from[channel]))
}

/// Random glyphs of upright and level strokes on a grid of 5 by 8 units.
fn lettering(seed: u64, x: f32, y: f32, sharpness: f32) -> f32 {
    let strokes = crate::dsp::noise::bits(seed, ((x / 5.0).floor() + 999.0 * (y / 8.0).floor() + 1e6) as u64);
    let (x, y) = (x.rem_euclid(5.0), y.rem_euclid(8.0));
    let boxes = [(1.0, 2.5, 0.5, 1.5), (1.0, 5.5, 0.5, 1.5), (4.0, 2.5, 0.5, 1.5), (4.0, 5.5, 0.5, 1.5)];
    let boxes = boxes.into_iter().chain([1.0, 4.0, 7.0].map(|y| (2.5, y, 1.8, 0.5)));
    let drawn = boxes.enumerate().filter(|(stroke, _)| strokes >> (2 * stroke) & 3 != 0);
    let depths = drawn.map(|(_, (cx, cy, width, height)): (_, (f32, f32, f32, f32))| {
        (width - (x - cx).abs()).min(height - (y - cy).abs())
    });
    (depths.fold(-1.0, f32::max) * sharpness + 0.5).clamp(0.0, 1.0)
}

/// Interpolation weights for each fraction of a pixel, repeated for each channel.
pub struct SincTable(Vec<[[f32; CHANNELS]; TAPS]>);

impl SincTable {
    pub fn new() -> Self {
        let weights = |phase| sinc_weights(TAPS, (TAPS / 2 - 1) as f64 + phase as f64 / PHASES as f64, 0.5, 3.5);
        Self((0..PHASES).map(weights).map(|weights| std::array::from_fn(|tap| [weights[tap]; CHANNELS])).collect())
    }
}
