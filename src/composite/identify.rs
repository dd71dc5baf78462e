//! Finds the colour standard of time-base-corrected lines.
//!
//! The burst frequency is found from power alone, and after that only phase differences are used. So the result holds
//! with timing errors, and with a subcarrier that is not locked to the line rate.
//!
//! The thresholds and weights in this file are chosen: none comes from a standard or from a recorded fit.

use std::ops::Range;

use num_complex::Complex32;

use super::Frame;
use crate::dsp::statistics::median;
use crate::dsp::tone::ToneMeter;
use crate::standard::{ColorSystem, Scanning, Standard};

/// Holds the burst of every standard, and stays clear of the sync tip, where a PAL LaserDisc has its pilot.
const BURST: Range<f64> = 5.4e-6..8.0e-6;
/// As long as [`BURST`], and empty but for noise.
const SYNC_TIP: Range<f64> = 1.0e-6..3.6e-6;
/// After any burst, but before the picture of a 625-line signal: only SECAM has a carrier here.
const LATE_PORCH: Range<f64> = 8.2e-6..10.0e-6;
/// Where the field identification of both SECAM systems is steady.
const IDENTIFICATION: Range<f64> = 24e-6..48e-6;
/// The first lines of a field, which hold that identification.
const IDENTIFICATION_LINES: usize = 17;
/// The frequencies of SECAM's blue and red field identification (CCIR 624-4, item 2.18).
const IDENTIFICATION_TONES: [f64; 2] = [3.9e6, 4.756e6];
/// A tenth of a nominal burst, squared. Monochrome may keep a trace 35 dB down (note 16).
const LEAST_POWER: f32 = 0.02 * 0.02;

/// The colour standard of `lines`, or `None` if they are monochrome.
///
/// `lines` holds at least a field of composite or chroma, from the field's first line (give or take two). Each line has
/// `width` samples and starts at its sync edge. Black to white spans about 1, at any offset.
pub(crate) fn identify(lines: &[f32], width: usize, scanning: &Scanning) -> Option<Standard> {
    let locked = LockedLines { samples: lines, width, rate: scanning.line_rate * width as f64 };
    if width == 0 || lines.len() < 2 * IDENTIFICATION_LINES * width {
        return None;
    }
    let has_secam = scanning == Standard::Secam.scanning();
    if has_secam && let Some(standard) = locked.field_identification() {
        return Some(standard);
    }

    let with_burst = Standard::ALL.iter().copied().filter(|s| s.scanning() == scanning && s.spec().burst.is_some());
    let candidates: Vec<Standard> = with_burst.filter(|s| s.subcarrier() < locked.rate / 2.0).collect();
    let tones = candidates.iter().map(|standard| locked.porch_tone(standard.subcarrier()));
    let tone = tones.flatten().max_by(|a, b| a.power.total_cmp(&b.power))?;

    if has_secam {
        // The two rest frequencies turn the carrier by different angles between the two parts of the porch.
        let late = locked.phasors(tone.frequency, &LATE_PORCH);
        let turns: Vec<Complex32> = late.iter().zip(&tone.phasors).map(|(late, early)| late * early.conj()).collect();
        if Coherence::of(&turns).alternating > 0.35 * tone.power {
            return Some(Standard::Secam);
        }
    }
    // From line to line NTSC's burst turns by a steady angle, and PAL's by 90° more and 90° less in turn.
    let steps: Vec<Complex32> = tone.phasors.windows(2).map(|pair| pair[1] * pair[0].conj()).collect();
    let Coherence { steady, alternating } = Coherence::of(&steps);
    let system = if alternating > steady { ColorSystem::Pal } else { ColorSystem::Ntsc };
    let near = candidates.into_iter().filter(|standard| (standard.subcarrier() - tone.frequency).abs() < 50e3);
    near.max_by_key(|standard| standard.color_system() == system)
}

impl Frame {
    /// Whether either field has a burst or SECAM's carrier, whatever standard the frame is said to be in.
    pub fn has_color(&self) -> bool {
        let ((composite, chroma), standard) = (self.planes(), self.standard());
        let (samples, width, scanning) =
            (chroma.unwrap_or(composite), standard.samples_per_line(), standard.scanning());
        let mut fields = (0..2).map(|field| scanning.field_lines(field));
        fields.any(|lines| identify(&samples[lines.start * width..lines.end * width], width, scanning).is_some())
    }
}

