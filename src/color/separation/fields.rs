//! From frames to the fields that tiles are read from, with their neighbours, motion and noise.

use std::sync::Arc;

use rayon::prelude::*;

use super::field::{Field, Modulation, to_codes};
use super::grid::Grid;
use super::model::{Denoising, Model};
use super::motion::track_tiles;
use super::noise::Noise;
use super::pyramid::Pyramid;
use super::repeats::{copies, phase_repeats};
use super::temporal::DISTANCES;
use super::tile_group::FieldContext;
use crate::color::frame_cache::FrameCache;
use crate::color::quadrature::burst::{BurstLock, LineCarrier, MONOCHROME};
use crate::color::strip::pixel_grid;
use crate::composite::Frame;
use crate::standard::{PICTURE_WIDTH, Standard};

/// A frame, made ready for tiles to be read from it.
#[derive(Default)]
struct PreparedFrame {
    carriers: Vec<LineCarrier>,
    /// For each field.
    pictures: [(Vec<i16>, Pyramid); 2],
}

/// One plane of the frames around the one being decoded.
pub struct Fields {
    standard: Standard,
    plane: usize,
    /// Without it, every field is taken for monochrome.
    lock: Option<BurstLock>,
    is_temporal: bool,
    grid: Grid,
    prepared: FrameCache<PreparedFrame>,
}

impl Fields {
    pub fn new(standard: Standard, plane: usize, lock: Option<BurstLock>, is_temporal: bool) -> Self {
        let (start, step) = pixel_grid(standard);
        let picture = start as usize..(start + PICTURE_WIDTH as f64 * step) as usize;
        let grid = Grid::new(picture, standard.samples_per_line(), standard.scanning().rows / 2);
        Self { standard, plane, lock, is_temporal, grid, prepared: FrameCache::default() }
    }

    /// Moves on to `frames`, and gives both fields of `frames[current]`. `model` is for those that have colour.
    pub fn contexts<'a>(
        &'a mut self,
        frames: &[Arc<Frame>],
        current: usize,
        model: Option<&'a Model>,
        denoising: Option<&'a Denoising>,
    ) -> [FieldContext<'a>; 2] {
        let (frames, current) = if self.is_temporal { (frames, current) } else { (&frames[current..=current], 0) };
        let mut prepared = std::mem::take(&mut self.prepared);
        prepared.slide(frames, |frame, prepared| self.prepare(frame, prepared));
        self.prepared = prepared;
        let this = &*self;
        let context = |parity| this.context(2 * current + parity, model, denoising);
        rayon::join(|| context(0), || context(1)).into()
    }

    fn prepare(&self, frame: &Frame, PreparedFrame { carriers, pictures }: &mut PreparedFrame) {
        let (scanning, width) = (self.standard.scanning(), self.standard.samples_per_line());
        match &self.lock {
            Some(lock) => lock.measure(frame, carriers),
            None => carriers.resize(scanning.lines, MONOCHROME),
        }
        let samples = &frame.samples()[self.plane * frame.format().plane_len()..];
        let (grid, carriers) = (self.is_temporal.then_some(&self.grid), &*carriers);
        pictures.par_iter_mut().enumerate().for_each(|(parity, (codes, pyramid))| {
            let lines = scanning.picture_lines(parity);
            to_codes(&samples[lines.start * width..lines.end * width], codes);
            if let Some(grid) = grid {
                pyramid.fill(&Field { codes, width, carriers: &carriers[lines] }, grid);
            }
        });
    }

    /// The field with this index, counted from the first of the frames.
    fn field(&self, index: usize) -> Option<(Field<'_>, &Pyramid)> {
        let frame = self.prepared.get(index / 2)?;
        let (codes, pyramid) = &frame.pictures[index % 2];
        let carriers = &frame.carriers[self.standard.scanning().picture_lines(index % 2)];
        Some((Field { codes, width: self.standard.samples_per_line(), carriers }, pyramid))
    }

    fn context<'a>(
        &'a self,
        index: usize,
        model: Option<&'a Model>,
        denoising: Option<&'a Denoising>,
    ) -> FieldContext<'a> {
        let (field, pyramid) = self.field(index).expect("the current frame is among the frames");
        let (parity, has_color) = (index % 2, field.has_color());
        let modulation = if has_color { Modulation::new(self.standard) } else { Modulation::monochrome(self.standard) };
        let noise = Noise::measure(&field, &modulation);
        let mut context = FieldContext {
            modulation,
            grid: self.grid,
            field,
            is_temporal: self.is_temporal,
            neighbours: Default::default(),
            noise,
            smooth_noise: noise.smoothed().unclipped(&field, &modulation),
            model: model.filter(|_| has_color),
            denoising,
        };
        if self.is_temporal && context.has_work() {
            let found = DISTANCES.map(|distance| {
                self.field(index.checked_add_signed(distance as isize)?)
                    .filter(|(other, _)| other.has_color() == has_color)
            });
            let fields = found.map(|found| found.map(|(field, _)| field));
            let is_copy = copies(&field, parity, &fields, &noise);
            let originals = std::array::from_fn(|index| found[index].filter(|_| !is_copy[index]));
            context.neighbours = track_tiles(pyramid, parity, &self.grid, originals);
            for (neighbour, repeats) in context.neighbours.iter_mut().zip(phase_repeats(&field, parity, &fields)) {
                neighbour.iter_mut().for_each(|neighbour| neighbour.is_combed = !repeats);
            }
        }
        context
    }
}
