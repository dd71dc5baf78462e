//! A drifting oscillator, and the loop of EP 0 089 728 that holds it on its two rest frequencies. Numbers in brackets
//! are the parts in the patent's figure 1.
//!
//! The circuit runs on complex envelopes in steps of 250 ns, and its voltages are given as the hertz that they stand
//! for. The patent names no component values: those here are chosen, and are the same for every sequence.

use std::f64::consts::TAU;
use std::ops::Range;

use num_complex::Complex32;

use super::signal::{Color, SAMPLE_RATE};
use crate::composite::Frame;
use crate::dsp::noise::uniform;
use crate::dsp::trig::{nearest, phasor};
use crate::standard::LINES_625;

const STEPS: usize = 256;
const STEP: f64 = 64e-6 / STEPS as f64;
/// The loop's lines begin at the red/blue change-over, this many steps after the sync edge.
const CHANGE_OVER: usize = 16;
/// The middle of the demodulator, half way between the rest frequencies.
const CENTRE: f64 = 4_328_125.0;
/// Half the bandwidth of the band-pass (19), at the divided frequency.
const BAND_PASS: f64 = 400e3;
/// Each of the two poles of the low-pass (20).
const LOW_PASS: f64 = 800e3;
/// The gain of the differential amplifiers (24, 30).
const AMPLIFIER_GAIN: f32 = 1000.0;
/// The share of an error that one pulse on the second hold takes out.
const CORRECTION: f32 = 0.5;
/// Leakage from the first holds (23, 29), in hertz a second.
const DROOP: f64 = 4e6;
/// The time constant of the second holds (26, 32).
const CONTROL_DECAY: f64 = 0.3;

/// Steps for which a second hold is charged.
const PULSE: usize = 5;
/// Most of a line's scan: signals G and H.
const SCAN: Range<usize> = 64..224;
/// The blanking just before the change-over: signals C and D.
const LINE_END: Range<usize> = STEPS - 1 - PULSE..STEPS - 1;
/// The earlier circuit's pulse, 2 µs after the change-over; its multiplexer leaves the oscillator as the scan begins.
const LINE_START: Range<usize> = 8..8 + PULSE;
const SCAN_START: usize = 26;

/// The order in which the multiplexer (7) passes the oscillator and the two references to the demodulator.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ControlLoop {
    /// Two lines of red reference, a red line, two lines of blue reference, a blue line (claim 6).
    #[default]
    SixLine,
    /// Red reference, blue reference, a red line, a blue line (claim 5). The references are held twice as long.
    FourLine,
    /// The earlier circuit: the oscillator in each line's blanking, just after the change-over, then its reference.
    TwoLine,
    /// No control.
    Off,
}

/// A free-running oscillator with its control loop.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct AnalogOscillator {
    /// The most that it strays when left alone, in hertz. It stays at least half as far off.
    pub drift: f64,
    /// Picks the side that it strays to, and how it wanders.
    pub seed: u64,
    /// What holds it.
    pub control: ControlLoop,
}

impl Default for AnalogOscillator {
    fn default() -> Self {
        Self { drift: 100e3, seed: 0, control: ControlLoop::default() }
    }
}

impl AnalogOscillator {
    /// The uncontrolled error at a time: a standing offset, two slow wanderings, and mains hum.
    fn error(&self, color: Color, time: f64) -> f64 {
        let random = |index| uniform(self.seed, index);
        let wave = |index, hertz: f64| (TAU * (hertz * time + random(index))).sin();
        let shared = 0.75 + 0.2 * wave(1, 0.1 + 0.2 * random(2)) + 0.01 * wave(3, 50.0);
        let own = 0.04 * wave(4 + color as u64, 1.0 + random(6));
        self.drift * (shared + own) * (random(0) - 0.5).signum()
    }
}

#[derive(Clone, Copy, PartialEq)]
enum MultiplexerInput {
    Oscillator,
    Reference(Color),
}

/// How the pulse generator (5) sets the switches for one line.
struct LineSwitching {
    /// What the multiplexer passes before [`SCAN_START`], and from then on.
    inputs: [MultiplexerInput; 2],
    /// The path whose switches close, and the steps for which its first and its second are closed.
    path: Color,
    store: Range<usize>,
    compare: Range<usize>,
}

impl ControlLoop {
    /// `count` is even on red lines.
    fn switching(self, count: u64) -> LineSwitching {
        let whole_line = |input, path, store, compare| LineSwitching { inputs: [input; 2], path, store, compare };
        let reference = |path, store| whole_line(MultiplexerInput::Reference(path), path, store, 0..0);
        let color = Color::Red.after((count % 2) as usize);
        match (self, count % 12) {
            (Self::SixLine, line) if line % 3 == 0 => reference(color, 0..0),
            (Self::SixLine, line) if line % 3 == 1 => reference(color.after(1), SCAN),
            (Self::FourLine, line) if line % 4 < 2 => reference(color, SCAN),
            (Self::SixLine | Self::FourLine, _) => whole_line(MultiplexerInput::Oscillator, color, 0..0, LINE_END),
            (Self::TwoLine, _) => LineSwitching {
                inputs: [MultiplexerInput::Oscillator, MultiplexerInput::Reference(color)],
                path: color,
                store: LINE_START,
                compare: SCAN.start..SCAN.start + PULSE,
            },
            (Self::Off, _) => whole_line(MultiplexerInput::Oscillator, color, 0..0, 0..0),
        }
    }
}

