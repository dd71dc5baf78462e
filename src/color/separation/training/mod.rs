//! Training of the separators' networks from still pictures. `examples/train_separation` is the program.
//!
//! Scenes are made up as training goes: pictures are set in motion, encoded, and sent through a channel, all at
//! random. The same pictures, seed and processor give the same weights.

mod batches;
mod camera;
mod channel;
mod optimizer;
mod photo;
mod random;
mod scene;
mod trainable;

pub use photo::Photo;

use super::grid::Grid;
use super::model::Model;
use super::tile_group::TileGroup;
use super::{evidence, temporal};
use crate::dsp::simd::*;
use crate::standard::Standard;
use batches::{Batch, FieldWeightBatch, GainBatch};
use optimizer::Optimizer;
use photo::SincTable;
use random::Random;
use scene::Scene;
use trainable::TrainableNetwork;

/// Batches that are kept to draw from.
const POOL: usize = 3000;
const BATCHES_PER_SCENE: usize = 8;
const BATCHES_PER_UPDATE: usize = 48;
const DRAWINGS: usize = 96;
/// The share of scenes that are made of drawings, not photographs.
const DRAWN_SHARE: f32 = 0.25;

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
    let mut random = Random::new(plan.seed);
    let drawings = (0..DRAWINGS).map(|_| Photo::drawn(&mut random, photos)).collect();
    let mut trainer = Trainer { plan, photos, drawings, kernel: SincTable::new(), random, report };
    with_simd!(train_all(&mut trainer))
}

fn train_all<S: Simd>(simd: S, trainer: &mut Trainer) -> Vec<u8> {
    let TrainingPlan { is_temporal, judge_updates, gain_updates, .. } = *trainer.plan;
    let mut field_weights = is_temporal.then(|| TrainableNetwork::new(temporal::FIELD_WEIGHTS, &mut trainer.random));
    let mut gains =
        TrainableNetwork::new(if is_temporal { evidence::TEMPORAL } else { evidence::SPATIAL }, &mut trainer.random);
    let stored = |field_weights: Option<&TrainableNetwork>, gains: &TrainableNetwork| {
        field_weights.into_iter().chain([gains]).flat_map(TrainableNetwork::stored).collect::<Vec<_>>()
    };
    if let Some(field_weights) = &mut field_weights {
        let model = Model::read(&stored(Some(field_weights), &gains), true);
        trainer.train_network::<S, FieldWeightBatch<S>>(simd, "field weights", judge_updates, &model, field_weights);
    }
    let model = Model::read(&stored(field_weights.as_ref(), &gains), is_temporal);
    trainer.train_network::<S, GainBatch<S>>(simd, "gains", gain_updates, &model, &mut gains);
    stored(field_weights.as_ref(), &gains)
}

struct Trainer<'a> {
    plan: &'a TrainingPlan<'a>,
    photos: &'a [Photo],
    drawings: Vec<Photo>,
    kernel: SincTable,
    random: Random,
    report: &'a dyn Fn(&str, f32, [f32; 2]),
}

impl Trainer<'_> {
    fn batches_of_a_scene<S: Simd, L: Batch<S>>(&mut self, simd: S, model: &Model) -> Vec<Box<L>> {
        let Self { plan, photos, drawings, kernel, random, .. } = self;
        let pick = |random: &mut Random| {
            let pictures = if random.chance(DRAWN_SHARE) { &drawings[..] } else { &photos[..] };
            &pictures[random.below(pictures.len())]
        };
        let standard = plan.standards[random.below(plan.standards.len())];
        let scene = Scene::new(random, standard, plan.is_temporal, kernel, &pick);
        let context = scene.context();
        let (mut group, Grid { across, down, .. }) = (TileGroup::new(simd, model, &context.modulation), context.grid);
        let batch = |_| {
            // A scene is small, so its top and bottom would otherwise be met too often.
            let margin = if random.chance(0.1) { 0 } else { 2 };
            let tile = |_| (margin + random.below(down - 2 * margin)) * across + random.below(across);
            group.read(&context, &std::array::from_fn(tile), &mut None);
            Box::new(L::new(simd, &mut group, &context, model, &scene.own))
        };
        (0..BATCHES_PER_SCENE).map(batch).collect()
    }

    fn train_network<S: Simd, L: Batch<S>>(
        &mut self,
        simd: S,
        name: &str,
        updates: usize,
        model: &Model,
        network: &mut TrainableNetwork,
    ) {
        let (mut pool, mut oldest) = (Vec::<Box<L>>::new(), 0);
        while pool.len() < POOL / 4 {
            pool.extend(self.batches_of_a_scene(simd, model));
        }
        let mut optimizer = Optimizer::new(simd, network);
        let (mut decibels, reports_every) = ([0.0; 2], updates.div_ceil(10));
        for update in 0..updates {
            // Seven fields take long to make, so their batches are used more often.
            if !self.plan.is_temporal || update % 2 == 0 {
                for batch in self.batches_of_a_scene(simd, model) {
                    if pool.len() < POOL {
                        pool.push(batch);
                    } else {
                        (pool[oldest], oldest) = (batch, (oldest + 1) % POOL);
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
