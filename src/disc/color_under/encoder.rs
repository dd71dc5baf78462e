//! The recorder (Spanish patent 418366, figures 4 and 5).

use rayon::prelude::*;

use super::plan::COLOR_LEVEL;
use super::transcoder::DualTranscoder;
use super::{Plan, Recording, STANDARDS};
use crate::Error;
use crate::composite::{Frame, FrameFormat};
use crate::disc::recorder::Recorder;
use crate::dsp::fir::Fir;
use crate::dsp::modulator::BLOCK;
use crate::dsp::trig::oscillate;
use crate::signal::{FrameTrack, HIGHEST_RATE, Record};
use crate::standard::Standard;

/// Seconds on each side that the colour filter reads. Its skirt has to keep chroma out of the sound.
const FILTER_REACH: f64 = 7e-6;

/// The variants of the recorder.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct EncoderOptions {
    /// Where the carriers lie.
    pub plan: Plan,
    /// How they are combined.
    pub recording: Recording,
    /// Moves a PAL or NTSC colour carrier by a few kilohertz, to where the limiter's moiré shows least.
    pub least_moire: bool,
    /// There are sound carriers.
    pub sound: bool,
}

/// Makes a colour-under signal.
pub struct Encoder {
    recorder: Recorder,
    color: ChromaDownconverter,
    /// The second colour of a dual disc.
    other: Option<(DualTranscoder, ChromaDownconverter)>,
}

impl Encoder {
    /// An encoder at `rate` samples a second.
    pub fn new(format: FrameFormat, rate: u32, options: EncoderOptions) -> Result<Self, Error> {
        let (standard, plan) = (format.standard, options.plan);
        let system = format!("the {plan} colour-under plan");
        let carried = if plan == Plan::Dual { &[Standard::Pal, Standard::Secam] } else { STANDARDS };
        Error::check_standard(&system, standard, carried)?;
        Error::check_rate(&system, rate, plan.least_rate()..=HIGHEST_RATE)?;
        let transcoder = (plan == Plan::Dual).then(|| DualTranscoder::new(format)).transpose()?;
        let sound = &plan.sound()[..if options.sound { 2 } else { 0 }];
        Ok(Self {
            recorder: Recorder::new(&plan.luma(), sound, options.recording, standard, rate),
            color: ChromaDownconverter::new(standard, rate, options),
            other: transcoder.map(|transcoder| {
                (transcoder, ChromaDownconverter::new(DualTranscoder::other(standard), rate, options))
            }),
        })
    }
}

impl Record for Encoder {
    fn record(&mut self, frame: Option<&Frame>, sound: &[[f32; 2]], signal: &mut Vec<f32>) {
        let number = self.recorder.frames();
        self.color.push(frame, number);
        if let Some((transcoder, color)) = &mut self.other {
            color.push(frame.map(|frame| transcoder.transcode(frame, number)).as_ref(), number);
        }
        // The luma carrier's own low-pass takes the chroma out.
        self.recorder.advance(frame.map(|frame| frame.planes().0), sound);
        let colors = [Some(&self.color), self.other.as_ref().map(|(_, color)| color)];
        let add_colors = |start, block: &mut [f32]| colors.iter().flatten().for_each(|color| color.add(start, block));
        self.recorder.write(&add_colors, signal);
    }
}

/// One colour carrier: a mixer, and a filter that keeps the difference frequency.
struct ChromaDownconverter {
    /// The mixer's frequency, in cycles a frame sample.
    step: f64,
    mixed: Vec<f32>,
    track: FrameTrack,
}

impl ChromaDownconverter {
    fn new(standard: Standard, rate: u32, options: EncoderOptions) -> Self {
        let (grid, plan) = (standard.sample_rate(), options.plan);
        let band = plan.color_bands()[plan.band_of(standard)];
        let filter = Fir::from_response((FILTER_REACH * grid) as usize, 2.0, |f| band.gain(f * grid));
        let step = (standard.subcarrier() + plan.color_carrier(standard, options.least_moire)) / grid;
        Self { step, mixed: Vec::new(), track: FrameTrack::narrow(standard, rate, filter, band.top()) }
    }

    fn push(&mut self, frame: Option<&Frame>, number: u64) {
        let Some((composite, chroma)) = frame.map(Frame::planes) else { return self.track.push(None) };
        let (chroma, start) =
            (chroma.unwrap_or(composite), (number as f64 * composite.len() as f64 * self.step).fract());
        self.mixed.resize(chroma.len(), 0.0);
        self.mixed.par_chunks_mut(BLOCK).zip(chroma.par_chunks(BLOCK)).enumerate().for_each(
            |(run, (mixed, chroma))| {
                oscillate(start + (run * BLOCK) as f64 * self.step, self.step, &mut [0.0; BLOCK], mixed);
                // Half of the product goes to the sum frequency.
                mixed.iter_mut().zip(chroma).for_each(|(mixed, chroma)| *mixed *= 2.0 * COLOR_LEVEL * chroma);
            },
        );
        self.track.push(Some(&self.mixed));
    }

    fn add(&self, start: u64, block: &mut [f32]) {
        let color = &mut [0.0; BLOCK][..block.len()];
        self.track.read(start as f64, color);
        block.iter_mut().zip(color).for_each(|(sample, color)| *sample += *color);
    }
}
