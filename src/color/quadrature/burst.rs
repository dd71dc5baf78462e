//! The subcarrier of each line, recovered from the bursts of its own field only.
//!
//! With the burst's swing and the standard's advance from line to line taken out, the bursts of a field form a slowly
//! turning phasor. Its rate of turn is the subcarrier's frequency error, which also tilts the phase along each line.
//!
//! The thresholds and weights in this file are chosen: none comes from a standard or from a recorded fit.

use std::f32::consts::TAU;
use std::ops::Range;

use num_complex::Complex32;

use super::modulator::burst_direction;
pub(crate) use super::subcarrier::LineCarrier;
use super::subcarrier::Subcarrier;
use crate::composite::Frame;
use crate::dsp::statistics::median;
use crate::dsp::tone::ToneMeter;
use crate::dsp::trig::{nearest, phasor, turns};
use crate::standard::{ColorSystem, Standard};

/// Each half of the measured part of the burst, which leaves out its edges and allows for their tolerance.
const HALF_GATE: f64 = 0.9e-6;
/// Lines on each side whose bursts steady a line's phase.
const SMOOTHING: usize = 12;
/// Lines before a field's first picture line that are measured: bursts are steady there, and combs look that far.
const MARGIN_LINES: usize = 8;
/// The colour killer acts below this share of the nominal burst.
const COLOR_KILLER_LEVEL: f32 = 0.05;
/// Below this many turns a line, the frequency error is left alone.
const NEGLIGIBLE_SLIP: f32 = 1e-3;

pub(crate) const MONOCHROME: LineCarrier = LineCarrier { phase: 0.0, slip: 0.0, v_sign: 1.0, gain: 0.0 };

/// Finds the subcarrier in the frames of one standard.
#[derive(Clone, Debug)]
pub(crate) struct BurstLock {
    standard: Standard,
    nominal_amplitude: f32,
    /// The whole gate, then its halves.
    meters: [ToneMeter; 3],
    /// The middle of the gate, and the distance between the middles of its halves, in lines.
    centre: f32,
    half_spacing: f32,
    subcarrier: Subcarrier,
}

impl BurstLock {
    /// A standard without a burst gives monochrome throughout.
    pub fn new(standard: Standard) -> Self {
        let (burst, rate, width) =
            (standard.spec().burst.as_ref(), standard.sample_rate(), standard.samples_per_line());
        let middle = (burst.map_or(HALF_GATE, |burst| burst.start + burst.duration / 2.0) * rate).round() as usize;
        let half = (HALF_GATE * rate).round() as usize;
        let gates = [middle - half..middle + half, middle - half..middle, middle..middle + half];
        Self {
            standard,
            nominal_amplitude: burst.map_or(f32::INFINITY, |burst| burst.amplitude),
            meters: gates.map(|gate| ToneMeter::new(gate, standard.cycles_per_sample())),
            centre: middle as f32 / width as f32,
            half_spacing: half as f32 / width as f32,
            subcarrier: Subcarrier::new(standard),
        }
    }

    /// Fills `carriers` with one entry for each line of the frame. Lines far from the picture are monochrome.
    pub fn measure(&self, frame: &Frame, carriers: &mut Vec<LineCarrier>) {
        let scanning = self.standard.scanning();
        carriers.clear();
        carriers.resize(scanning.lines, MONOCHROME);
        let (first, second) = carriers.split_at_mut(scanning.field_lines(1).start);
        let measure = |field: usize, carriers: &mut [LineCarrier]| {
            let (shown, all) = (scanning.picture_lines(field), scanning.field_lines(field));
            let lines = shown.start - MARGIN_LINES..(shown.end + MARGIN_LINES).min(all.end);
            self.measure_field(frame, lines.clone(), &mut carriers[lines.start - all.start..lines.end - all.start]);
        };
        rayon::join(|| measure(0, first), || measure(1, second));
    }

    /// Fills whole lines `sin` and `cos` with a line's subcarrier.
    pub fn regenerate(&self, carrier: &LineCarrier, sin: &mut [f32], cos: &mut [f32]) {
        self.subcarrier.fill(carrier, sin, cos);
    }

