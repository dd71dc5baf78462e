//! Measuring the test lines of a frame.
//!
//! A line is left out if it has a dropout, or if its luma is not that of its pattern. One element of it is left out
//! if it is too noisy, or further from its true value than a player could have made it. The limits are chosen, at
//! about twice the worst of the real test captures.

use std::f64::consts::TAU;
use std::ops::Range;

use num_complex::{Complex32, Complex64};

use super::burst::BurstMeter;
use super::patterns::{Multiburst, Packet, Pattern, Pulse, TestLineSet};
use super::tone_gate::{LEAST_NOISE, NOISE_COLOR, Tone, ToneGate};
use crate::composite::test_readings::Estimate;
use crate::composite::{Frame, TestLineReadings};
use crate::dsp::statistics::{mean, variance};
use crate::dsp::window::hann;
use crate::standard::ColorSystem;

/// How far a level of luma may be from its pattern's. Some generators take the staircase to white, not to 90%.
const LEVEL_TOLERANCE: f64 = 0.12;
/// The most noise power in an element: 20 dB under white.
const MOST_NOISE: f64 = 0.01;
/// The largest believable errors: of subcarrier against subcarrier in nepers (50%) and radians (25°), of the
/// response in nepers (9 dB), and of delay in seconds.
const MOST_GAIN: f64 = 0.405;
const MOST_PHASE: f64 = 0.44;
const MOST_RESPONSE: f64 = 1.04;
const MOST_DELAY: f64 = 250e-9;
/// Lines on each side of the chroma reference whose bursts are averaged.
const BURST_LINES: usize = 6;
/// A packet's frequency is sought this far from nominal, as a share, and in steps of this many megahertz.
const FREQUENCY_TOLERANCE: f64 = 0.03;
const FREQUENCY_STEP: f64 = 0.04;

pub(crate) struct TestLineReader {
    set: &'static TestLineSet,
    /// Samples in a microsecond.
    rate: f64,
    burst: BurstMeter,
    /// One for each line of the set.
    gates: Vec<LineGates>,
}

struct LineGates {
    /// With the reference's nominal amplitude.
    reference: Option<(ToneGate, f64)>,
    treads: Vec<ToneGate>,
    /// For each packet, a gate at each frequency that it may have.
    packets: Vec<Vec<ToneGate>>,
}

/// The natural logarithm of a phasor: its gain and its phase.
fn ln(phasor: Complex32) -> Complex64 {
    Complex64::new(phasor.re.into(), phasor.im.into()).ln()
}

fn is_believable(error: Complex64) -> bool {
    error.re.abs() < MOST_GAIN && error.im.abs() < MOST_PHASE
}

fn is_damaged(frame: &Frame, line: usize) -> bool {
    frame.info.fields[frame.standard().scanning().field_of(line)].filler
        || frame.info.dropouts.iter().any(|dropout| dropout.line == line)
}

impl TestLineReader {
    pub fn new(set: &'static TestLineSet) -> Self {
        let rate = set.standard.sample_rate() / 1e6;
        let gate = |span: Range<f64>, frequency: f64| ToneGate::new(&(span.start * rate..span.end * rate), frequency);
        let chroma = |span: Range<f64>| gate(span, set.standard.cycles_per_sample());
        let packet = |Packet { span, shortest, frequency, other_frequency }: &Packet| {
            let steps = (frequency * FREQUENCY_TOLERANCE / FREQUENCY_STEP).round() as i32;
            let nominal = [*frequency].into_iter().chain((other_frequency != frequency).then_some(*other_frequency));
            let near = nominal
                .flat_map(|nominal| (-steps..=steps).map(move |step| nominal + f64::from(step) * FREQUENCY_STEP));
            near.map(|frequency| gate(span.start + 0.1..span.start + shortest, frequency / rate)).collect()
        };
        let gates = |pattern: &Pattern| LineGates {
            reference: pattern.reference.map(|index| {
                let (span, amplitude) = &pattern.chroma[index];
                (chroma(span.start + 0.5..span.end - 0.5), *amplitude)
            }),
            treads: pattern.treads.iter().flatten().cloned().map(chroma).collect(),
            packets: (pattern.multiburst.iter().flat_map(|multiburst| &multiburst.packets))
                .filter(|packet| packet.frequency <= set.highest_frequency)
                .map(packet)
                .collect(),
        };
        Self { set, rate, burst: BurstMeter::new(set.standard), gates: set.lines.iter().map(gates).collect() }
    }

