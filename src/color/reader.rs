//! The first step of every encoder: from a picture of any size to Y, U and V on a frame's grid.

use std::ops::Range;

use rayon::prelude::*;

use super::matrix::MatrixChange;
use super::strip::{STRIP_LINES, Strip, pixel_grid};
use crate::composite::{Frame, Picture, PixelFormat};
use crate::dsp::pool::Scratch;
use crate::dsp::rows::{Kernel, RowResampler, Rows};
use crate::dsp::simd::*;
use crate::dsp::window::sinc;
use crate::standard::{PICTURE_WIDTH, Standard, U_PER_CB, V_PER_CR};

/// Which rows of a picture were taken at one instant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PictureRows {
    /// All: the picture is progressive.
    All,
    /// The even rows of an interlaced picture, counting from 0.
    TopField,
    /// The odd rows.
    BottomField,
}

/// What one field of a frame is to show.
#[derive(Clone, Debug)]
pub struct FieldPicture<'a> {
    /// The picture, which is stretched over the whole raster.
    pub picture: Picture<&'a [u8]>,
    /// The rows to take.
    pub rows: PictureRows,
}

impl<'a> FieldPicture<'a> {
    /// Both fields of a frame from one progressive picture.
    pub fn progressive(picture: Picture<&'a [u8]>) -> [Self; 2] {
        [picture.clone(), picture].map(|picture| Self { picture, rows: PictureRows::All })
    }
}

#[derive(Debug)]
struct HorizontalScaler {
    format: PixelFormat,
    width: usize,
    /// For luma and for chroma.
    resamplers: [RowResampler; 2],
    work: Scratch<(Rows, Rows)>,
}

impl HorizontalScaler {
    fn new(standard: Standard, format: PixelFormat, width: usize) -> Self {
        let (first_pixel, samples_per_pixel) = pixel_grid(standard);
        let scale = width as f64 / PICTURE_WIDTH as f64;
        let resampler = |plane: usize| {
            let across = format.subsampling(plane).0;
            let start = ((0.5 - first_pixel / samples_per_pixel) * scale - 0.5) / across as f64;
            let step = scale / samples_per_pixel / across as f64;
            // A long kernel keeps luma's top frequencies, but its ringing would show in an enlarged picture.
            let taps = if plane == 0 && scale > 0.9 { 24.0 } else { 6.0 };
            let stretch = step.max(1.0);
            let kernel =
                Kernel { taps: ((taps * stretch) as usize).next_multiple_of(2), cutoff: 0.5 / stretch, beta: 5.0 };
            RowResampler::new(width.div_ceil(across), standard.samples_per_line(), start, step, kernel)
        };
        Self { format, width, resamplers: [resampler(0), resampler(1)], work: Scratch::default() }
    }
}

/// Reads pictures for one standard.
#[derive(Debug)]
pub(crate) struct PictureReader {
    standard: Standard,
    horizontal: [Option<HorizontalScaler>; 2],
    strips: Scratch<(Strip, Rows)>,
}

/// The pictures of one frame, ready to be read.
pub(crate) struct Input<'a> {
    standard: Standard,
    fields: &'a [FieldPicture<'a>; 2],
    horizontal: [&'a HorizontalScaler; 2],
    strips: &'a Scratch<(Strip, Rows)>,
}

/// One line of a frame, to be encoded.
pub(crate) struct EncoderLine<'a> {
    pub index: usize,
    /// Y, U and V, as [`Input::read`] gives them.
    pub picture: [&'a mut [f32]; 3],
    /// Working memory.
    pub spare: [&'a mut [f32]; 2],
    /// The frame's composite or luma, and the chroma of a pair.
    pub output: &'a mut [f32],
    pub chroma: Option<&'a mut [f32]>,
}

impl PictureReader {
    pub fn new(standard: Standard) -> Self {
        Self { standard, horizontal: [None, None], strips: Scratch::default() }
    }

    /// Plans for these pictures, if they differ in width or format from the last.
    pub fn input<'a>(&'a mut self, fields: &'a [FieldPicture<'a>; 2]) -> Input<'a> {
        let standard = self.standard;
        let plan = |slot: &'a mut Option<HorizontalScaler>, picture: &Picture<&[u8]>| -> &'a HorizontalScaler {
            slot.take_if(|plan| (plan.format, plan.width) != (picture.format, picture.width));
            slot.get_or_insert_with(|| HorizontalScaler::new(standard, picture.format, picture.width))
        };
        let [first, second] = &mut self.horizontal;
        let horizontal = [plan(first, &fields[0].picture), plan(second, &fields[1].picture)];
        Input { standard, fields, horizontal, strips: &self.strips }
    }
}