struct LockedLines<'a> {
    samples: &'a [f32],
    width: usize,
    rate: f64,
}

/// A tone found on the back porch.
struct PorchTone {
    frequency: f64,
    /// Its amplitude squared, without the noise.
    power: f32,
    phasors: Vec<Complex32>,
}

impl LockedLines<'_> {
    fn porch_tone(&self, frequency: f64) -> Option<PorchTone> {
        let phasors = self.phasors(frequency, &BURST);
        let noise = median_power(&self.phasors(frequency, &SYNC_TIP));
        let power = median_power(&phasors) - noise;
        (power > LEAST_POWER && power > noise).then_some(PorchTone { frequency, power, phasors })
    }

    /// SECAM sends its two extreme frequencies on alternate lines, and SECAM IV its subcarrier on six lines running.
    fn field_identification(&self) -> Option<Standard> {
        let top = LockedLines { samples: &self.samples[..IDENTIFICATION_LINES * self.width], ..*self };
        let [low, high] = IDENTIFICATION_TONES.map(|frequency| top.identification_powers(frequency));
        let middle = top.identification_powers(Standard::SecamIv.subcarrier());
        let dominates = |a: f32, b: f32| a > 3.0 * b && a > 4.0 * LEAST_POWER;
        let side =
            |line: usize| i8::from(dominates(high[line], low[line])) - i8::from(dominates(low[line], high[line]));
        let has_run = |length: usize, holds: &dyn Fn(usize) -> bool| {
            (0..IDENTIFICATION_LINES - length).any(|start| (start..start + length).all(holds))
        };
        if has_run(4, &|line| side(line) * side(line + 1) < 0) {
            return Some(Standard::Secam);
        }
        has_run(5, &|line| dominates(middle[line], low[line]) && middle[line] > high[line]).then_some(Standard::SecamIv)
    }

    /// Each line's power near `frequency`, taken in short pieces so that the tone may be well off.
    fn identification_powers(&self, frequency: f64) -> [f32; IDENTIFICATION_LINES] {
        const PIECES: usize = 12;
        let length = (IDENTIFICATION.end - IDENTIFICATION.start) / PIECES as f64;
        let mut powers = [0.0; IDENTIFICATION_LINES];
        for start in (0..PIECES).map(|piece| IDENTIFICATION.start + piece as f64 * length) {
            for (power, phasor) in powers.iter_mut().zip(self.phasors(frequency, &(start..start + length))) {
                *power += phasor.norm_sqr() / PIECES as f32;
            }
        }
        powers
    }

    /// Amplitude and phase at `frequency` on each line, through a Hann window over `span`.
    fn phasors(&self, frequency: f64, span: &Range<f64>) -> Vec<Complex32> {
        let meter = ToneMeter::hann(&(span.start * self.rate..span.end * self.rate), frequency / self.rate);
        self.samples.chunks_exact(self.width).map(|line| meter.measure(line)).collect()
    }
}

fn median_power(phasors: &[Complex32]) -> f32 {
    median(phasors.iter().map(Complex32::norm_sqr))
}

/// How much of a sequence stays the same from line to line, and how much changes sign.
struct Coherence {
    steady: f32,
    alternating: f32,
}