    /// What the test lines of a composite frame show. The readings are empty if it has none that can be used.
    pub fn read(&self, frame: &Frame) -> TestLineReadings {
        let mut readings = TestLineReadings::default();
        for (pattern, gates) in self.set.lines.iter().zip(&self.gates) {
            let line = frame.line(pattern.line);
            if is_damaged(frame, pattern.line) || !self.has_levels(pattern, line) {
                continue;
            }
            let elements = [
                gates
                    .reference
                    .as_ref()
                    .and_then(|(gate, nominal)| self.reference(frame, pattern.line, gate, *nominal)),
                staircase(&gates.treads, line),
                pattern.multiburst.as_ref().and_then(|multiburst| self.multiburst(multiburst, &gates.packets, line)),
                pattern.short_pulse.and_then(|pulse| self.short_pulse(pulse, line)),
                pattern.modulated_pulse.and_then(|pulse| self.modulated_pulse(pulse, line)),
            ];
            elements.iter().flatten().for_each(|element| readings += element);
        }
        readings
    }

    fn samples(&self, span: Range<f64>) -> Range<usize> {
        (span.start * self.rate).round() as usize..(span.end * self.rate).round() as usize
    }

    /// Whether both ends of every bar are at its level.
    fn has_levels(&self, pattern: &Pattern, line: &[f32]) -> bool {
        pattern.bars().all(|(span, level)| {
            let ends = [span.start + 0.6..span.start + 1.7, span.end - 1.9..span.end - 0.8];
            ends.into_iter().all(|end| (f64::from(mean(&line[self.samples(end)])) - level).abs() < LEVEL_TOLERANCE)
        })
    }

    fn reference(&self, frame: &Frame, line: usize, gate: &ToneGate, nominal: f64) -> Option<TestLineReadings> {
        let tone = gate.measure(frame.line(line));
        let lines = (line - BURST_LINES..=line + BURST_LINES).filter(|&near| !is_damaged(frame, near));
        let bursts: Vec<Complex32> = lines.map(|near| self.burst.measure(frame.samples(), near, line)).collect();
        let chroma = tone.phasor / nominal as f32;
        // PAL's burst swings, and the phase of its reference has a tolerance of 5°, so only amplitudes are compared.
        let has_phase = self.set.standard.color_system() == ColorSystem::Ntsc;
        let aligned =
            |burst: &Complex32| if has_phase { *burst } else { Complex32::from_polar(burst.norm(), chroma.arg()) };
        let burst = bursts.iter().map(aligned).sum::<Complex32>() / bursts.len() as f32;
        let (error, gain) = (ln(chroma / burst), ln(chroma).re);
        let burst_power = f64::from((burst * self.burst.nominal()).norm_sqr());
        let variance =
            tone.variance + 2.0 * NOISE_COLOR * tone.noise / ((self.burst.length * bursts.len()) as f64 * burst_power);
        (tone.noise < MOST_NOISE && is_believable(error) && gain.abs() < MOST_RESPONSE).then(|| TestLineReadings {
            reference_gain: Estimate::new(error.re, variance),
            reference_phase: if has_phase { Estimate::new(error.im, variance) } else { Estimate::default() },
            chroma_gain: Estimate::new(gain, tone.variance),
            ..Default::default()
        })
    }

    fn multiburst(&self, multiburst: &Multiburst, gates: &[Vec<ToneGate>], line: &[f32]) -> Option<TestLineReadings> {
        let best_fit = |gates: &Vec<ToneGate>| {
            gates.iter().map(|gate| (gate.frequency, gate.measure(line))).min_by(|a, b| a.1.noise.total_cmp(&b.1.noise))
        };
        let packets: Vec<(f64, Tone)> = gates.iter().filter_map(best_fit).collect();
        let first = packets.first()?.1.phasor;
        let mut readings = TestLineReadings::default();
        for (index, (frequency, tone)) in packets.into_iter().enumerate() {
            let gain = ln(tone.phasor / first).re;
            // A packet at some other frequency leaves most of its power unexplained.
            let is_clean = tone.noise < MOST_NOISE.min(0.25 * f64::from(tone.phasor.norm_sqr()));
            if !(is_clean && gain.abs() < MOST_RESPONSE) {
                return None;
            }
            readings.packet_frequencies[index] = Estimate::new(frequency * self.rate * 1e6, tone.variance);
            readings.packet_gains[index] = Estimate::new(gain, tone.variance);
        }
        ((ln(first).re - multiburst.amplitude.ln()).abs() < MOST_RESPONSE).then_some(readings)
    }

