//! From buried-subcarrier frames to NTSC frames.

use std::ops::Range;

use super::adaptive::AdaptiveComb;
use super::circuit::PlayerCircuit;
use super::plane::*;
use crate::color::quadrature::burst::{BurstLock, LineCarrier};
use crate::color::quadrature::modulator::Modulator;
use crate::composite::sync::LineShapes;
use crate::composite::{Frame, FrameFormat};
use crate::dsp::fir::Fir;
use crate::standard::{LINES_525, Standard};

/// The samples of a line that are kept, from after the burst into the front porch. Sync and burst are made anew.
const KEPT: Range<usize> = 124..898;

/// How luma and chroma are told apart.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Full time-base correction, then an adaptive comb.
    #[default]
    Best,
    /// The patent's figure 1, which mixes the combed chroma back down and subtracts it.
    Baseband,
    /// The patent's figure 2, which subtracts it from a modulated carrier and detects the envelope.
    Envelope,
}

/// The choices of a buried-subcarrier player.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TranscoderOptions {
    /// The way of separating.
    pub method: Method,
    /// The burst steers the oscillator of the patent's two methods. Without that, timing error reaches the comb.
    pub stabilize: bool,
    /// τ of a luma de-emphasis 1 / (1 + jωτ), in seconds, up to 300 ns.
    pub de_emphasis: f64,
}

impl Default for TranscoderOptions {
    fn default() -> Self {
        Self { method: Method::default(), stabilize: true, de_emphasis: 0.0 }
    }
}

#[derive(Debug)]
pub(crate) struct Transcoder {
    options: TranscoderOptions,
    lock: BurstLock,
    carriers: Vec<LineCarrier>,
    composite: Vec<f32>,
    comb: AdaptiveComb,
    circuit: PlayerCircuit,
    luma_band: Fir,
    color_band: Fir,
    sync: LineShapes,
    window: LineShapes,
    modulator: Modulator,
}

impl Transcoder {
    pub fn new(options: TranscoderOptions) -> Self {
        Self {
            options,
            lock: BurstLock::new(Standard::Buried),
            carriers: Vec::new(),
            composite: Vec::new(),
            comb: AdaptiveComb::new(),
            circuit: PlayerCircuit::new(options.stabilize),
            luma_band: luma_low_pass([0.0, options.de_emphasis]),
            color_band: Fir::low_pass(16, per_sample(1.1e6), 5.0),
            sync: LineShapes::sync(Standard::Ntsc),
            window: LineShapes::picture_window(Standard::Ntsc),
            modulator: Modulator::new(Standard::Ntsc),
        }
    }

    /// Makes frame `number` of the NTSC sequence. `starts` holds the time at which each line began, and at which the
    /// frame ended, in nominal lines.
    pub fn transcode(&mut self, input: &Frame, starts: &[f64], number: u64) -> Frame {
        self.lock.measure(input, &mut self.carriers);
        let mut sum = std::mem::take(&mut self.composite);
        let signal = input.composite(&mut sum);
        let separated = match self.options.method {
            Method::Best => self.comb.separate(signal),
            Method::Baseband => self.circuit.baseband(input, signal, starts),
            Method::Envelope => self.circuit.envelope(input, signal, starts),
        };
        let mut frame =
            Frame::new(FrameFormat { widescreen: input.format().widescreen, ..FrameFormat::new(Standard::Ntsc) });
        frame.info = input.info.clone();
        let number = number % Standard::Ntsc.spec().sequence_frames;
        for_each_line(frame.samples_mut(), &|line, output| self.write_line(signal, &separated, number, line, output));
        self.composite = sum;
        frame
    }

    /// Whether the last frame had a burst at the buried subcarrier's frequency.
    pub fn saw_color(&self) -> bool {
        self.carriers.iter().any(|carrier| carrier.gain > 0.0)
    }

    fn write_line(&self, signal: &[f32], separated: &Separated, number: u64, line: usize, output: &mut [f32]) {
        let is_picture = LINES_525.unblanked(line).is_some();
        let field = LINES_525.field_of(line);
        let carrier = &self.carriers[if is_picture { line } else { LINES_525.picture_lines(field).start }];
        let has_color = carrier.gain > 0.0;
        if is_picture {
            filter_line(&self.luma_band, if has_color { &separated.luma } else { signal }, line, output);
        } else {
            output.copy_from_slice(line_of(signal, line));
        }
        for blanked in [0..KEPT.start, KEPT.end..WIDTH] {
            output[blanked.clone()].copy_from_slice(&self.sync.line(line)[blanked]);
        }
        if has_color {
            let [u, v] = if is_picture { self.color(separated, carrier, line) } else { [[0.0; WIDTH]; 2] };
            self.modulator.add(number, line, &u, &v, output);
        }
    }

    /// U and V of a line, against the phase of its burst, as any receiver would find them.
    fn color(&self, separated: &Separated, carrier: &LineCarrier, line: usize) -> [[f32; WIDTH]; 2] {
        let mixer = separated.mixer.as_ref().map_or(LinePhase { start: 0.0, cycles: 0.0 }, |phases| phases[line]);
        let waves = LinePhase {
            start: f64::from(carrier.phase) - mixer.start,
            cycles: BURIED_CYCLES + f64::from(carrier.slip) - mixer.cycles,
        }
        .waves();
        waves.map(|wave| {
            let ([mut product, mut low_passed, mut blanked], reach) = ([[0.0; WIDTH]; 3], self.color_band.reach());
            modulate(line_of(&separated.chroma, line), 0.0, 2.0 * carrier.gain, &wave, &mut product);
            self.color_band.apply_padded(&product, &mut low_passed[reach..WIDTH - reach]);
            modulate(&low_passed, 0.0, 1.0, self.window.line(line), &mut blanked);
            blanked
        })
    }
}
