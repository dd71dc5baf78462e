//! The recorder: from pictures (figure 3), or from PAL (figures 7 and 8).

use rayon::prelude::*;

use super::plan::{
    COLOR_CARRIERS, COLOR_DEVIATION, COLOR_LEVEL, COLOR_ROLL_OFF, GRID, KEYING, KEYING_LEVEL, KEYING_RISE, LEAST_RATE,
    LUMA, SOUND, add_keying,
};
use crate::Error;
use crate::color::FieldPicture;
use crate::color::quadrature::burst::{BurstLock, LineCarrier};
use crate::color::raster::Raster;
use crate::color::reader::PictureReader;
use crate::color::strip::{STRIP_LINES, Strip};
use crate::composite::sync::line_gate;
use crate::composite::{DataLines, Frame, FrameFormat};
use crate::disc::recorder::{CarrierPlan, FmCarrier, Recorder, Recording};
use crate::dsp::pool::Scratch;
use crate::dsp::rows::Rows;
use crate::signal::{HIGHEST_RATE, Record};
use crate::vbi::data;

/// The variants of the recorder.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct EncoderOptions {
    /// The colour differences change carriers on every line. Without this V stays on the low carrier, as in the
    /// earlier system that the patent improves on.
    pub swap: bool,
    /// PAL is demodulated with a delay line (figure 8), and not without (figure 7).
    pub delay_line: bool,
    /// The gain of the low colour channel: other than 1, it is the fault that swapping hides.
    pub low_gain: f64,
    /// There is a sound carrier.
    pub sound: bool,
}

impl Default for EncoderOptions {
    fn default() -> Self {
        Self { swap: true, delay_line: true, low_gain: 1.0, sound: false }
    }
}

/// Makes the signal of a two-carrier disc.
pub struct Encoder {
    reader: PictureReader,
    pal: PalChroma,
    planes: Planes,
    recorder: Recorder,
    colors: [FmCarrier; 2],
    data_lines: [DataLines; 2],
}

/// What modulates the carriers during one frame.
struct Planes {
    swap: bool,
    raster: Raster,
    keying: Vec<f32>,
    strips: Scratch<Strip>,
    luma: Vec<f32>,
    colors: [Vec<f32>; 2],
}

struct PalChroma {
    delay_line: bool,
    lock: BurstLock,
    carriers: Vec<LineCarrier>,
    work: Scratch<Rows>,
}

impl Encoder {
    /// An encoder at `rate` samples a second, for pictures or for PAL frames.
    pub fn new(format: FrameFormat, rate: u32, options: EncoderOptions) -> Result<Self, Error> {
        Error::check_standard("the two-carrier encoder", format.standard, &[GRID])?;
        Error::check_rate("a two-carrier signal", rate, LEAST_RATE..=HIGHEST_RATE)?;
        let plane = || vec![0.0; GRID.scanning().lines * GRID.samples_per_line()];
        let color = |index: usize| {
            let deviation = COLOR_DEVIATION * [options.low_gain, 1.0][index];
            FmCarrier::new(&CarrierPlan::flat(COLOR_CARRIERS[index], deviation, COLOR_ROLL_OFF), GRID, rate)
        };
        Ok(Self {
            reader: PictureReader::new(GRID),
            pal: PalChroma {
                delay_line: options.delay_line,
                lock: BurstLock::new(GRID),
                carriers: Vec::new(),
                work: Scratch::default(),
            },
            planes: Planes {
                swap: options.swap,
                raster: Raster::new(GRID, None),
                keying: line_gate(GRID, &KEYING, KEYING_RISE),
                strips: Scratch::default(),
                luma: plane(),
                colors: [plane(), plane()],
            },
            recorder: Recorder::new(&LUMA, if options.sound { &SOUND } else { &[] }, Recording::Limiter, GRID, rate),
            colors: [0, 1].map(color),
            data_lines: Default::default(),
        })
    }

    /// Sets what the data lines of each field carry in the frames that are made from pictures.
    pub fn set_data_lines(&mut self, fields: [DataLines; 2]) {
        self.data_lines = fields;
    }

    /// The same as [`record`](Record::record), from the pictures of a frame's two fields.
    pub fn record_pictures(&mut self, fields: &[FieldPicture; 2], sound: &[[f32; 2]], signal: &mut Vec<f32>) {
        let input = self.reader.input(fields);
        self.planes.fill(self.recorder.frames(), &|raster, strip, luma| {
            input.read(strip.lines.clone(), strip);
            for (line, luma) in strip.lines.clone().zip(luma.chunks_mut(GRID.samples_per_line())) {
                raster.write_luma(line, strip.line_mut(line)[0], luma);
            }
        });
        data::write_plane(GRID, self.data_lines, &mut self.planes.luma);
        self.modulate(true, sound, signal);
    }

