//! From colour differences to SECAM chroma, a line at a time.

use std::f64::consts::PI;
use std::ops::Range;

use super::signal::*;
use crate::composite::sync::{LineShapes, line_gate};
use crate::dsp::fir::Fir;
use crate::dsp::response::from_decibels;
use crate::dsp::simd::*;
use crate::dsp::trig::cos_turns;
use crate::standard::{LINES_625, Standard};

const ANTI_BELL_REACH: usize = 20;
/// The samples of a line that can carry modulation, in whole vectors, and those that can carry the subcarrier.
const MODULATED: Range<usize> = 164..1124;
const UNBLANKED: Range<usize> = 92..1116;
const GATE_RISE: f64 = 0.25e-6;
/// D′ at the top of the blue and the red field identification, and the time that it takes to get there (item 2.18).
const IDENTIFICATION_RAMPS: [(f64, f64); 2] = [(-1.52, 18e-6), (1.25, 15e-6)];

/// How the subcarrier's starting phase changes from line to line (note 12 to table II).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum PhaseLaw {
    /// 0°, 0°, 180°.
    #[default]
    ThreeLine,
    /// 0°, 0°, 0°, 180°, 180°, 180°.
    SixLine,
}

/// The choices that the standard leaves to the broadcaster.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Signalling {
    /// The line sequence of phase inversions. Every second field is inverted as well.
    pub phase_law: PhaseLaw,
    /// The rest frequency is sent on the back porch.
    pub line_identification: bool,
    /// Nine lines of each field's blanking carry the identification ramps.
    pub field_identification: bool,
}

impl Default for Signalling {
    fn default() -> Self {
        Self { phase_law: PhaseLaw::default(), line_identification: true, field_identification: true }
    }
}

impl Signalling {
    fn identifies_field_on(self, line: usize) -> bool {
        self.field_identification && IDENTIFICATION_LINES.iter().any(|lines| lines.contains(&line))
    }

    /// When a line's subcarrier is not blanked (item 2.17).
    fn carrier_span(self, line: usize) -> Range<f64> {
        let whole = LINES_625.blanking_end..LINES_625.line_period() - LINES_625.front_porch;
        let span = if self.identifies_field_on(line) { Some(whole) } else { LINES_625.unblanked(line) };
        match span {
            Some(span) if self.line_identification && span.start == LINES_625.blanking_end => CARRIER_START..span.end,
            span => span.unwrap_or_default(),
        }
    }

    fn is_inverted(self, frame: u64, line: usize) -> bool {
        let count = (frame % 6) as usize * LINES_625.lines + line;
        let by_line = match self.phase_law {
            PhaseLaw::ThreeLine => count % 3 == 2,
            PhaseLaw::SixLine => count % 6 >= 3,
        };
        by_line != LINES_625.field_lines(1).contains(&line)
    }
}

/// Makes SECAM chroma. Frames are counted from field 1, and every slice is one whole line.
#[derive(Clone, Debug)]
pub(crate) struct Modulator {
    signalling: Signalling,
    low_pass: Fir,
    anti_bell: Fir,
    gates: LineShapes,
    /// The field identification, as U and as V.
    ramps: [Vec<f32>; 2],
}

impl Modulator {
    pub fn new(signalling: Signalling) -> Self {
        // Item 2.6: under 3 dB down at 1.3 MHz and over 30 dB at 3.5.
        let low_pass = |frequency: f64| from_decibels(-1.6 * (frequency * SAMPLE_RATE / 1.3e6).powf(3.1));
        let anti_bell = |frequency: f64| {
            let hertz = frequency * SAMPLE_RATE;
            CARRIER_AMPLITUDE * anti_bell(hertz) * band(hertz - BELL_CENTRE, 2.1e6)
        };
        let gate = |span: &Range<f64>| line_gate(Standard::Secam, span, GATE_RISE);
        Self {
            signalling,
            low_pass: Fir::from_response(10, 0.0, low_pass).unity_at(0.0),
            anti_bell: Fir::from_response(ANTI_BELL_REACH, 0.0, anti_bell),
            gates: LineShapes::new(Standard::Secam, |line| signalling.carrier_span(line), gate),
            ramps: Color::BOTH.map(identification_ramp),
        }
    }

    /// Adds a line's chroma to `output`. Of the blanked `u` and `v`, only the line's own is read: V on even
    /// lines (by index) of even frames, and in turn from there.
    pub fn add(&self, frame: u64, line: usize, u: &[f32], v: &[f32], output: &mut [f32]) {
        let (color, mut deviation) = (Color::of_line(frame, line), [0.0; LINE_SAMPLES]);
        self.deviate(color, line, [u, v][color as usize], &mut deviation);
        self.add_carrier(frame, line, &deviation, 0.0, output);
    }

