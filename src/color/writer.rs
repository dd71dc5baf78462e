//! The last step of every decoder: from Y, U and V on a frame's grid to a picture on the BT.601 grid.

use std::sync::OnceLock;

use rayon::prelude::*;

use super::strip::{STRIP_LINES, Strip, picture_samples, pixel_grid};
use crate::composite::{FrameInfo, Picture, PixelFormat};
use crate::dsp::pool::Scratch;
use crate::dsp::rows::{Kernel, RowResampler, Rows};
use crate::dsp::simd::*;
use crate::standard::{PICTURE_WIDTH, Standard, U_PER_CB, V_PER_CR};
use crate::vbi::data::{WSS, data_samples};

/// Cut-off of the luma resampler, chosen to be flat up to the 6.75 MHz that BT.601 sampling can hold.
const LUMA_CUTOFF: f64 = 7.3e6;

/// A receiver's picture controls.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Controls {
    /// Gain of the colour.
    pub saturation: f64,
    /// Turn of the colour, in degrees anticlockwise on a vectorscope.
    pub hue: f64,
    /// Added to luma, in units of black to white.
    pub brightness: f64,
    /// Gain of luma and colour, about black.
    pub contrast: f64,
    /// Black above blanking, in place of the frame's own.
    pub black: Option<f32>,
}

impl Default for Controls {
    fn default() -> Self {
        Self { saturation: 1.0, hue: 0.0, brightness: 0.0, contrast: 1.0, black: None }
    }
}

/// One output plane as a weighted sum of two input planes, plus an offset.
#[derive(Clone, Copy, Debug)]
struct PlaneMatrix {
    gains: [f32; 2],
    offset: f32,
}

impl Controls {
    /// Y′ from luma, and Cb and Cr from U and V.
    fn matrices(&self, black: f32, format: PixelFormat) -> [PlaneMatrix; 3] {
        let black = self.black.unwrap_or(black);
        let gain = self.contrast as f32 / (1.0 - black);
        let (sin, cos) = (self.hue as f32).to_radians().sin_cos();
        let [(luma_zero, luma_unit), (chroma_zero, chroma_unit)] = [0, 1].map(|plane| format.code_scale(plane));
        let chroma = |gains: [f32; 2], per_unit: f32| PlaneMatrix {
            gains: gains.map(|part| part * gain * self.saturation as f32 * chroma_unit / per_unit),
            offset: chroma_zero,
        };
        let offset = luma_zero + (self.brightness as f32 - black * gain) * luma_unit;
        [
            PlaneMatrix { gains: [gain * luma_unit, 0.0], offset },
            chroma([cos, -sin], U_PER_CB),
            chroma([sin, cos], V_PER_CR),
        ]
    }
}

#[derive(Debug)]
struct StripBuffers {
    strip: Strip,
    columns: Rows,
    pixels: [Rows; 3],
}

/// Writes the pictures of one standard.
#[derive(Debug)]
pub(crate) struct PictureWriter {
    standard: Standard,
    luma: RowResampler,
    /// By the spacing of the input and of the output, each planned when first needed.
    chroma: [[OnceLock<RowResampler>; 2]; 2],
    work: Scratch<StripBuffers>,
}

/// A picture that is ready to be written.
pub(crate) struct Output<'a> {
    writer: &'a PictureWriter,
    picture: Picture<&'a mut [u8]>,
    matrices: [PlaneMatrix; 3],
    hides_wss: bool,
}

impl PictureWriter {
    pub fn new(standard: Standard) -> Self {
        let (start, step) = pixel_grid(standard);
        let kernel = Kernel { taps: 32, cutoff: (LUMA_CUTOFF / standard.sample_rate()).min(0.5), beta: 5.0 };
        let luma = RowResampler::new(standard.samples_per_line(), PICTURE_WIDTH, start, step, kernel);
        Self { standard, luma, chroma: Default::default(), work: Scratch::default() }
    }

    /// For chroma on every `samples`th sample, to be written on every `pixels`th pixel.
    fn chroma(&self, samples: usize, pixels: usize) -> &RowResampler {
        self.chroma[samples - 1][pixels - 1].get_or_init(|| {
            let ((start, step), width) = (pixel_grid(self.standard), self.standard.samples_per_line());
            let first = if samples == 1 { 0 } else { picture_samples(self.standard).start };
            let step = step * pixels as f64 / samples as f64;
            // Chroma is already narrow, so a short kernel serves.
            let (taps, cutoff) = if step > 1.5 { (12, 0.6 / step) } else { (6, 0.5) };
            let (inputs, start) = ((width - first) / samples, (start - first as f64) / samples as f64);
            RowResampler::new(inputs, PICTURE_WIDTH / pixels, start, step, Kernel { taps, cutoff, beta: 4.5 })
        })
    }

    /// Readies `picture`, which must have the standard's size, for a signal whose black is `black` above blanking.
    pub fn output<'a>(&'a self, picture: Picture<&'a mut [u8]>, controls: &Controls, black: f32) -> Output<'a> {
        assert_eq!((picture.width, picture.height), (PICTURE_WIDTH, self.standard.scanning().rows));
        Output { writer: self, matrices: controls.matrices(black, picture.format), picture, hides_wss: false }
    }

    fn new_work(&self) -> StripBuffers {
        StripBuffers {
            strip: Strip::new(self.standard),
            columns: RowResampler::columns(self.standard.samples_per_line()),
            pixels: std::array::from_fn(|_| Rows::new(STRIP_LINES, PICTURE_WIDTH)),
        }
    }
}