    fn measure_field(&self, frame: &Frame, lines: Range<usize>, carriers: &mut [LineCarrier]) {
        let cycles = self.standard.cycles_per_line();
        let advance = |index: usize| (index as f64 * cycles).fract() as f32;
        let burst = |(index, line)| self.meters[0].measure(frame.chroma_line(line)) * phasor(-advance(index));
        let mut bursts: Vec<Complex32> = lines.clone().enumerate().map(burst).collect();
        let Some(amplitude) = self.steady_amplitude(&mut bursts) else { return };
        let (first_v_sign, field_slip) = self.switch_and_slip(frame, lines, &bursts);
        let is_pal = self.standard.color_system() == ColorSystem::Pal;
        let v_sign = |index: usize| if is_pal && index % 2 == 1 { -first_v_sign } else { first_v_sign };
        let direction = burst_direction(self.standard);
        for (index, burst) in bursts.iter_mut().enumerate() {
            *burst *= Complex32::new(direction.re, -direction.im * v_sign(index)) / amplitude;
        }

        drop_outliers(&mut bursts);
        let smoothed: Vec<_> = (0..bursts.len()).map(|index| smooth(&bursts, index)).collect();
        let level = median(smoothed.iter().flatten().map(|(mean, _)| mean.norm_sqr().sqrt()));
        let errors: Vec<_> =
            bursts.iter().zip(&smoothed).map(|(burst, smoothed)| deviation(*burst, smoothed.as_ref()?.0)).collect();
        let jitter = jitter_share(&errors);
        // Jitter shrinks the smoothed phasor, and noise swells the raw one.
        let gain = self.nominal_amplitude / (amplitude * (level + jitter * (1.0 - level)));
        for (index, carrier) in carriers.iter_mut().enumerate() {
            let Some((mean, turn)) = smoothed[index] else { continue };
            let slip = turn + nearest(field_slip - turn);
            let slip = if slip.abs() < NEGLIGIBLE_SLIP { 0.0 } else { slip };
            let at_burst = turns(mean) + errors[index].map_or(0.0, |error| jitter * turns(error));
            *carrier = LineCarrier {
                phase: at_burst + advance(index) - slip * self.centre,
                slip,
                v_sign: v_sign(index),
                gain,
            };
        }
    }

    /// The typical amplitude, unless the colour killer acts. Bursts far from it are missing or damaged, and are zeroed.
    fn steady_amplitude(&self, bursts: &mut [Complex32]) -> Option<f32> {
        let size = |burst: &Complex32| burst.norm_sqr().sqrt();
        let typical = median(bursts.iter().map(size));
        let spread = median(bursts.iter().map(|burst| (size(burst) - typical).abs()));
        for burst in bursts.iter_mut().filter(|burst| !(0.4 * typical..2.0 * typical).contains(&size(burst))) {
            *burst = Complex32::ZERO;
        }
        // Noise is steady neither in phase (two lines apart, where PAL's swing cancels) nor in size.
        let power: f32 = bursts.iter().map(Complex32::norm_sqr).sum();
        let is_steady = size(&lag_product(bursts, 2)) > 0.35 * power || spread < 0.15 * typical;
        (is_steady && typical > COLOR_KILLER_LEVEL * self.nominal_amplitude).then_some(typical)
    }

