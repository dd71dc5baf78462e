//! Going down a field one row of tiles at a time, and joining the tiles into lines.

use std::f32::consts::PI;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::grid::{BINS, Grid, HOP, SIDE, WIDTH};
use super::lanes::{C32s, splat};
use super::tile::{Column, LineWriter};
use super::tile_group::{FieldContext, LowerLines, TileGroup};
use crate::color::strip::Strip;
use crate::dsp::simd::*;

/// Fills strips with the signal to subtract from luma, U and V. Consecutive strips of a field share a row of tiles,
/// which is then computed only once; the result is the same either way.
trait Sweep: Send {
    /// The line of a field at which the last strip ended.
    fn next_line(&self, parity: usize) -> Option<usize>;

    /// Forgets the last strips, which were of another frame.
    fn restart(&mut self);

    /// Fills a strip that starts at line `first` of the context's field.
    fn fill(&mut self, context: &FieldContext, parity: usize, first: usize, strip: &mut Strip);
}

/// One [`Sweep`] for each thread that has been at work.
#[derive(Default)]
pub struct Sweeps(Mutex<Vec<Box<dyn Sweep>>>);

impl Sweeps {
    fn idle(&self) -> MutexGuard<'_, Vec<Box<dyn Sweep>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Must come before the first strip of each frame.
    pub fn restart(&self) {
        self.idle().iter_mut().for_each(|sweep| sweep.restart());
    }

    /// Fills a strip that starts at line `first` of the context's field, with the sweep that ended there if any did.
    pub fn fill(&self, context: &FieldContext, parity: usize, first: usize, strip: &mut Strip) {
        let idle = {
            let mut sweeps = self.idle();
            let best = sweeps.iter().position(|sweep| sweep.next_line(parity) == Some(first));
            best.or(sweeps.len().checked_sub(1)).map(|index| sweeps.swap_remove(index))
        };
        let mut sweep = idle.unwrap_or_else(|| with_simd!(new_sweep(context)));
        sweep.fill(context, parity, first, strip);
        self.idle().push(sweep);
    }
}

/// The lower halves of sixteen tiles, kept to be added to the row below.
#[derive(Clone)]
struct Overlap<S: Simd> {
    input: Option<LowerLines<S>>,
    not_luma: [[C32s<S>; HOP]; BINS],
    color: [[[C32s<S>; HOP]; SIDE]; 2],
}

struct Sweeper<S: Simd> {
    simd: S,
    group: Box<TileGroup<S>>,
    writer: LineWriter<S>,
    /// These two for each field.
    next_lines: [Option<usize>; 2],
    overlaps: [Vec<Overlap<S>>; 2],
    /// For each line and plane, the second halves of the last sixteen tiles.
    pending: [[[F32s<S>; BINS]; 3]; HOP],
    /// Undoes the window over the first half tile of a line, by at most 12 dB.
    edge_gains: [f32; BINS],
}

fn new_sweep<S: Simd>(simd: S, context: &FieldContext) -> Box<dyn Sweep> {
    let lines = [C32s::zero(simd); HOP];
    let overlap = Overlap { input: None, not_luma: [lines; BINS], color: [[lines; SIDE]; 2] };
    Box::new(Sweeper {
        simd,
        group: TileGroup::new(simd, context),
        writer: LineWriter::new(simd),
        next_lines: [None; 2],
        overlaps: [(); 2].map(|()| vec![overlap.clone(); context.grid.across / LANES]),
        pending: [[[splat(simd, 0.0); BINS]; 3]; HOP],
        edge_gains: std::array::from_fn(|j| (PI * (j as f32 + 0.5) / WIDTH as f32).sin().powi(-2).min(4.0)),
    })
}

impl<S: Simd> Sweep for Sweeper<S> {
    fn next_line(&self, parity: usize) -> Option<usize> {
        self.next_lines[parity]
    }

    fn restart(&mut self) {
        self.next_lines = [None; 2];
    }

    fn fill(&mut self, context: &FieldContext, parity: usize, first: usize, strip: &mut Strip) {
        if self.next_lines[parity] != Some(first) {
            self.overlaps[parity].iter_mut().for_each(|overlap| overlap.input = None);
            // This row finishes lines above the strip. They go where the next row will write over them.
            self.sweep_row(context, parity, first / HOP, strip, strip.lines.start);
        }
        for (row, top) in (first / HOP + 1..).zip(strip.lines.clone().step_by(HOP)) {
            self.sweep_row(context, parity, row, strip, top);
        }
        self.next_lines[parity] = Some(first + strip.lines.len());
    }
}

impl<S: Simd> Sweeper<S> {
    /// Separates a row of tiles, and writes the lines that it finishes from line `top` of the frame.
    fn sweep_row(&mut self, context: &FieldContext, parity: usize, row: usize, strip: &mut Strip, top: usize) {
        let Grid { left, across, .. } = context.grid;
        self.pending.as_flattened_mut().as_flattened_mut().fill(splat(self.simd, 0.0));
        for (index, overlap) in self.overlaps[parity].iter_mut().enumerate() {
            let tiles = std::array::from_fn(|lane| row * across + index * LANES + lane);
            self.group.read(context, &tiles, &mut overlap.input);
            self.group.estimate_chroma(context);
            self.group.finish(context);
            for (line, pending) in self.pending.iter_mut().enumerate() {
                let planes = strip.line_mut(top + line).map(|plane| &mut plane[left + index * LANES * BINS..]);
                write_line(self.simd, &self.writer, &self.group, overlap, line, pending, planes);
            }
        }
        for (line, pending) in self.pending.iter().enumerate() {
            for (plane, pending) in strip.line_mut(top + line).into_iter().zip(pending) {
                let end = left + across * BINS;
                for j in 0..BINS {
                    plane[left + j] *= self.edge_gains[j];
                    plane[end + j] = pending[j][LANES - 1] * self.edge_gains[BINS - 1 - j];
                }
                plane[..left].fill(0.0);
                plane[end + BINS..].fill(0.0);
            }
        }
    }
}

#[simd]
fn write_line<S: Simd>(
    simd: S,
    writer: &LineWriter<S>,
    group: &TileGroup<S>,
    overlap: &mut Overlap<S>,
    line: usize,
    pending: &mut [[F32s<S>; BINS]; 3],
    [y, u, v]: [&mut [f32]; 3],
) {
    writer.write(simd, &join(&group.not_luma, &mut overlap.not_luma, line), &mut pending[0], y);
    writer.write(simd, &join(&group.color[0], &mut overlap.color[0], line), &mut pending[1], u);
    writer.write(simd, &join(&group.color[1], &mut overlap.color[1], line), &mut pending[2], v);
}

/// The sum of an upper line of the tiles and what the tiles above left of it, whose place their lower line takes.
#[inline(always)]
fn join<S: Simd, const N: usize>(tiles: &[Column<S>; N], above: &mut [[C32s<S>; HOP]; N], line: usize) -> [C32s<S>; N] {
    let mut sums = [C32s::zero(tiles[0][0].re.simd); N];
    for bin in 0..N {
        sums[bin] = tiles[bin][line] + above[bin][line];
        above[bin][line] = tiles[bin][HOP + line];
    }
    sums
}