impl Output<'_> {
    /// Blacks out the frame's widescreen signalling, if it has any, which would show as dashes in the top row.
    pub fn hiding_wss(self, info: &FrameInfo) -> Self {
        Self { hides_wss: info.fields[0].data.wss.is_some(), ..self }
    }

    /// Calls `fill` in parallel for each strip of picture lines; a strip lies within one field. `fill` writes luma as
    /// it stands in the signal, setup included, and U and V, over at least [`picture_samples`].
    pub fn write(self, fill: &(dyn Fn(&mut Strip) + Sync)) {
        self.write_strips(1, fill);
    }

    /// The same, but value `k` of U and V belongs to the `2k`th of the [`picture_samples`].
    pub fn write_half_rate(self, fill: &(dyn Fn(&mut Strip) + Sync)) {
        self.write_strips(2, fill);
    }

    fn write_strips(self, chroma_spacing: usize, fill: &(dyn Fn(&mut Strip) + Sync)) {
        let Self { writer, picture: Picture { format, planes: [y, cb, cr], strides, .. }, matrices, hides_wss } = self;
        let scanning = writer.standard.scanning();
        // A band of picture rows holds one strip of each field.
        let band_size = |plane: usize| strides[plane] * 2 * STRIP_LINES / format.subsampling(plane).1;
        let bands = (y.par_chunks_mut(band_size(0)), cb.par_chunks_mut(band_size(1)), cr.par_chunks_mut(band_size(2)));
        let bands = bands.into_par_iter().take(scanning.rows / (2 * STRIP_LINES)).with_max_len(1);
        let chroma = writer.chroma(chroma_spacing, format.subsampling(1).0);
        bands.enumerate().for_each(|(band, (y, cb, cr))| {
            let write_band = |work: &mut StripBuffers| {
                for field in 0..2 {
                    let first = scanning.picture_lines(field).start + band * STRIP_LINES;
                    work.strip.lines = first..first + STRIP_LINES;
                    fill(&mut work.strip);
                    if hides_wss && first == WSS {
                        blank_wss(writer.standard, chroma_spacing, &mut work.strip);
                    }
                    for (plane, resampler) in [&writer.luma, chroma, chroma].into_iter().enumerate() {
                        resampler.process(&work.strip.planes[plane], &mut work.columns, &mut work.pixels[plane]);
                    }
                    pack_field(format, field, &mut work.pixels, &matrices, [y, cb, cr], strides);
                }
            };
            writer.work.with(|| writer.new_work(), write_band);
        });
    }
}

fn blank_wss(standard: Standard, chroma_spacing: usize, strip: &mut Strip) {
    let (end, [luma, u, v]) = (data_samples(standard, WSS).end, strip.line_mut(WSS));
    let chroma_end = if chroma_spacing == 1 { end } else { (end - picture_samples(standard).start) / chroma_spacing };
    for samples in [&mut luma[..end], &mut u[..chroma_end], &mut v[..chroma_end]] {
        samples.fill(0.0);
    }
}

fn pack_field(
    format: PixelFormat,
    field: usize,
    pixels: &mut [Rows; 3],
    matrices: &[PlaneMatrix; 3],
    band: [&mut [u8]; 3],
    strides: [usize; 3],
) {
    if format.subsampling(1).1 == 2 {
        pixels[1..].iter_mut().for_each(|rows| halve_rows(rows, field));
    }
    for (plane, bytes) in band.into_iter().enumerate() {
        let (across, down) = format.subsampling(plane);
        let sources = if plane == 0 { [0, 0] } else { [1, 2] };
        for row in 0..STRIP_LINES / down {
            let bytes =
                &mut bytes[(2 * row + field) * strides[plane]..][..PICTURE_WIDTH / across * format.sample_size()];
            with_simd!(pack_row(format, sources.map(|source| pixels[source].row(row)), matrices[plane], bytes));
        }
    }
}

/// Interlaced 4:2:0 sites a chroma row a quarter of the way between two rows of its own field.
fn halve_rows(rows: &mut Rows, field: usize) {
    let lower_share = [0.25, 0.75][field];
    let mut mixed = [0.0; PICTURE_WIDTH / 2];
    for row in 0..STRIP_LINES / 2 {
        for ((mixed, upper), lower) in mixed.iter_mut().zip(rows.row(2 * row)).zip(rows.row(2 * row + 1)) {
            *mixed = upper + lower_share * (lower - upper);
        }
        rows.row_mut(row)[..mixed.len()].copy_from_slice(&mixed);
    }
}

#[simd]
fn pack_row<S: Simd>(_: S, format: PixelFormat, rows: [&[f32]; 2], matrix: PlaneMatrix, bytes: &mut [u8]) {
    // BT.601 keeps the lowest and highest 8-bit codes for sync words.
    let lowest = (1 << (format.depth() - 8)) as f32;
    let highest = 255.0 * lowest - 1.0;
    let values = rows[0].iter().zip(rows[1]).map(|(a, b)| a * matrix.gains[0] + b * matrix.gains[1] + matrix.offset);
    if format.sample_size() == 1 {
        for (byte, value) in bytes.iter_mut().zip(values) {
            *byte = round_to_code(value, lowest, highest) as u8;
        }
    } else {
        for (pair, value) in bytes.as_chunks_mut().0.iter_mut().zip(values) {
            *pair = round_to_code(value, lowest, highest).to_le_bytes();
        }
    }
}
