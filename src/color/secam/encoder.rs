//! The encoder of both SECAM systems.

use rayon::prelude::*;

use super::control_loop::{AnalogOscillator, LoopCircuit};
use super::modulator::{Modulator, Signalling};
use super::secam_iv;
use super::signal::{BELL_CENTRE, Color, LINE_SAMPLES, SAMPLE_RATE};
use crate::Error;
use crate::color::Encode;
use crate::color::raster::Raster;
use crate::color::reader::{EncoderLine, FieldPicture, PictureReader};
use crate::composite::{Frame, FrameFormat, Layout};
use crate::dsp::fir::Fir;
use crate::standard::ColorSystem;

/// The choices of a SECAM encoder. Only `luma_trap` applies to SECAM IV.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct EncoderOptions {
    /// Phase inversions and identification.
    pub signalling: Signalling,
    /// Weakens luma around the subcarrier, where it would disturb the colour (note 6 to table II).
    pub luma_trap: bool,
    /// The circuit of Philips's patent EP 0 089 728, in place of an ideal oscillator.
    pub oscillator: Option<AnalogOscillator>,
}

/// Where the oscillator rests, in hertz.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct RestFrequencies {
    /// On lines that carry D′B.
    pub blue: f64,
    /// On lines that carry D′R.
    pub red: f64,
}

impl Default for RestFrequencies {
    fn default() -> Self {
        Self { blue: Color::Blue.rest_frequency(), red: Color::Red.rest_frequency() }
    }
}

#[derive(Debug)]
enum Chroma {
    Ideal(Modulator),
    Analog(Modulator, LoopCircuit),
    SecamIv(secam_iv::Modulator),
}

/// Makes SECAM or SECAM IV frames from pictures.
#[derive(Debug)]
pub struct Encoder {
    format: FrameFormat,
    lines: LineEncoder,
    chroma: Chroma,
    rest: RestFrequencies,
}

/// Everything but the modulation.
#[derive(Debug)]
struct LineEncoder {
    reader: PictureReader,
    raster: Raster,
    trap: Option<Fir>,
}

/// Takes a line's index and its blanked U and V, and adds to that line of the plane that carries colour.
type AddChroma<'a> = dyn Fn(usize, &[f32], &[f32], &mut [f32]) + Sync + 'a;

impl Encoder {
    /// Plans an encoder for a standard of [`Standard::SECAM`](crate::standard::Standard::SECAM).
    pub fn new(format: FrameFormat, options: EncoderOptions) -> Result<Self, Error> {
        let standard = format.standard;
        let chroma = match (standard.color_system(), options.oscillator) {
            (ColorSystem::Secam, None) => Chroma::Ideal(Modulator::new(options.signalling)),
            (ColorSystem::Secam, Some(analog)) => {
                Chroma::Analog(Modulator::new(options.signalling), LoopCircuit::new(analog))
            }
            (ColorSystem::SecamIv, _) => Chroma::SecamIv(secam_iv::Modulator::new()),
            (ColorSystem::Pal | ColorSystem::Ntsc, _) => {
                return Err(Error::Standard { system: "SECAM".into(), standard });
            }
        };
        // Chosen: 14 dB deep, and 3 dB down at 0.6 MHz to each side.
        let trap = |frequency: f64| 1.0 - 0.8 * (-((frequency * SAMPLE_RATE - BELL_CENTRE) / 0.6e6).powi(2)).exp();
        let lines = LineEncoder {
            reader: PictureReader::new(standard),
            raster: Raster::new(standard, None),
            trap: options.luma_trap.then(|| Fir::from_response(22, 0.0, trap).unity_at(0.0)),
        };
        Ok(Self { format, lines, chroma, rest: RestFrequencies::default() })
    }

    /// The means over the last frame.
    pub fn rest_frequencies(&self) -> RestFrequencies {
        self.rest
    }
}

impl Encode for Encoder {
    fn encode(&mut self, fields: &[FieldPicture; 2], number: u64) -> Frame {
        let mut frame = Frame::new(self.format);
        match &mut self.chroma {
            Chroma::Ideal(modulator) => {
                self.lines.encode(fields, &mut frame, &|line, u, v, output| modulator.add(number, line, u, v, output));
            }
            Chroma::SecamIv(modulator) => {
                self.lines.encode(fields, &mut frame, &|line, u, v, output| modulator.add(number, line, u, v, output));
            }
            // The loop sees the modulation and has to run in order, so it comes between two parallel passes.
            Chroma::Analog(modulator, circuit) => {
                let mut pair = Frame::new(FrameFormat { layout: Layout::LumaChroma, ..self.format });
                self.lines.encode(fields, &mut pair, &|line, u, v, deviation| {
                    let color = Color::of_line(number, line);
                    modulator.deviate(color, line, [u, v][color as usize], deviation);
                });
                let errors = circuit.run(number, &pair);
                let (composite, chroma) = frame.planes_mut();
                composite.copy_from_slice(pair.planes().0);
                chroma.unwrap_or(composite).par_chunks_mut(LINE_SAMPLES).enumerate().for_each(|(line, output)| {
                    modulator.add_carrier(number, line, pair.chroma_line(line), errors[line], output);
                });
                let [blue, red] = Color::BOTH.map(|color| {
                    let own = errors.iter().skip(usize::from(Color::of_line(number, 0) != color)).step_by(2);
                    color.rest_frequency() + own.clone().sum::<f64>() / own.len() as f64
                });
                self.rest = RestFrequencies { blue, red };
            }
        }
        frame
    }
}

impl LineEncoder {
    fn encode(&mut self, fields: &[FieldPicture; 2], frame: &mut Frame, add_chroma: &AddChroma) {
        self.reader.input(fields).encode(frame, &|line| {
            let EncoderLine { index, picture: [y, u, v], spare: [trapped, _], output, chroma } = line;
            if let Some(trap) = &self.trap {
                trap.apply(y, trapped);
                y.copy_from_slice(trapped);
            }
            self.raster.write_luma(index, y, output);
            self.raster.blank(index, u);
            self.raster.blank(index, v);
            add_chroma(index, u, v, chroma.unwrap_or(output));
        });
    }
}
