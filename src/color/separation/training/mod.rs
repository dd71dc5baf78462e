//! Training of the separators' networks from still pictures. `examples/train_separation` is the program.
//!
//! Scenes are made up as training goes: pictures are set in motion, encoded, and sent through a channel, all at
//! random. The same pictures, seed and processor give the same weights.

mod batches;
mod camera;
mod channel;
mod noise_batch;
mod optimizer;
mod photo;
mod random;
mod scene;
mod trainable;

pub use photo::Photo;

use super::grid::Grid;
use super::model::Model;
use super::tile_group::{FieldContext, TileGroup};
use super::{denoise, evidence, temporal};
use crate::dsp::simd::*;
use crate::standard::Standard;
use batches::{Batch, FieldWeightBatch, GainBatch};
use camera::Style;
use noise_batch::NoiseBatch;
use optimizer::Optimizer;
use photo::SincTable;
use random::Random;
use scene::{Scene, SceneKind};
use trainable::TrainableNetwork;

const GROUPS_PER_SCENE: usize = 8;
const BATCHES_PER_UPDATE: usize = 48;
const DRAWINGS: usize = 96;
/// The share of the scenes for `denoise` that have neighbouring fields.
const TEMPORAL_SHARE: f32 = 0.85;
/// The share that keep their chroma, as in the prefilter: without neighbours, and with them.
const PREFILTERED_SHARE: [f32; 2] = [0.5, 0.08];

/// One set of weights to train.
pub struct TrainingPlan<'a> {
    /// Each scene is in one of these, picked at random.
    pub standards: &'a [Standard],
    /// For `3d`, not `2d`.
    pub is_temporal: bool,
    /// Updates of the field-weights network, which only `3d` has.
    pub judge_updates: usize,
    /// Updates of the network that sets the gains.
    pub gain_updates: usize,
    /// Decides every random choice.
    pub seed: u64,
}

/// The name that 0.1.0 released.
#[doc(hidden)]
pub use TrainingPlan as Course;

/// Trains on `photos`, of which there must be at least one, and returns the weights as the decoder stores them.
/// `report` is told the network, the share done, and the recent PSNR of luma and chroma.
pub fn train(plan: &TrainingPlan, photos: &[Photo], report: &dyn Fn(&str, f32, [f32; 2])) -> Vec<u8> {
    // Seven fields take long to make, so their batches are used more often.
    let pool = Pool { batches: 3000, updates_per_scene: if plan.is_temporal { 2 } else { 1 } };
    with_simd!(train_separator(&mut Trainer::new(plan.seed, photos, pool, report), plan))
}

/// Trains the network of `denoise` behind the separators that this build has, and returns its weights. `report` is
/// told the network, the share done, and the recent PSNR of luma after and before the filter.
pub fn train_denoiser(updates: usize, seed: u64, photos: &[Photo], report: &dyn Fn(&str, f32, [f32; 2])) -> Vec<u8> {
    // The network is too small to learn the pool by heart.
    let pool = Pool { batches: 32_000, updates_per_scene: 20 };
    with_simd!(train_noise_network(&mut Trainer::new(seed, photos, pool, report), updates))
}

fn train_separator<S: Simd>(simd: S, trainer: &mut Trainer, plan: &TrainingPlan) -> Vec<u8> {
    let TrainingPlan { standards, is_temporal, judge_updates, gain_updates, .. } = *plan;
    let mut field_weights = is_temporal.then(|| TrainableNetwork::new(temporal::FIELD_WEIGHTS, &mut trainer.random));
    let mut gains =
        TrainableNetwork::new(if is_temporal { evidence::TEMPORAL } else { evidence::SPATIAL }, &mut trainer.random);
    let stored = |field_weights: Option<&TrainableNetwork>, gains: &TrainableNetwork| {
        field_weights.into_iter().chain([gains]).flat_map(TrainableNetwork::stored).collect::<Vec<_>>()
    };
    let scene = |trainer: &mut Trainer| {
        let standard = standards[trainer.random.below(standards.len())];
        trainer.scene(SceneKind { standard, is_temporal, style: Style::SHARP, is_noisy: false })
    };
    if let Some(field_weights) = &mut field_weights {
        let model = Model::read(&stored(Some(field_weights), &gains), true);
        trainer.train_network(simd, "field weights", judge_updates, field_weights, |trainer| {
            let scene = scene(trainer);
            trainer.batches(simd, &scene, &model, |group, context| {
                vec![FieldWeightBatch::new(simd, group, context, &scene.own)]
            })
        });
    }
    let model = Model::read(&stored(field_weights.as_ref(), &gains), is_temporal);
    trainer.train_network(simd, "gains", gain_updates, &mut gains, |trainer| {
        let scene = scene(trainer);
        trainer.batches(simd, &scene, &model, |group, context| vec![GainBatch::new(simd, group, context, &scene.own)])
    });
    stored(field_weights.as_ref(), &gains)
}