impl Coherence {
    fn of(values: &[Complex32]) -> Self {
        // Summed in short runs, because the order of the lines may break anywhere.
        const RUN: usize = 48;
        let mean = |sign: f32| {
            let sum = |run: &[Complex32]| run.iter().fold(Complex32::ZERO, |sum, value| value + sum * sign).norm();
            values.chunks(RUN).map(sum).sum::<f32>() / values.len() as f32
        };
        Self { steady: mean(1.0), alternating: mean(-1.0) }
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    /// A plain model of a field, and what has happened to it.
    #[derive(Clone, Copy, Default)]
    struct ModelField {
        noise: f64,
        jitter: f64,
        detuning: f64,
        pilot: bool,
        monochrome: bool,
        no_line_identification: bool,
        no_field_identification: bool,
    }

    impl ModelField {
        fn identified(self, standard: Standard, width: usize) -> Option<Standard> {
            let scanning = standard.scanning();
            let mut state = 624u64;
            let mut random = move || {
                state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
                ((state >> 40) as f64 / f64::from(1 << 24) - 0.5) * 12f64.sqrt()
            };
            let mut samples = Vec::new();
            for line in 0..scanning.lines / 2 {
                let late = self.jitter * random();
                for time in (0..width).map(|i| i as f64 / (width as f64 * scanning.line_rate) + late) {
                    let pilot = if self.pilot { 0.43 * (TAU * 3.75e6 * time).sin() } else { 0.0 };
                    let sync = if time < 4.7e-6 { pilot - 0.43 } else { 0.0 };
                    let chroma = if self.monochrome { 0.0 } else { self.chroma(standard, line, time) };
                    samples.push((0.3 + sync + chroma + self.noise * random()) as f32);
                }
            }
            identify(&samples, width, scanning)
        }

        fn chroma(self, standard: Standard, line: usize, time: f64) -> f64 {
            let elapsed = time + line as f64 / standard.scanning().line_rate;
            let tone = |frequency: f64, turns: f64| (TAU * ((frequency + self.detuning) * elapsed + turns)).sin();
            let during = |span: Range<f64>| f64::from(span.contains(&(time * 1e6)));
            let (odd, subcarrier) = (line % 2, standard.subcarrier());
            match (standard.color_system(), line + 1) {
                (ColorSystem::Secam, 7..=15) if !self.no_field_identification => {
                    0.37 * tone([4.756e6, 3.9e6][odd], 0.0) * during(15.0..62.0)
                }
                (ColorSystem::Secam, 23..) => {
                    let start = if self.no_line_identification { 10.5 } else { 5.6 };
                    [0.15, 0.12][odd] * tone([4_406_250.0, 4_250_000.0][odd], 0.0) * during(start..62.0)
                }
                (ColorSystem::SecamIv, 6..=11) => 0.15 * tone(subcarrier, 0.25 * odd as f64) * during(16.0..56.0),
                (ColorSystem::Pal, 10..) => 0.21 * tone(subcarrier, [0.375, 0.625][odd]) * during(5.6..7.9),
                (ColorSystem::Ntsc, 10..) => 0.2 * tone(subcarrier, 0.5) * during(5.3..7.8),
                _ => 0.0,
            }
        }
    }

    #[test]
    fn every_standard_is_named_from_a_rough_signal() {
        let rough = ModelField { noise: 0.1, jitter: 25e-9, detuning: 2900.0, ..ModelField::default() };
        for &standard in Standard::ALL {
            assert_eq!(ModelField::default().identified(standard, 864), Some(standard));
            assert_eq!(rough.identified(standard, standard.samples_per_line()), Some(standard));
        }
    }

    #[test]
    fn noise_and_the_laserdisc_pilot_are_not_colour() {
        let disc = ModelField { noise: 0.04, pilot: true, ..ModelField::default() };
        assert_eq!(disc.identified(Standard::Pal, 1135), Some(Standard::Pal));
        assert_eq!(ModelField { monochrome: true, ..disc }.identified(Standard::Pal, 1135), None);
        for (standard, noise) in [(Standard::Pal, 0.0), (Standard::Pal, 0.3), (Standard::Ntsc, 0.3)] {
            assert_eq!(ModelField { monochrome: true, noise, ..ModelField::default() }.identified(standard, 900), None);
        }
    }

    #[test]
    fn either_identification_names_secam_even_off_frequency() {
        for (detuning, line) in [(-110e3, true), (110e3, true), (-110e3, false), (110e3, false)] {
            let model = ModelField { noise: 0.05, jitter: 80e-9, detuning, ..ModelField::default() };
            let model = ModelField { no_line_identification: !line, no_field_identification: line, ..model };
            assert_eq!(model.identified(Standard::Secam, 1135), Some(Standard::Secam));
        }
    }
}
