//! Random moving pictures: pans, zooms, shake, things that bend or pass in front, fades, and film cadences.

use std::f32::consts::TAU;

use super::photo::{Photo, SincTable};
use super::random::Random;
use crate::dsp::simd::*;
use crate::dsp::trig::sin_turns;

type Point = [f32; 2];

/// A sine wave over the picture.
struct Wave {
    turns_a_pixel: Point,
    phase: f32,
}

impl Wave {
    fn new(random: &mut Random, length: f32) -> Self {
        Self { turns_a_pixel: [(); 2].map(|()| random.spread(1.0 / length)), phase: random.within(0.0..1.0) }
    }

    #[inline(always)]
    fn at(&self, [x, y]: Point) -> f32 {
        sin_turns(x * self.turns_a_pixel[0] + y * self.turns_a_pixel[1] + self.phase)
    }
}

/// How often a scene has each trait.
#[derive(Clone, Copy)]
pub struct Style {
    /// Pictures that are drawn, not photographed.
    pub drawn: f32,
    /// Pictures at their own size. The rest are enlarged, and so softer.
    pub sharp: f32,
    /// Moving pictures that also bend.
    pub bending: f32,
    pub grainy: f32,
    /// Tenths of the scenes that are video. The rest are film.
    pub video_tenths: usize,
}

impl Style {
    /// For the separators, whose mistakes come with sharp detail (chosen).
    pub const SHARP: Self = Self { drawn: 0.25, sharp: 0.75, bending: 0.25, grainy: 0.25, video_tenths: 6 };
    /// For `denoise`: more like what discs hold (chosen).
    pub const FILM: Self = Self { drawn: 0.1, sharp: 0.5, bending: 0.6, grainy: 0.4, video_tenths: 4 };
}

/// One picture in motion. Times are in fields, and distances in pixels and frame rows.
struct MovingPhoto<'a> {
    photo: &'a Photo,
    origin: Point,
    axes: [Point; 2],
    velocity: Point,
    acceleration: Point,
    zoom: f32,
    spin: f32,
    bend: f32,
    bends: [Wave; 2],
    contrast: f32,
    /// What U + iV is multiplied by.
    tint: Point,
}

impl<'a> MovingPhoto<'a> {
    fn new(random: &mut Random, photo: &'a Photo, style: Style) -> Self {
        let angle = random.below(4) as f32 / 4.0 + random.sometimes(0.3, |random| random.within(0.0..1.0));
        let ((sin, cos), mirror) = ((angle * TAU).sin_cos(), [-1.0, 1.0][random.below(2)]);
        let scale = if random.chance(style.sharp) { random.scale(0.9..1.15) } else { random.scale(0.45..1.0) };
        let speed = random.sometimes(0.78, |random| random.scale(0.1..7.0));
        let is_moving = f32::from(speed > 0.0);
        let hue = random.sometimes(0.4, |random| random.within(0.0..TAU));
        let (contrast, saturation) =
            (random.scale(0.7..1.5), random.scale(0.45..1.3) * f32::from(!random.chance(0.03)));
        let bend_length = random.scale(60.0..400.0);
        Self {
            photo,
            origin: [(); 2].map(|()| random.within(0.0..4000.0)),
            axes: [[cos * scale * mirror, sin * scale * mirror], [-sin * scale, cos * scale]],
            velocity: [random.spread(speed), random.sometimes(0.8, |random| random.spread(0.5 * speed))],
            acceleration: [(); 2].map(|()| random.sometimes(0.4, |random| random.spread(0.03 * speed))),
            zoom: random.sometimes(0.35 * is_moving, |random| random.spread(0.004)),
            spin: random.sometimes(0.2 * is_moving, |random| random.spread(0.003)),
            bend: random.sometimes(style.bending * is_moving, |random| random.scale(0.05..1.5)),
            bends: [(); 2].map(|()| Wave::new(random, bend_length)),
            contrast,
            tint: [hue.cos(), hue.sin()].map(|part| part * saturation * contrast),
        }
    }