fn train_noise_network<S: Simd>(simd: S, trainer: &mut Trainer, updates: usize) -> Vec<u8> {
    let standards = [Standard::Pal, Standard::Ntsc];
    let models = standards.map(|standard| [false, true].map(|is_temporal| Model::trained(standard, is_temporal)));
    let mut network = TrainableNetwork::new(denoise::DENOISE, &mut trainer.random);
    trainer.train_network(simd, "denoise", updates, &mut network, |trainer| {
        let (index, is_temporal) = (trainer.random.below(standards.len()), trainer.random.chance(TEMPORAL_SHARE));
        let mut scene =
            trainer.scene(SceneKind { standard: standards[index], is_temporal, style: Style::FILM, is_noisy: true });
        if trainer.random.chance(PREFILTERED_SHARE[usize::from(is_temporal)]) {
            scene.hide_burst(standards[index]);
        }
        let model = &models[index][usize::from(is_temporal)];
        trainer.batches(simd, &scene, model, |group, context| NoiseBatch::of_cells(simd, group, context, &scene.own))
    });
    network.stored()
}

/// The batches that are kept to draw from.
struct Pool {
    batches: usize,
    /// How often a new scene replaces the oldest of them.
    updates_per_scene: usize,
}

struct Trainer<'a> {
    photos: &'a [Photo],
    drawings: Vec<Photo>,
    kernel: SincTable,
    random: Random,
    pool: Pool,
    report: &'a dyn Fn(&str, f32, [f32; 2]),
}

impl<'a> Trainer<'a> {
    fn new(seed: u64, photos: &'a [Photo], pool: Pool, report: &'a dyn Fn(&str, f32, [f32; 2])) -> Self {
        let mut random = Random::new(seed);
        let drawings = (0..DRAWINGS).map(|_| Photo::drawn(&mut random, photos)).collect();
        Self { photos, drawings, kernel: SincTable::new(), random, pool, report }
    }

    fn scene(&mut self, kind: SceneKind) -> Scene {
        let Self { photos, drawings, kernel, random, .. } = self;
        let pick = |random: &mut Random| {
            let pictures = if random.chance(kind.style.drawn) { &drawings[..] } else { &photos[..] };
            &pictures[random.below(pictures.len())]
        };
        Scene::new(random, kind, kernel, &pick)
    }

    /// The batches that `make` gives for random groups of a scene's tiles.
    fn batches<S: Simd, B>(
        &mut self,
        simd: S,
        scene: &Scene,
        model: &Model,
        make: impl Fn(&mut TileGroup<S>, &FieldContext) -> Vec<B>,
    ) -> Vec<Box<B>> {
        let (context, random) = (scene.context(model), &mut self.random);
        let (mut group, Grid { across, down, .. }) = (TileGroup::new(simd, &context), context.grid);
        let batches = |_| {
            // A scene is small, so its top and bottom would otherwise be met too often.
            let margin = if random.chance(0.1) { 0 } else { 2 };
            let tile = |_| (margin + random.below(down - 2 * margin)) * across + random.below(across);
            group.read(&context, &std::array::from_fn(tile), &mut None);
            make(&mut group, &context)
        };
        (0..GROUPS_PER_SCENE).flat_map(batches).map(Box::new).collect()
    }

    fn train_network<S: Simd, B: Batch<S>>(
        &mut self,
        simd: S,
        name: &str,
        updates: usize,
        network: &mut TrainableNetwork,
        batches_of_a_scene: impl Fn(&mut Self) -> Vec<Box<B>>,
    ) {
        let (mut pool, mut oldest) = (Vec::<Box<B>>::new(), 0);
        while pool.len() < self.pool.batches / 4 {
            pool.extend(batches_of_a_scene(self));
        }
        let mut optimizer = Optimizer::new(simd, network);
        let (mut decibels, reports_every) = ([0.0; 2], updates.div_ceil(10));
        for update in 0..updates {
            if update % self.pool.updates_per_scene == 0 {
                for batch in batches_of_a_scene(self) {
                    if pool.len() < self.pool.batches {
                        pool.push(batch);
                    } else {
                        (pool[oldest], oldest) = (batch, (oldest + 1) % self.pool.batches);
                    }
                }
            }

            for _ in 0..BATCHES_PER_UPDATE {
                let batch = &pool[self.random.below(pool.len())];
                optimizer.activations[..batch.inputs().len()].copy_from_slice(batch.inputs());
                let outputs = network.run(simd, &mut optimizer.activations);
                let errors = batch.loss_gradient(simd, outputs, &mut optimizer.slopes[network.outputs()]);
                optimizer.propagate(simd, network);
                for (sum, error) in decibels.iter_mut().zip(errors) {
                    *sum -= 10.0 * (error + 1e-6).log10() / (reports_every * BATCHES_PER_UPDATE) as f32;
                }
            }
            let done = (update + 1) as f32 / updates as f32;
            optimizer.update(network, (update as f32 / 30.0).min(1.0 - done));
            if (update + 1) % reports_every == 0 {
                (self.report)(name, done, std::mem::take(&mut decibels));
            }
        }
    }
}
