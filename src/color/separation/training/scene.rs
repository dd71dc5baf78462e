//! A short piece of composite video whose true chroma is known.

use std::ops::RangeInclusive;

use super::camera::{Shot, Style, cadence};
use super::channel::{Channel, Encoded, SAMPLES};
use super::photo::{Photo, SincTable};
use super::random::Random;
use crate::color::separation::field::{Field, Modulation};
use crate::color::separation::grid::{Grid, WIDTH};
use crate::color::separation::model::Model;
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

/// What a scene is to be.
#[derive(Clone, Copy)]
pub struct SceneKind {
    pub standard: Standard,
    /// It has neighbouring fields.
    pub is_temporal: bool,
    pub style: Style,
    /// It has noise, whose spectrum is known.
    pub is_noisy: bool,
}

pub struct Scene {
    is_temporal: bool,
    modulation: Modulation,
    parity: usize,
    noise: Noise,
    pub own: Encoded,
    neighbours: [Option<Encoded>; NEIGHBOURS],
}

impl Scene {
    pub fn new<'a>(
        random: &mut Random,
        SceneKind { standard, is_temporal, style, is_noisy }: SceneKind,
        kernel: &SincTable,
        pick: &dyn Fn(&mut Random) -> &'a Photo,
    ) -> Self {
        let (mut channel, parity) = (Channel::new(random, standard), random.below(2));
        let known_noise = is_noisy.then(|| channel.make_noisy(random));
        let (shots, time_of) = ([(); 2].map(|()| Shot::new(random, style, pick)), cadence(random, style, parity));
        // The fields of this shot, of this colour sequence and of this file. Only a cut can fall within a frame.
        let in_shot = if random.chance(0.12) { cut(random, 1, 0) } else { -4..=4 };
        let [in_sequence, in_file] =
            [0.05, 0.14].map(|chance| if random.chance(chance) { cut(random, 2, parity as i32) } else { -4..=4 });
        // Consoles give both fields the same lines.
        let interlace = usize::from(!random.chance(0.03));
        let (grain, grain_seed) =
            (random.sometimes(style.grainy, |random| random.scale(0.002..0.025)), random.bits() / 2);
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
        let noise = known_noise.unwrap_or_else(|| channel.measured_noise(random));
        Self { is_temporal, modulation: Modulation::new(standard), parity, noise, own, neighbours }
    }

    /// Makes the chroma count as picture detail, as it does in the prefilter.
    pub fn hide_burst(&mut self, standard: Standard) {
        self.modulation = Modulation::monochrome(standard);
        self.neighbours.iter_mut().flatten().chain([&mut self.own]).for_each(Encoded::hide_burst);
    }

    pub fn context<'a>(&'a self, model: &'a Model) -> FieldContext<'a> {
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
        let Self { modulation, is_temporal, noise, .. } = *self;
        let model = field.has_color().then_some(model);
        FieldContext {
            modulation,
            grid,
            field,
            is_temporal,
            neighbours,
            noise,
            smooth_noise: noise,
            model,
            denoising: None,
        }
    }
}