    /// Where the point that is at `[x, y]` at `time` was at time zero.
    #[inline(always)]
    fn trace(&self, [x, y]: Point, time: f32) -> Point {
        let turned = [self.zoom * x - self.spin * y, self.zoom * y + self.spin * x];
        let velocity = |axis: usize| {
            self.velocity[axis]
                + self.acceleration[axis] * time
                + turned[axis]
                + self.bend * self.bends[axis].at([x, y])
        };
        [x + velocity(0) * time, y + velocity(1) * time]
    }

    #[inline(always)]
    fn sample<S: Simd>(&self, simd: S, kernel: &SincTable, [x, y]: Point) -> [f32; 3] {
        let along = |axis: usize| self.origin[axis] + x * self.axes[0][axis] + y * self.axes[1][axis];
        let [luma, u, v] = self.photo.sample(simd, kernel, along(0), along(1));
        [luma * self.contrast, u * self.tint[0] - v * self.tint[1], u * self.tint[1] + v * self.tint[0]]
    }
}

/// The picture between two cuts.
pub struct Shot<'a> {
    back: MovingPhoto<'a>,
    /// Seen where the sum of its waves is positive.
    front: Option<(MovingPhoto<'a>, [Wave; 3])>,
    /// How much of the front layer hides the back one: less than 1 in a dissolve or a reflection.
    opacity: f32,
    fade: f32,
}

impl<'a> Shot<'a> {
    pub fn new(random: &mut Random, style: Style, pick: &dyn Fn(&mut Random) -> &'a Photo) -> Self {
        let layer = |random: &mut Random| {
            let photo = pick(random);
            MovingPhoto::new(random, photo, style)
        };
        let size = random.scale(120.0..600.0);
        Self {
            back: layer(random),
            front: random.chance(0.35).then(|| (layer(random), [(); 3].map(|()| Wave::new(random, size)))),
            opacity: 1.0 - random.sometimes(0.1, |random| random.within(0.2..0.8)),
            fade: random.sometimes(0.1, |random| random.spread(0.015)),
        }
    }

    /// Y, U and V along one row, from `start` in steps of `step` pixels.
    #[simd]
    pub fn draw<S: Simd>(
        simd: S,
        shot: &Self,
        kernel: &SincTable,
        time: f32,
        start: Point,
        step: f32,
        planes: [&mut [f32]; 3],
    ) {
        // Motion is worked out at the ends of short runs, and is straight between them.
        const RUN: usize = 8;
        let [luma, u, v] = planes;
        for first in (0..luma.len()).step_by(RUN) {
            let ends = [first, first + RUN].map(|x| [start[0] + x as f32 * step, start[1]]);
            let back = [shot.back.trace(ends[0], time), shot.back.trace(ends[1], time)];
            let front = shot.front.as_ref().map(|(layer, waves)| {
                let ends = ends.map(|end| layer.trace(end, time));
                (layer, ends, ends.map(|end| waves.iter().map(|wave| wave.at(end)).sum::<f32>()))
            });
            for x in first..first + RUN {
                let share = (x - first) as f32 / RUN as f32;
                let between =
                    |[from, to]: [Point; 2]| [from[0] + share * (to[0] - from[0]), from[1] + share * (to[1] - from[1])];
                let mut pixel = shot.back.sample(simd, kernel, between(back));
                if let Some((layer, ends, [from, to])) = front {
                    let cover = (20.0 * (from + share * (to - from))).min(1.0) * shot.opacity;
                    if cover > 0.0 {
                        for (pixel, over) in pixel.iter_mut().zip(layer.sample(simd, kernel, between(ends))) {
                            *pixel += cover * (over - *pixel);
                        }
                    }
                }
                let gain = 1.0 + shot.fade * time;
                (luma[x], u[x], v[x]) = (pixel[0] * gain, pixel[1] * gain, pixel[2] * gain);
            }
        }
    }
}

/// The time at which each field was photographed: as video, as film with two fields a frame, or in 3:2 pulldown.
pub fn cadence(random: &mut Random, style: Style, parity: usize) -> impl Fn(i32) -> f32 + use<> {
    let (fields_a_frame, offset) = match random.below(10) {
        tenth if tenth < style.video_tenths => (1.0, 0.0),
        ..8 => (2.0, parity as f32),
        _ => (2.5, random.below(5) as f32),
    };
    move |field| ((field as f32 + offset) / fields_a_frame).floor() * fields_a_frame
}
