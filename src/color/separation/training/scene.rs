//! A short piece of composite video whose true chroma is known.

use std::ops::RangeInclusive;

use super::camera::{Shot, cadence};
use super::channel::{Channel, Encoded, SAMPLES};
use super::photo::{Photo, SincTable};
use super::random::Random;
use crate::color::separation::field::{Field, Modulation};
use crate::color::separation::grid::{Grid, WIDTH};
use crate::color::separation::motion::track_tiles;
use crate::color::separation::noise::Noise;
use crate::color::separation::pyramid::Pyramid;
use crate::color::separation::temporal::{DISTANCES, NEIGHBOURS};
use crate::color::separation::tile_group::FieldContext;
use crate::dsp::noise;
use crate::dsp::simd::with_simd;
use crate::standard::{PIXEL_RATE, Standard};

const LINES: usize = 56;

/// A run of fields about field 0 that is cut short at one end or both. It is made of whole units of `unit` fields, of
/// which field 0 is number `place`.
fn cut(random: &mut Random, unit: i32, place: i32) -> RangeInclusive<i32> {
    let [before, after] = [(); 2].map(|()| unit * random.below(3 / unit as usize + 1) as i32);
    let (start, end) = (-place, unit - 1 - place);
    [start - before..=4, -4..=end + after, start..=end][random.below(3)].clone()
}

pub struct Scene {
    modulation: Modulation,
    parity: usize,
    noise: Noise,
    pub own: Encoded,
    neighbours: [Option<Encoded>; NEIGHBOURS],
}

impl Scene {
    pub fn new<'a>(
        random: &mut Random,
        standard: Standard,
        is_temporal: bool,
        kernel: &SincTable,
        pick: &dyn Fn(&mut Random) -> &'a Photo,
    ) -> Self {
        let (channel, parity) = (Channel::new(random, standard), random.below(2));
        let (shots, time_of) = ([(); 2].map(|()| Shot::new(random, pick)), cadence(random, parity));
        // The fields of this shot, of this colour sequence and of this file. Only a cut can fall within a frame.
        let in_shot = if random.chance(0.12) { cut(random, 1, 0) } else { -4..=4 };
        let [in_sequence, in_file] =
            [0.05, 0.14].map(|chance| if random.chance(chance) { cut(random, 2, parity as i32) } else { -4..=4 });
        // Consoles give both fields the same lines.
        let interlace = usize::from(!random.chance(0.03));
        let (grain, grain_seed) = (random.sometimes(0.25, |random| random.scale(0.002..0.025)), random.bits() / 2);
        let (color_grain, weave) = (random.within(0.0..0.5), random.sometimes(0.15, |random| random.scale(0.02..0.4)));
        let (count, jump) = (8 + 2 * random.below(4) + parity, 2 * random.below(4));
        let mut encode = |distance: i32| {
            let (shot, time) = (&shots[usize::from(!in_shot.contains(&distance))], time_of(distance));
            let mut of_exposure = Random::new(grain_seed.wrapping_add_signed((2.0 * time) as i64));
            let (step, shake) =
                ((PIXEL_RATE / standard.sample_rate()) as f32, [(); 2].map(|()| of_exposure.spread(weave)));
            let count =
                count.strict_add_signed(distance as isize) + if in_sequence.contains(&distance) { 0 } else { jump };
            let mut planes = [(); 3].map(|()| vec![0.0; SAMPLES * LINES]);
            for line in 0..LINES {
                let start = [
                    shake[0] + random.spread(channel.line_jitter) - step * (SAMPLES / 2) as f32,
                    shake[1] + (2 * line + count % 2 * interlace) as f32 - LINES as f32,
                ];
                let rows = planes.each_mut().map(|plane| &mut plane[line * SAMPLES..][..SAMPLES]);
                with_simd!(Shot::draw(shot, kernel, time, start, step, rows));
            }
            for (plane, share) in planes.iter_mut().zip([1.0, color_grain, color_grain]).filter(|_| grain > 0.0) {
                noise::add(of_exposure.bits() / 2 + count as u64 % 2, 0, grain * share, plane);
            }
            channel.encode(random, count as u64, planes)
        };
        let own = encode(0);
        let neighbours =
            DISTANCES.map(|distance| (is_temporal && in_file.contains(&distance)).then(|| encode(distance)));
        Self { modulation: Modulation::new(standard), parity, noise: channel.measured_noise(random), own, neighbours }
    }

    pub fn context(&self) -> FieldContext<'_> {
        let (grid, field) = (Grid::new(WIDTH..SAMPLES - WIDTH, SAMPLES, LINES), self.own.field(&self.own.composite));
        let pyramid = |field: &Field| {
            let mut pyramid = Pyramid::default();
            pyramid.fill(field, &grid);
            pyramid
        };
        let fields = self.neighbours.each_ref().map(|other| other.as_ref().map(|other| other.field(&other.composite)));
        let pyramids = fields.map(|field| field.as_ref().map(pyramid));
        let others = std::array::from_fn(|index| fields[index].zip(pyramids[index].as_ref()));
        let neighbours = track_tiles(&pyramid(&field), self.parity, &grid, others);
        FieldContext { modulation: self.modulation, grid, field, neighbours, noise: self.noise }
    }
}