    fn modulate(&mut self, has_frame: bool, sound: &[[f32; 2]], signal: &mut Vec<f32>) {
        let samples = self.recorder.advance(has_frame.then_some(&self.planes.luma), sound);
        for (carrier, plane) in self.colors.iter_mut().zip(&self.planes.colors) {
            carrier.advance(has_frame.then_some(plane), &samples);
        }
        let add_colors =
            |start, block: &mut [f32]| self.colors.iter().for_each(|color| color.add(start, COLOR_LEVEL, block));
        self.recorder.write(&add_colors, signal);
    }
}

impl Record for Encoder {
    fn record(&mut self, frame: Option<&Frame>, sound: &[[f32; 2]], signal: &mut Vec<f32>) {
        if let Some(frame) = frame {
            self.pal.lock.measure(frame, &mut self.pal.carriers);
            // The luma carrier's own low-pass takes the chroma out.
            self.planes.fill(self.recorder.frames(), &|_, strip, luma| {
                luma.copy_from_slice(&frame.samples()[strip.lines.start * GRID.samples_per_line()..][..luma.len()]);
                self.pal.demodulate(frame, strip);
            });
        }
        self.modulate(frame.is_some(), sound, signal);
    }
}

/// Writes the U and V of a strip's lines into it, and their luma with its sync into the slice.
type ReadStrip<'a> = &'a (dyn Fn(&Raster, &mut Strip, &mut [f32]) + Sync);

impl Planes {
    fn fill(&mut self, frame: u64, read: ReadStrip) {
        let (width, [low, high]) = (GRID.samples_per_line(), &mut self.colors);
        let size = STRIP_LINES * width;
        let strips =
            (self.luma.par_chunks_mut(size), low.par_chunks_mut(size), high.par_chunks_mut(size)).into_par_iter();
        strips.enumerate().for_each(|(index, (luma, low, high))| {
            let fill_strip = |strip: &mut Strip| {
                strip.lines = index * STRIP_LINES..index * STRIP_LINES + luma.len() / width;
                read(&self.raster, strip, luma);
                for (line, (low, high)) in strip.lines.clone().zip(low.chunks_mut(width).zip(high.chunks_mut(width))) {
                    // A frame has an odd number of lines, and the first line of all has V on the low carrier.
                    let is_crossed = self.swap && (frame + line as u64) % 2 == 1;
                    let outputs = if is_crossed { [low, high] } else { [high, low] };
                    let [_, u, v] = strip.line_mut(line);
                    for ((output, difference), height) in
                        outputs.into_iter().zip([u, v]).zip([-KEYING_LEVEL, KEYING_LEVEL])
                    {
                        output.copy_from_slice(difference);
                        self.raster.blank(line, output);
                        add_keying(&self.keying, height, output);
                    }
                }
            };
            self.strips.with(|| Strip::new(GRID), fill_strip);
        });
    }
}

impl PalChroma {
    /// Two product detectors, whose low-pass filters are the colour carriers' own. Switching the two
    /// detectors' subcarriers, as the figures do, comes to the same as switching their outputs.
    fn demodulate(&self, frame: &Frame, strip: &mut Strip) {
        let demodulate_strip = |work: &mut Rows| {
            let [sin, cos] = work.first_mut();
            for line in strip.lines.clone() {
                let [_, u, v] = strip.line_mut(line);
                u.fill(0.0);
                v.fill(0.0);
                let sources = line.saturating_sub(self.delay_line.into())..line + 1;
                for source in sources.clone() {
                    let carrier = &self.carriers[source];
                    self.lock.regenerate(carrier, sin, cos);
                    let gain = 2.0 * carrier.gain / sources.len() as f32;
                    for (sums, wave, gain) in [(&mut *u, &*sin, gain), (&mut *v, &*cos, gain * carrier.v_sign)] {
                        let products = frame.chroma_line(source).iter().zip(wave);
                        sums.iter_mut().zip(products).for_each(|(sum, (chroma, wave))| *sum += gain * chroma * wave);
                    }
                }
            }
        };
        self.work.with(|| Rows::new(2, GRID.samples_per_line()), demodulate_strip);
    }
}
