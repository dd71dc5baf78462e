//! The buried-subcarrier encoder.

use super::plane::*;
use crate::Error;
use crate::color::Encode;
use crate::color::quadrature::modulator::Modulator;
use crate::color::raster::Raster;
use crate::color::reader::{EncoderLine, FieldPicture, PictureReader};
use crate::composite::{Frame, FrameFormat, Layout};
use crate::dsp::fir::{Fir, combine};
use crate::dsp::response::skirt;
use crate::standard::{LINES_525, Standard};

/// The choices of a buried-subcarrier encoder.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct EncoderOptions {
    /// Black above blanking, in place of 7.5 IRE.
    pub setup: Option<f32>,
    /// τ of a luma pre-emphasis 1 + jωτ, in seconds, up to 300 ns.
    pub pre_emphasis: f64,
}

/// Makes buried-subcarrier frames from pictures.
#[derive(Debug)]
pub struct Encoder {
    format: FrameFormat,
    reader: PictureReader,
    raster: Raster,
    modulator: Modulator,
    luma_band: Fir,
    color_band: Fir,
    shared_band: Fir,
}

impl Encoder {
    /// Plans an encoder for [`Standard::Buried`].
    pub fn new(format: FrameFormat, options: EncoderOptions) -> Result<Self, Error> {
        let standard = format.standard;
        Error::check_standard("the buried subcarrier", standard, &[Standard::Buried])?;
        Ok(Self {
            format,
            reader: PictureReader::new(standard),
            raster: Raster::new(standard, options.setup),
            modulator: Modulator::new(standard),
            luma_band: luma_low_pass([options.pre_emphasis, 0.0]),
            // 3 dB down at 500 kHz.
            color_band: Fir::from_response(28, 0.0, |f| skirt(f, per_sample(0.27e6), per_sample(0.9e6))).unity_at(0.0),
            shared_band: band_pass(BURIED_CYCLES, 0.65e6),
        })
    }

    /// Luma and chroma before the combs.
    fn encode_apart(&mut self, fields: &[FieldPicture; 2], number: u64) -> Frame {
        let mut frame = Frame::new(FrameFormat { layout: Layout::LumaChroma, ..self.format });
        self.reader.input(fields).encode(&mut frame, &|line| {
            let EncoderLine { index, picture: [y, u, v], spare: [band, band_v], output, chroma } = line;
            self.luma_band.apply(y, band);
            self.raster.write_luma(index, band, output);
            for (difference, band) in [(u, &mut *band), (v, &mut *band_v)] {
                self.color_band.apply(difference, band);
                self.raster.blank(index, band);
            }
            self.modulator.add(number, index, band, band_v, chroma.unwrap_or(output));
        });
        frame
    }
}

impl Encode for Encoder {
    fn encode(&mut self, fields: &[FieldPicture; 2], number: u64) -> Frame {
        let apart = self.encode_apart(fields, number % self.format.standard.spec().sequence_frames);
        let (luma, chroma) = apart.samples().split_at(LINES * WIDTH);
        let mut frame = Frame::new(self.format);
        frame.info.black = Some(self.raster.black());
        // Chroma keeps what alternates from line to line, and luma's shared band loses just that.
        let (first_plane, chroma_plane) = frame.planes_mut();
        let chroma_share = if chroma_plane.is_some() { 0.0 } else { 1.0 };
        for_each_line(first_plane, &|line, output| {
            let [mut alternating, mut shared, mut combed] = [[0.0; WIDTH]; 3];
            comb(luma, line, 0.0, &mut alternating);
            self.shared_band.apply(&alternating, &mut shared);
            comb(chroma, line, 1.0, &mut combed);
            combine([line_of(luma, line), &shared, &combed], [1.0, -1.0, chroma_share], output);
        });
        if let Some(plane) = chroma_plane {
            for_each_line(plane, &|line, output| comb(chroma, line, 1.0, output));
        }
        frame
    }
}

/// The part of a line that alternates with the lines above and below. The comb is symmetrical, so that it moves
/// nothing; where it has no like picture line to work with, the line passes with the gain `alone`.
fn comb(plane: &[f32], line: usize, alone: f32, output: &mut [f32]) {
    let span = LINES_525.unblanked(line);
    let is_alike = |near: &usize| *near < LINES && span.is_some() && LINES_525.unblanked(*near) == span;
    let [above, below] = [line.wrapping_sub(1), line + 1].map(|near| Some(near).filter(is_alike));
    match above.or(below).zip(below.or(above)) {
        Some((above, below)) => {
            combine([above, line, below].map(|near| line_of(plane, near)), [-0.25, 0.5, -0.25], output)
        }
        None => combine([line_of(plane, line)], [alone], output),
    }
}
