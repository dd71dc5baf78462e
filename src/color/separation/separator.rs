//! From frames to rows of Y, U and V.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;

use super::field::{Field, Modulation, to_codes};
use super::grid::Grid;
use super::model::Model;
use super::motion::track_tiles;
use super::noise::Noise;
use super::pyramid::Pyramid;
use super::sweep::{Sweep, new_sweep};
use super::temporal::DISTANCES;
use super::tile_group::FieldContext;
use crate::color::frame_cache::FrameCache;
use crate::color::method::{Decode, TEMPORAL_REACH};
use crate::color::quadrature::burst::{BurstLock, LineCarrier};
use crate::color::strip::{Strip, picture_samples, pixel_grid};
use crate::color::writer::Output;
use crate::composite::Frame;
use crate::dsp::simd::*;
use crate::standard::{PICTURE_WIDTH, Standard};

/// A frame, made ready for tiles to be read from it.
#[derive(Default)]
struct PreparedFrame {
    carriers: Vec<LineCarrier>,
    /// For each field.
    pictures: [(Vec<i16>, Pyramid); 2],
}

impl PreparedFrame {
    /// The pyramids are filled only for a `grid` whose motion is to be tracked.
    fn fill(&mut self, frame: &Frame, lock: &BurstLock, grid: Option<&Grid>) {
        lock.measure(frame, &mut self.carriers);
        self.pictures.par_iter_mut().enumerate().for_each(|(parity, (codes, pyramid))| {
            let (lines, width) =
                (frame.standard().scanning().picture_lines(parity), frame.standard().samples_per_line());
            to_codes(&frame.samples()[lines.start * width..lines.end * width], codes);
            if let Some(grid) = grid {
                pyramid.fill(&Field { codes, width, carriers: &self.carriers[lines] }, grid);
            }
        });
    }

    fn field(&self, standard: Standard, parity: usize) -> (Field<'_>, &Pyramid) {
        let (codes, pyramid) = &self.pictures[parity];
        let carriers = &self.carriers[standard.scanning().picture_lines(parity)];
        (Field { codes, width: standard.samples_per_line(), carriers }, pyramid)
    }
}

/// The `2d` or `3d` decoder of one standard.
pub struct Separator {
    standard: Standard,
    modulation: Modulation,
    grid: Grid,
    model: Model,
    lock: BurstLock,
    prepared: FrameCache<PreparedFrame>,
    /// One for each thread that has been at work.
    sweeps: Mutex<Vec<Box<dyn Sweep>>>,
}

impl Separator {
    pub fn new(standard: Standard, is_temporal: bool) -> Self {
        let (start, step) = pixel_grid(standard);
        let picture = start as usize..(start + PICTURE_WIDTH as f64 * step) as usize;
        let grid = Grid::new(picture, standard.samples_per_line(), standard.scanning().rows / 2);
        Self {
            standard,
            modulation: Modulation::new(standard),
            grid,
            model: Model::trained(standard, is_temporal),
            lock: BurstLock::new(standard),
            prepared: FrameCache::default(),
            sweeps: Mutex::default(),
        }
    }

    fn context(&self, current: usize, parity: usize) -> FieldContext<'_> {
        let (field, pyramid) = self.prepared[current].field(self.standard, parity);
        let neighbour = |distance: i32| {
            let index = (2 * current + parity).checked_add_signed(distance as isize)?;
            Some(self.prepared.get(index / 2)?.field(self.standard, index % 2)).filter(|(field, _)| field.has_color())
        };
        let neighbours = match self.model.field_weights {
            Some(_) if field.has_color() => track_tiles(pyramid, parity, &self.grid, DISTANCES.map(neighbour)),
            _ => Default::default(),
        };
        FieldContext {
            modulation: self.modulation,
            grid: self.grid,
            field,
            neighbours,
            noise: Noise::measure(&field, &self.modulation),
        }
    }

    fn idle_sweeps(&self) -> MutexGuard<'_, Vec<Box<dyn Sweep>>> {
        self.sweeps.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Fills a strip that starts at line `first` of the context's field.
    fn fill(&self, frame: &Frame, context: &FieldContext, parity: usize, first: usize, strip: &mut Strip) {
        let (field, samples) = (context.field, picture_samples(self.standard));
        let carriers = &field.carriers[first..][..strip.lines.len()];
        if carriers.iter().any(|carrier| carrier.gain > 0.0) {
            let idle = {
                let mut sweeps = self.idle_sweeps();
                let best = sweeps.iter().position(|sweep| sweep.next_line(parity) == Some(first));
                best.or(sweeps.len().checked_sub(1)).map(|index| sweeps.swap_remove(index))
            };
            let mut sweep = idle.unwrap_or_else(|| with_simd!(new_sweep(&self.model, &self.modulation, &self.grid)));
            sweep.fill(context, &self.model, parity, first, strip);
            self.idle_sweeps().push(sweep);
        }
        for (line, carrier) in strip.lines.clone().zip(carriers) {
            let planes = strip.line_mut(line).map(|plane| &mut plane[samples.clone()]);
            with_simd!(finish_line(&frame.line(line)[samples.clone()], carrier.gain, planes));
        }
    }
}

/// On entry `y` is what must be subtracted from the composite signal to leave luma. Colour is scaled by the burst.
#[simd]
fn finish_line<S: Simd>(_: S, composite: &[f32], gain: f32, [y, u, v]: [&mut [f32]; 3]) {
    let share = if gain > 0.0 { 1.0 } else { 0.0 };
    for (((y, u), v), composite) in y.iter_mut().zip(u).zip(v).zip(composite) {
        (*y, *u, *v) = (composite - share * *y, gain * *u, gain * *v);
    }
}

impl Decode for Separator {
    fn reach(&self) -> usize {
        if self.model.field_weights.is_some() { TEMPORAL_REACH } else { 0 }
    }

    fn decode(&mut self, frames: &[Arc<Frame>], current: usize, output: Output) {
        let followed = self.model.field_weights.is_some().then_some(&self.grid);
        self.prepared.slide(frames, |frame, prepared| prepared.fill(frame, &self.lock, followed));
        self.idle_sweeps().iter_mut().for_each(|sweep| sweep.restart());
        let subjects: Vec<_> = (0..2).into_par_iter().map(|parity| self.context(current, parity)).collect();
        let tops = [0, 1].map(|parity| self.standard.scanning().picture_lines(parity).start);
        output.write(&|strip| {
            let parity = self.standard.scanning().field_of(strip.lines.start);
            self.fill(&frames[current], &subjects[parity], parity, strip.lines.start - tops[parity], strip);
        });
    }
}