    /// The sign of V on the first line, and the field's frequency error in turns a line.
    ///
    /// From line to line the error shows only as a fraction of a turn, and in PAL half a turn more looks like the other
    /// state of the switch. The phase slope within the bursts is coarse, but it tells these apart.
    fn switch_and_slip(&self, frame: &Frame, lines: Range<usize>, bursts: &[Complex32]) -> (f32, f32) {
        let is_pal = self.standard.color_system() == ColorSystem::Pal;
        // A PAL burst swings a quarter turn forward after a line with V positive, and back after the next.
        let unswing = |index: usize| if is_pal { Complex32::I * [-1.0, 1.0][index % 2] } else { Complex32::ONE };
        let steps = bursts.windows(2).enumerate().map(|(index, pair)| pair[1] * pair[0].conj() * unswing(index));
        let fine = turns(steps.sum());
        let spacing = if is_pal { 0.5 } else { 1.0 };
        let smallest = fine - spacing * nearest(fine / spacing);
        let slip = if smallest.abs() < 0.01 {
            smallest
        } else {
            let slope = |line: &[f32]| self.meters[2].measure(line) * self.meters[1].measure(line).conj();
            let lines = lines.zip(bursts).filter(|(_, burst)| **burst != Complex32::ZERO);
            let coarse = turns(lines.map(|(line, _)| slope(frame.chroma_line(line))).sum()) / self.half_spacing;
            // A channel's group delay bends the slope, so the estimate is pulled towards zero.
            let shrunk = coarse - (0.2 * spacing).min(coarse.abs() / 2.0).copysign(coarse);
            fine + spacing * nearest((shrunk - fine) / spacing)
        };
        let is_switched = (slip - fine - nearest(slip - fine)).abs() > 0.25;
        (if is_switched { -1.0 } else { 1.0 }, slip)
    }
}

fn lag_product(bursts: &[Complex32], lag: usize) -> Complex32 {
    bursts.iter().skip(lag).zip(bursts).map(|(later, earlier)| later * earlier.conj()).sum()
}

/// Zeroes each burst whose phase fits neither the burst two lines before nor the one two lines after. It is noise of
/// about a burst's size, left by a dropout.
fn drop_outliers(bursts: &mut [Complex32]) {
    let usual = phasor(turns(lag_product(bursts, 2)));
    let misfit = |(later, earlier): (&Complex32, &Complex32)| (later - earlier * usual).norm_sqr();
    let misfits: Vec<f32> = bursts.iter().skip(2).zip(&*bursts).map(misfit).collect();
    let limit = (16.0 * median(misfits.iter().copied())).max(0.01);
    let fits = |pair: Option<usize>| pair.and_then(|pair| misfits.get(pair)).is_some_and(|&misfit| misfit < limit);
    for (index, burst) in bursts.iter_mut().enumerate() {
        if !fits(index.checked_sub(2)) && !fits(Some(index)) {
            *burst = Complex32::ZERO;
        }
    }
}

/// The mean of the bursts around a line, each turned to that line, and their turn from line to line.
fn smooth(bursts: &[Complex32], index: usize) -> Option<(Complex32, f32)> {
    let first = index.saturating_sub(SMOOTHING);
    let near = &bursts[first..(index + SMOOTHING + 1).min(bursts.len())];
    let count = near.iter().filter(|burst| **burst != Complex32::ZERO).count();
    if count < SMOOTHING / 3 {
        return None;
    }
    // Two lines apart, a swing that is not quite 90° cancels; one line apart settles the half turn.
    let (rough, double) = (turns(lag_product(near, 1)), turns(lag_product(near, 2)));
    let turn = (double + nearest(2.0 * rough - double)) / 2.0;
    let step = phasor(turn);
    let at_last = near.iter().fold(Complex32::ZERO, |sum, burst| sum * step + burst);
    Some((at_last * phasor(turn * (index as f32 - (first + near.len() - 1) as f32)) / count as f32, turn))
}

/// A burst relative to the phase of its neighbours' mean.
fn deviation(burst: Complex32, mean: Complex32) -> Option<Complex32> {
    (burst != Complex32::ZERO).then(|| burst * mean.conj() / (mean.norm_sqr().sqrt() + f32::MIN_POSITIVE))
}

/// How much of the bursts' scatter in phase is real, as off tape, and should be followed. Noise scatters their size as
/// much as their phase; timing jitter scatters only the phase.
fn jitter_share(deviations: &[Option<Complex32>]) -> f32 {
    let changes = || deviations.iter().skip(2).zip(deviations).filter_map(|(later, earlier)| later.zip(*earlier));
    let in_size = median(changes().map(|(later, earlier)| (later.norm_sqr() - earlier.norm_sqr()).abs() / 2.0));
    let in_phase = median(changes().map(|(later, earlier)| TAU * turns(later * earlier.conj()).abs()));
    (1.0 - (1.2 * in_size / (in_phase + 1e-6)).powi(2) - 1e-6 / (in_phase * in_phase + 1e-12)).max(0.0)
}