    /// Band-limits, pre-emphasises and clips a blanked U or V, which gives hertz from the rest frequency in a zeroed
    /// line.
    pub(super) fn deviate(&self, color: Color, line: usize, difference: &[f32], deviation: &mut [f32]) {
        let is_identification = self.signalling.identifies_field_on(line);
        let difference = if is_identification { &self.ramps[color as usize] } else { difference };
        self.low_pass.apply_padded(&difference[MODULATED.start - self.low_pass.reach()..], &mut deviation[MODULATED]);
        with_simd!(emphasise_and_clip(color, &mut deviation[MODULATED]));
    }

    /// Adds the carrier of an oscillator that is `error` hertz off, after the anti-bell filter and blanking.
    pub(super) fn add_carrier(&self, frame: u64, line: usize, deviation: &[f32], error: f64, output: &mut [f32]) {
        if self.signalling.carrier_span(line).is_empty() {
            return;
        }
        let (mut carrier, mut shaped) = ([0.0; LINE_SAMPLES + ANTI_BELL_REACH], [0.0; LINE_SAMPLES]);
        let start = if self.signalling.is_inverted(frame, line) { 0.5 } else { 0.0 };
        let rest = Color::of_line(frame, line).rest_frequency() + error;
        with_simd!(oscillate(start, rest, deviation, &mut carrier[..LINE_SAMPLES]));
        self.anti_bell.apply_padded(&carrier[UNBLANKED.start - ANTI_BELL_REACH..], &mut shaped[UNBLANKED]);
        with_simd!(add_gated(&shaped, self.gates.line(line), output));
    }
}

fn identification_ramp(color: Color) -> Vec<f32> {
    let (top, duration) = IDENTIFICATION_RAMPS[color as usize];
    let top = top * color.nominal_deviation() / color.deviation_per_unit();
    let share = |i: usize| ((i as f64 / SAMPLE_RATE - LINES_625.blanking_end) / duration).clamp(0.0, 1.0);
    (0..LINE_SAMPLES).map(|i| (top * share(i)) as f32).collect()
}

/// From U or V to hertz. The emphasis is the signal three times over, less twice its lagged self; the lag is bilinear.
#[simd]
fn emphasise_and_clip<S: Simd>(simd: S, color: Color, samples: &mut [f32]) {
    let [zero, pole] = EMPHASIS_CORNERS;
    let (boost, tangent) = ((pole / zero) as f32, (PI * pole / SAMPLE_RATE).tan() as f32);
    let [lowest, highest] = [LIMITS.start(), LIMITS.end()].map(|limit| (limit - color.rest_frequency()) as f32);
    let (gain, lag_gain) = (color.deviation_per_unit() as f32, (boost - 1.0) * tangent / (1.0 + tangent));
    let mut sums = [0.0; LINE_SAMPLES];
    running_sum(simd, (1.0 - tangent) / (1.0 + tangent), samples, &mut sums[1..]);
    let sums = &sums[..=samples.len()];
    for (i, sample) in samples.iter_mut().enumerate() {
        *sample = (gain * (boost * *sample - lag_gain * (sums[i] + sums[i + 1]))).max(lowest).min(highest);
    }
}

/// A line of carrier, from `start` turns at `rest` hertz.
#[simd]
fn oscillate<S: Simd>(simd: S, start: f32, rest: f64, deviation: &[f32], carrier: &mut [f32]) {
    // The deviation and the rest frequency's excess over a quarter turn a sample are kept apart, for precision.
    running_sum(simd, 1.0, &deviation[MODULATED], &mut carrier[MODULATED]);
    let (excess, deviation) = ((rest / SAMPLE_RATE - 0.25) as f32, &deviation[..carrier.len()]);
    for (i, sample) in carrier.iter_mut().enumerate() {
        let (modulation, i) = ((*sample - 0.5 * deviation[i]) * (1.0 / SAMPLE_RATE) as f32, i as i32);
        *sample = cos_turns(start + modulation + excess * i as f32 + 0.25 * (i & 3) as f32);
    }
}

/// `sums[i] = samples[i] + decay × sums[i − 1]`, a vector at a time.
#[inline(always)]
fn running_sum<S: Simd>(simd: S, decay: f32, samples: &[f32], sums: &mut [f32]) {
    let mut powers = [0.0; 2 * LANES + 1];
    for k in 0..=LANES {
        powers[LANES + k] = decay.powi(k as i32);
    }
    let mut carried = 0.0;
    for at in (0..samples.len()).step_by(LANES) {
        // The offset keeps a long decay out of the slow subnormal range.
        let mut sum = F32s::splat(simd, 1e-20);
        for (k, &sample) in samples[at..at + LANES].iter().enumerate() {
            sum = load(simd, &powers, LANES - k).mul_add(sample, sum);
        }
        store(load(simd, &powers, LANES + 1).mul_add(carried, sum), sums, at);
        carried = sums[at + LANES - 1];
    }
}

#[simd]
fn add_gated<S: Simd>(_: S, carrier: &[f32], gate: &[f32], output: &mut [f32]) {
    for ((output, carrier), gate) in output.iter_mut().zip(carrier).zip(gate) {
        *output += carrier * gate;
    }
}
