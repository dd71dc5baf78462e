//! The PAL and NTSC encoder.

use super::modulator::Modulator;
use crate::Error;
use crate::color::Encode;
use crate::color::raster::Raster;
use crate::color::reader::{EncoderLine, FieldPicture, PictureReader};
use crate::composite::{Frame, FrameFormat};
use crate::dsp::fir::Fir;
use crate::dsp::response::from_decibels;
use crate::standard::Standard;

/// The angle from U to Q, and from V to I (item 2.9).
const IQ_ANGLE: f32 = 33.0;

/// The choices that the standards leave open.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct EncoderOptions {
    /// Black above blanking on 525 lines, in place of the standard's.
    pub setup: Option<f32>,
    /// Limits Q to 0.5 MHz as the 1953 NTSC standard asks, instead of giving both axes the same band.
    pub narrow_q: bool,
}

/// Makes PAL or NTSC frames from pictures.
#[derive(Debug)]
pub struct Encoder {
    format: FrameFormat,
    reader: PictureReader,
    lines: LineEncoder,
}

#[derive(Debug)]
struct LineEncoder {
    raster: Raster,
    modulator: Modulator,
    wide: Fir,
    narrow: Option<Fir>,
}

impl Encoder {
    /// Plans an encoder for a standard of [`Standard::PAL`] or [`Standard::NTSC`].
    pub fn new(format: FrameFormat, options: EncoderOptions) -> Result<Self, Error> {
        let standard = format.standard;
        Error::check_standard("PAL or NTSC", standard, &[Standard::PAL, Standard::NTSC].concat())?;
        let rate = standard.sample_rate();
        // Item 2.6, in its strictest column: under 2 dB down at 1.3 MHz and over 20 dB at 3.6. The curve is nearly
        // Gaussian, so edges hardly ring.
        let wide = Fir::from_response(7, 0.0, |frequency| from_decibels(-1.7 * (frequency * rate / 1.3e6).powf(2.6)));
        let lines = LineEncoder {
            raster: Raster::new(standard, options.setup),
            modulator: Modulator::new(standard),
            wide: wide.unity_at(0.0),
            narrow: options.narrow_q.then(|| Fir::low_pass((rate * 2e-6) as usize, 0.55e6 / rate, 3.5)),
        };
        Ok(Self { format, reader: PictureReader::new(standard), lines })
    }
}

impl Encode for Encoder {
    fn encode(&mut self, fields: &[FieldPicture; 2], number: u64) -> Frame {
        let number = number % self.format.standard.spec().sequence_frames;
        let mut frame = Frame::new(self.format);
        frame.info.black = Some(self.lines.raster.black());
        self.reader.input(fields).encode(&mut frame, &|line| self.lines.encode(number, line));
        frame
    }
}

impl LineEncoder {
    fn encode(&self, frame: u64, line: EncoderLine) {
        let EncoderLine { index, picture: [y, u, v], spare: [band_u, band_v], output, chroma } = line;
        self.raster.write_luma(index, y, output);
        if let Some(narrow) = &self.narrow {
            rotate(u, v, -IQ_ANGLE);
            narrow.apply(u, band_u);
            self.wide.apply(v, band_v);
            rotate(band_u, band_v, IQ_ANGLE);
        } else {
            self.wide.apply(u, band_u);
            self.wide.apply(v, band_v);
        }
        self.raster.blank(index, band_u);
        self.raster.blank(index, band_v);
        self.modulator.add(frame, index, band_u, band_v, chroma.unwrap_or(output));
    }
}

fn rotate(u: &mut [f32], v: &mut [f32], degrees: f32) {
    let (sin, cos) = degrees.to_radians().sin_cos();
    for (u, v) in u.iter_mut().zip(v) {
        (*u, *v) = (*u * cos - *v * sin, *u * sin + *v * cos);
    }
}
