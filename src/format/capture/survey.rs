//! Finding line sync in a stretch of unknown signal, which gives its rate and what it carries.
//!
//! Frequencies come from each system's carrier plan. The power ratios and variance shares were chosen by eye, to
//! separate the test captures and the output of our own encoders; none was fitted.

use std::f32::consts::PI;

use super::trace::{STEP, Trace, line_period, sync_tip};
use crate::dsp::analysis::power_spectrum;
use crate::dsp::statistics::{mean, median, variance};
use crate::signal::{Modulation, USUAL_RATES};
use crate::standard::{LINES_525, LINES_625, Scanning};

/// Samples that are enough to find line sync.
pub const SYNC_SAMPLES: usize = 1 << 18;
/// Samples that are enough to count the lines in a field.
pub const FIELD_SAMPLES: usize = 1 << 22;

/// A disc's timing error changes its line rate by up to 0.1%.
const RATE_TOLERANCE: f64 = 0.0025;

/// Samples in each block of a [`spectrum`].
pub const FFT_SIZE: usize = 1024;

/// Line sync in a signal.
pub struct LineSync {
    kind: Trace,
    /// Samples in a line.
    period: f64,
    /// The trace's level during sync.
    tip: f32,
}

impl LineSync {
    /// Looks at the start of `values`, in which a complex sample is two.
    pub fn of(values: &[f32], is_complex: bool) -> Option<Self> {
        let values = &values[..values.len().min(if is_complex { 2 * SYNC_SAMPLES } else { SYNC_SAMPLES })];
        // The share of the power at low frequencies is small for RF (mostly EFM), and large for composite video unless
        // its colour is strong.
        let kinds: &[Trace] = match variance(&Trace::Mean.of(values)) / variance(values) {
            _ if is_complex => &[Trace::Envelope],
            ..0.02 => &[Trace::Frequency],
            ..0.6 => &[Trace::Mean, Trace::Frequency],
            _ => &[Trace::Mean],
        };
        let found = kinds.iter().filter_map(|&kind| {
            let trace = kind.of(values);
            let period = line_period(&trace)?;
            Some(Self { kind, period: period * STEP as f64, tip: sync_tip(&trace, period)? })
        });
        // A disc's sound carriers can make its level repeat several times in a line.
        found.reduce(|level, frequency| if frequency.period > 1.5 * level.period { frequency } else { level })
    }

    /// Whether the lines are as long as they should be at this rate.
    pub fn suits(&self, rate: u32) -> bool {
        [&LINES_525, &LINES_625].iter().any(|scanning| self.rate_error(rate, scanning) < 4.0 * RATE_TOLERANCE)
    }

    /// Whether the signal is a disc's RF, whose speed may be wrong.
    pub fn is_disc(&self) -> bool {
        self.kind == Trace::Frequency
    }

    /// Whole samples in a line.
    pub fn line_samples(&self) -> u32 {
        self.period as u32
    }

    /// Whether the lines of both are equally long, but for a disc's timing error.
    pub fn has_lines_like(&self, other: &Self) -> bool {
        (self.period / other.period - 1.0).abs() < RATE_TOLERANCE
    }

    fn rate_error(&self, rate: u32, scanning: &Scanning) -> f64 {
        (self.period * scanning.line_rate / f64::from(rate) - 1.0).abs()
    }

    /// The usual rate that gives lines of this length.
    pub fn usual_rate(&self) -> Option<u32> {
        let errors = USUAL_RATES
            .iter()
            .flat_map(|&rate| [&LINES_525, &LINES_625].map(|scanning| (self.rate_error(rate, scanning), rate)));
        errors.min_by(|a, b| a.0.total_cmp(&b.0)).filter(|&(error, _)| error < RATE_TOLERANCE).map(|(_, rate)| rate)
    }

    /// The rate to the nearest kilohertz, for which the lines of a field are counted in a [`FIELD_SAMPLES`] stretch.
    pub fn measured_rate(&self, values: &[f32]) -> u32 {
        let scanning = if has_525_lines(&self.distances_from_tip(values)) { &LINES_525 } else { &LINES_625 };
        (self.period * scanning.line_rate / 1e3).round() as u32 * 1000
    }

    /// For each line, how far the trace is from the sync tip on average.
    pub fn distances_from_tip(&self, values: &[f32]) -> Vec<f32> {
        let (trace, steps) = (self.kind.of(values), self.period / STEP as f64);
        let line = |index: usize| trace.get((index as f64 * steps) as usize..((index + 1) as f64 * steps) as usize);
        let distance =
            |line: &[f32]| line.iter().map(|value| (value - self.tip).abs()).sum::<f32>() / line.len() as f32;
        (0..).map_while(line).map(distance).collect()
    }

    /// What the signal carries, from the frequency of its sync tip and the carriers below the luma.
    pub fn modulation(&self, values: &[f32]) -> Modulation {
        // Either line rate is near enough.
        let rate = self.period * LINES_625.line_rate;
        let powers = spectrum(&values[..values.len().min(SYNC_SAMPLES)]);
        let density = |low: f64, high: f64| {
            let bin = |megahertz: f64| ((megahertz * 1e6 / rate * FFT_SIZE as f64) as usize).min(powers.len() - 1);
            mean(&powers[bin(low)..=bin(high)])
        };
        // Three 625-line systems have their sync tip near 6.8 MHz. The other two have colour carriers between 1.7 and
        // 2.5 MHz, where a LaserDisc has little power. The ratios are chosen, and the limits on the tip lie between the
        // systems' own.
        let (lower_colour, secam_colour) = (density(1.7, 1.9), density(2.25, 2.55));
        let has_two_carriers =
            lower_colour > (4.0 * density(0.9, 1.1)).max(2.0 * secam_colour).max(1e-3 * density(6.5, 8.5));
        match (self.kind, f64::from(self.tip) * rate / 1e6) {
            (Trace::Mean, _) => Modulation::Baseband,
            (Trace::Envelope, _) => Modulation::Broadcast,
            (_, ..4.0) => Modulation::ColorUnder,
            (_, ..5.5) => Modulation::Ced,
            (_, ..7.2) if has_two_carriers => Modulation::TwoCarrier,
            (_, 6.85..7.2) if secam_colour > 8.0 * density(1.65, 1.75) => Modulation::ColorUnder,
            (Trace::Frequency, _) => Modulation::Laserdisc,
        }
    }
}

/// Whether field sync, the line that stays nearest the tip, comes again after half of 525 lines rather than of 625.
fn has_525_lines(distances: &[f32]) -> bool {
    let nearest = |first: usize, count: usize| {
        distances.iter().copied().enumerate().skip(first).take(count).min_by(|a, b| a.1.total_cmp(&b.1))
    };
    let Some((sync, distance)) = nearest(0, LINES_625.lines.div_ceil(2)) else { return false };
    let again = |scanning: &Scanning| nearest(sync + scanning.lines / 2 - 2, 5).map_or(f32::MAX, |(_, least)| least);
    let like_sync = 2.0 * distance + 0.5 * median(distances.iter().copied());
    again(&LINES_525) < again(&LINES_625).min(like_sync)
}

/// The power in each bin from 0 to half the rate, without the mean.
pub fn spectrum(values: &[f32]) -> Vec<f32> {
    let hann: Vec<f32> = (0..FFT_SIZE).map(|at| (PI * at as f32 / FFT_SIZE as f32).sin().powi(2)).collect();
    let middle = mean(values);
    power_spectrum(values.iter().map(|value| value - middle), &hann)
}