/// The divider (17), the synchronous demodulator (18, 19) and its low-pass (20).
#[derive(Clone, Copy, Debug, Default)]
struct FrequencyDetector {
    input_phase: f32,
    divided_phase: f32,
    band_passed: Complex32,
    low_passed: [f32; 2],
}

impl FrequencyDetector {
    /// Takes the input's phase in turns, and gives its frequency from [`CENTRE`].
    fn step(&mut self, phase: f32, [band_share, low_share]: [f32; 2]) -> f32 {
        // The divider counts edges, so a jump of the multiplexer comes through halved, like any other change of phase.
        self.divided_phase = wrapped(self.divided_phase + wrapped(phase - self.input_phase) / 2.0);
        self.input_phase = phase;
        let divided = phasor(self.divided_phase);
        let product = (divided * self.band_passed.conj()).im;
        self.band_passed += (divided - self.band_passed) * band_share;
        let hertz = product * band_share * (2.0 / (TAU * STEP)) as f32;
        self.low_passed[0] += (hertz - self.low_passed[0]) * low_share;
        self.low_passed[1] += (self.low_passed[0] - self.low_passed[1]) * low_share;
        self.low_passed[1]
    }
}

fn wrapped(turns: f32) -> f32 {
    turns - nearest(turns)
}

/// The two sample-and-holds of one colour.
#[derive(Clone, Copy, Debug, Default)]
struct ControlPath {
    stored: f32,
    control: f32,
}

/// The running circuit.
#[derive(Clone, Debug)]
pub(super) struct LoopCircuit {
    oscillator: AnalogOscillator,
    next_frame: Option<u64>,
    phase: f32,
    demodulator: FrequencyDetector,
    paths: [ControlPath; 2],
}

impl LoopCircuit {
    pub fn new(oscillator: AnalogOscillator) -> Self {
        Self {
            oscillator,
            next_frame: None,
            phase: 0.0,
            demodulator: FrequencyDetector::default(),
            paths: Default::default(),
        }
    }

    /// Runs through a frame whose chroma plane holds the deviation, and gives the error of each line's rest frequency.
    pub fn run(&mut self, frame: u64, deviations: &Frame) -> Vec<f64> {
        // Every sequence repeats in twelve frames; adding them leaves room for the lines before frame 0.
        let count = |line: usize| (frame + 12) * LINES_625.lines as u64 + line as u64;
        if self.next_frame != Some(frame) {
            // Run for a frame beforehand, so that the loop has settled by the first line.
            *self = Self::new(self.oscillator);
            for count in count(0) - LINES_625.lines as u64..count(0) {
                self.run_line(count, &[]);
            }
        }
        self.next_frame = Some(frame + 1);
        (0..LINES_625.lines).map(|line| self.run_line(count(line), deviations.chroma_line(line))).collect()
    }

    fn run_line(&mut self, count: u64, deviation: &[f32]) -> f64 {
        let color = Color::Red.after((count % 2) as usize);
        let switching = self.oscillator.control.switching(count);
        let drift = self.oscillator.error(color, count as f64 * LINES_625.line_period());
        let error = drift + f64::from(self.paths[color as usize].control);
        let free_running = (color.rest_frequency() + drift - CENTRE) as f32;
        let shares = [BAND_PASS, LOW_PASS].map(|corner| (1.0 - (-TAU * corner * STEP).exp()) as f32);
        // The earlier circuit stores the oscillator and compares the reference with it, so its amplifiers are reversed.
        let polarity = if switching.inputs[1] == MultiplexerInput::Oscillator { -1.0 } else { 1.0 };

        for step in 0..STEPS {
            let modulation = deviation.get(((CHANGE_OVER + step) as f64 * STEP * SAMPLE_RATE) as usize);
            let frequency = free_running + self.paths[color as usize].control + modulation.unwrap_or(&0.0);
            self.phase = wrapped(self.phase + frequency * STEP as f32);
            let phase = match switching.inputs[usize::from(step >= SCAN_START)] {
                MultiplexerInput::Oscillator => self.phase,
                // The references are locked to the line rate, so they start every line alike.
                MultiplexerInput::Reference(color) => ((color.rest_frequency() - CENTRE) * STEP) as f32 * step as f32,
            };
            let voltage = self.demodulator.step(phase, shares);
            self.paths.iter_mut().for_each(|path| path.stored -= (DROOP * STEP) as f32);
            let path = &mut self.paths[switching.path as usize];
            if switching.store.contains(&step) {
                path.stored += (voltage - path.stored) / 2.0;
            }
            if switching.compare.contains(&step) {
                let amplified = polarity * AMPLIFIER_GAIN * (voltage - path.stored);
                path.control += (amplified - path.control) * (CORRECTION / (AMPLIFIER_GAIN * PULSE as f32));
            }
        }
        self.paths.iter_mut().for_each(|path| path.control *= (1.0 - LINES_625.line_period() / CONTROL_DECAY) as f32);
        error
    }
}