    /// The spectrum of the samples within `reach` microseconds of the sample `centre`, through a window.
    fn pulse_spectrum(&self, line: &[f32], centre: usize, reach: f64, is_tapered: bool) -> PulseSpectrum {
        let reach = (reach * self.rate) as usize;
        let span = (centre - reach - 1) as f64..(centre + reach + 1) as f64;
        let weight = |i: usize| if is_tapered { hann(i as f64, &span) } else { 1.0 };
        let samples = centre - reach..=centre + reach;
        // Both lines that have pulses start with a white bar.
        let noise = f64::from(variance(&line[self.samples(13.5..20.5)])) + LEAST_NOISE;
        PulseSpectrum {
            noise: NOISE_COLOR * noise * samples.clone().map(|i| weight(i).powi(2)).sum::<f64>(),
            samples: samples.map(|i| weight(i) * f64::from(line[i])).collect(),
            rate: self.rate * 1e6,
        }
    }

    fn short_pulse(&self, pulse: Pulse, line: &[f32]) -> Option<TestLineReadings> {
        let peak = self.samples(pulse.centre - 0.5..pulse.centre + 0.5).max_by(|&a, &b| line[a].total_cmp(&line[b]))?;
        let (spectrum, subcarrier) = (self.pulse_spectrum(line, peak, 0.9, true), self.set.standard.subcarrier());
        let delay = spectrum.delay(0.35 * subcarrier..0.65 * subcarrier, 0.25 * subcarrier)?;
        spectrum.has_area(pulse.width * self.rate).then(|| TestLineReadings { luma_delay: delay, ..Default::default() })
    }

    fn modulated_pulse(&self, pulse: Pulse, line: &[f32]) -> Option<TestLineReadings> {
        let spectrum = self.pulse_spectrum(line, (pulse.centre * self.rate) as usize, pulse.width + 0.6, false);
        // The pulse's spectrum is 2 dB down at this distance from 0 and from the subcarrier.
        let (reach, subcarrier) = (0.3e6 / pulse.width, self.set.standard.subcarrier());
        let delay = spectrum.delay(subcarrier - reach..subcarrier + reach, reach)?;
        let [luma, chroma] = [0.0, subcarrier].map(|frequency| spectrum.at(frequency).norm());
        let is_pulse =
            spectrum.has_area(0.5 * pulse.width * self.rate) && (2.0 * chroma / luma).ln().abs() < MOST_RESPONSE;
        is_pulse.then(|| TestLineReadings { chroma_delay: delay, ..Default::default() })
    }
}

fn staircase(gates: &[ToneGate], line: &[f32]) -> Option<TestLineReadings> {
    /// The subcarrier of a staircase is 0.1 to 0.2 of white, before the player's loss.
    const LEAST_AMPLITUDE: f32 = 0.05;
    let tones: Vec<Tone> = gates.iter().map(|gate| gate.measure(line)).collect();
    let count = tones.len() as f64;
    let middle = tones.iter().map(|tone| tone.phasor).sum::<Complex32>() / count as f32;
    // One variance serves all treads, so that every frame has the same weight on each and their differences hold.
    let variance = tones.iter().map(|tone| tone.variance).sum::<f64>() / count;
    let mut readings = TestLineReadings::default();
    for (index, tone) in tones.iter().enumerate() {
        let error = ln(tone.phasor / middle);
        if !(tone.noise < MOST_NOISE && is_believable(error)) {
            return None;
        }
        readings.tread_gains[index] = Estimate::new(error.re, variance);
        readings.tread_phases[index] = Estimate::new(error.im, variance);
    }
    (middle.norm() > LEAST_AMPLITUDE).then_some(readings)
}

/// A pulse on blanking, with time 0 at its middle sample.
struct PulseSpectrum {
    samples: Vec<f64>,
    /// Samples a second.
    rate: f64,
    /// The noise power at any one frequency.
    noise: f64,
}

impl PulseSpectrum {
    fn at(&self, frequency: f64) -> Complex64 {
        let radians = TAU * frequency / self.rate;
        let step = Complex64::cis(radians);
        let sum = self.samples.iter().fold(Complex64::ZERO, |sum, sample| sum * step + sample);
        sum * Complex64::cis(-radians * (self.samples.len() / 2) as f64)
    }

    fn has_area(&self, nominal: f64) -> bool {
        (self.at(0.0).re / nominal).ln().abs() < MOST_GAIN
    }

    /// The mean group delay over `band`, less that from 0 to `low`. Frequencies are in hertz.
    fn delay(&self, band: Range<f64>, low: f64) -> Option<Estimate> {
        let (start, end, width) = (self.at(band.start), self.at(band.end), TAU * (band.end - band.start));
        let delay = self.at(low).arg() / (TAU * low) - (end * start.conj()).arg() / width;
        let variance = 0.5 * self.noise * (1.0 / start.norm_sqr() + 1.0 / end.norm_sqr()) / (width * width);
        (delay.abs() < MOST_DELAY && variance.sqrt() < MOST_DELAY).then(|| Estimate::new(delay, variance))
    }
}