impl Input<'_> {
    /// Reads every line of the frame, a strip at a time and in parallel, and hands each line to `encode`.
    pub fn encode(&self, frame: &mut Frame, encode: &(dyn Fn(EncoderLine) + Sync)) {
        let width = self.standard.samples_per_line();
        let run = |index: usize, luma: &mut [f32], chroma: Option<&mut [f32]>| {
            let work = |(strip, spare): &mut (Strip, Rows)| {
                let lines = index * STRIP_LINES..index * STRIP_LINES + luma.len() / width;
                self.read(lines.clone(), strip);
                let mut chroma = chroma.unwrap_or_default().chunks_mut(width);
                for (index, output) in lines.zip(luma.chunks_mut(width)) {
                    let (picture, spare) = (strip.line_mut(index), spare.first_mut());
                    encode(EncoderLine { index, picture, spare, output, chroma: chroma.next() });
                }
            };
            self.strips.with(|| (Strip::new(self.standard), Rows::new(2, width)), work);
        };
        let (luma, chroma) = frame.planes_mut();
        let strips = luma.par_chunks_mut(STRIP_LINES * width).enumerate();
        match chroma {
            None => strips.for_each(|(index, luma)| run(index, luma, None)),
            Some(chroma) => strips
                .zip(chroma.par_chunks_mut(STRIP_LINES * width))
                .for_each(|((index, luma), chroma)| run(index, luma, Some(chroma))),
        }
    }

    /// Fills `strip` with up to sixteen `lines`: Y from black (0) to white (1), U and V. Lines with no picture row are
    /// black. Nothing is blanked: the picture's edges repeat to the ends of the line.
    pub fn read(&self, lines: Range<usize>, strip: &mut Strip) {
        let scanning = self.standard.scanning();
        // Field blanking is longer than a strip, so no strip has picture from both fields.
        let field = usize::from(lines.start >= scanning.picture_lines(0).end);
        let (source, horizontal, shown) = (&self.fields[field], self.horizontal[field], scanning.picture_lines(field));
        strip.lines = lines.clone();
        let new_work = || (Rows::new(STRIP_LINES, horizontal.width), RowResampler::columns(horizontal.width));
        horizontal.work.with(new_work, |(rows, columns)| {
            for (plane, output) in strip.planes.iter_mut().enumerate() {
                for (index, line) in lines.clone().enumerate() {
                    let row = &mut rows.row_mut(index)[..source.picture.plane_size(plane).0];
                    row.fill(0.0);
                    if shown.contains(&line) {
                        add_scaled_row(source, plane, 2 * (line - shown.start) + field, scanning.rows, row);
                    }
                }
                horizontal.resamplers[plane.min(1)].process(rows, columns, output);
            }
        });
        if let Some(change) = MatrixChange::new(source.picture.luma_weights) {
            lines.for_each(|line| change.apply(strip.line_mut(line)));
        }
    }
}

/// Adds row `row` of the source as it would be if scaled to `rows`, by a two-lobe Lanczos kernel within one field.
fn add_scaled_row(source: &FieldPicture, plane: usize, row: usize, rows: usize, sum: &mut [f32]) {
    let picture = &source.picture;
    let height = picture.plane_size(plane).1;
    let (first, spacing) = match source.rows {
        PictureRows::TopField if height > 1 => (0, 2),
        PictureRows::BottomField if height > 1 => (1, 2),
        _ => (0, 1),
    };
    let scale = height as f64 / rows as f64;
    let centre = ((row as f64 + 0.5) * scale - 0.5 - first as f64) / spacing as f64;
    let stretch = scale.max(1.0);
    let reach = if stretch == 1.0 && centre.fract() == 0.0 { 0.0 } else { 2.0 * stretch };
    let taps = (centre - reach).ceil() as isize..=(centre + reach).floor() as isize;
    let weight = |tap: isize| {
        let distance = (tap as f64 - centre) / stretch;
        (sinc(distance) * sinc(distance / 2.0)) as f32
    };
    let (zero, unit) = picture.code_scale(plane);
    let gain = [1.0, U_PER_CB, V_PER_CR][plane] / unit / taps.clone().map(weight).sum::<f32>();
    for (tap, weight) in taps.map(|tap| (tap, weight(tap))).filter(|(_, weight)| weight.abs() > 1e-6) {
        let source_row = first + spacing * (tap.max(0) as usize).min((height - 1 - first) / spacing);
        let bytes = &picture.planes[plane][source_row * picture.strides[plane]..];
        with_simd!(add_codes(picture.format, bytes, zero, weight * gain, sum));
    }
}

#[simd]
fn add_codes<S: Simd>(_: S, format: PixelFormat, bytes: &[u8], zero: f32, gain: f32, sum: &mut [f32]) {
    if format.sample_size() == 1 {
        for (sum, &byte) in sum.iter_mut().zip(bytes) {
            *sum += (f32::from(byte) - zero) * gain;
        }
    } else {
        for (sum, &pair) in sum.iter_mut().zip(bytes.as_chunks().0) {
            *sum += (f32::from(u16::from_le_bytes(pair)) - zero) * gain;
        }
    }
}
