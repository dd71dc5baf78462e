//! What a frame's test lines show of the path that the video took.

use std::array;
use std::ops::AddAssign;

/// Levels of luma in a test line's staircase, blanking included.
pub(crate) const TREADS: usize = 6;
/// Frequencies in a multiburst.
pub(crate) const PACKETS: usize = 6;

const DECIBELS_PER_NEPER: f64 = 20.0 / std::f64::consts::LN_10;

/// The mean of any number of measurements, each weighted by the inverse of its variance.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Estimate {
    sum: f64,
    weight: f64,
}

impl Estimate {
    pub fn new(value: f64, variance: f64) -> Self {
        Self { sum: value / variance, weight: 1.0 / variance }
    }

    /// `None` if there has been no measurement.
    pub fn value(self) -> Option<f64> {
        (self.weight > 0.0).then(|| self.sum / self.weight)
    }

    pub fn variance(self) -> f64 {
        1.0 / self.weight
    }
}

/// The errors that test lines show. Those of several frames are averaged by adding them.
///
/// Test lines are lines of the field blanking that hold signals of known shape. See [`figures`](Self::figures).
#[derive(Clone, Debug, Default, PartialEq)]
pub struct TestLineReadings {
    // Gains are natural logarithms, phases are in radians and delays in seconds. All are 0 on a perfect signal.
    /// The chroma reference against the burst. Only NTSC's has a known phase.
    pub(crate) reference_gain: Estimate,
    pub(crate) reference_phase: Estimate,
    /// The chroma reference against its nominal amplitude.
    pub(crate) chroma_gain: Estimate,
    /// The subcarrier on each tread of the staircase, against its mean over all of them.
    pub(crate) tread_gains: [Estimate; TREADS],
    pub(crate) tread_phases: [Estimate; TREADS],
    /// Each packet of the multiburst: its frequency in hertz, and its gain against the first.
    pub(crate) packet_frequencies: [Estimate; PACKETS],
    pub(crate) packet_gains: [Estimate; PACKETS],
    /// The group delay at the subcarrier and at half its frequency, against that of low frequencies.
    pub(crate) chroma_delay: Estimate,
    pub(crate) luma_delay: Estimate,
}

/// The readings of one frame, as the disc was played and as it was then corrected.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct TestLineReport {
    /// Before calibration.
    pub before: TestLineReadings,
    /// After it. These hold no figures while calibration is off.
    pub after: TestLineReadings,
}

/// One error that test lines show. It is 0 on a perfect signal.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TestFigure {
    /// What was measured, such as "differential gain".
    pub name: &'static str,
    /// "%", "°", "dB" or "ns".
    pub unit: &'static str,
    /// The error, in that unit.
    pub value: f64,
}

impl TestLineReadings {
    /// The figures for which there were test lines, out of these:
    ///
    /// | name | error |
    /// |---|---|
    /// | `hue`, `saturation` | of the chroma reference against the burst |
    /// | `differential gain`, `differential phase` | the range of the subcarrier over the staircase |
    /// | `response` | the range of the multiburst's packets, up to 4.2 MHz on NTSC and 4.8 MHz on PAL |
    /// | `chroma gain` | of the chroma reference against its nominal amplitude |
    /// | `chroma delay` | behind the luma |
    /// | `group delay` | at half the subcarrier's frequency, against low frequencies |
    pub fn figures(&self) -> impl Iterator<Item = TestFigure> {
        let range = |estimates: &[Estimate]| {
            let values = || estimates.iter().filter_map(|estimate| estimate.value());
            Some(values().reduce(f64::max)? - values().reduce(f64::min)?)
        };
        let figures = [
            ("hue", "°", self.reference_phase.value().map(f64::to_degrees)),
            ("saturation", "%", self.reference_gain.value().map(|gain| 100.0 * gain.exp_m1())),
            ("differential gain", "%", range(&self.tread_gains).map(|range| -100.0 * (-range).exp_m1())),
            ("differential phase", "°", range(&self.tread_phases).map(f64::to_degrees)),
            ("response", "dB", range(&self.packet_gains).map(|range| DECIBELS_PER_NEPER * range)),
            ("chroma gain", "dB", self.chroma_gain.value().map(|gain| DECIBELS_PER_NEPER * gain)),
            ("chroma delay", "ns", self.chroma_delay.value().map(|delay| 1e9 * delay)),
            ("group delay", "ns", self.luma_delay.value().map(|delay| 1e9 * delay)),
        ];
        figures.into_iter().filter_map(|(name, unit, value)| Some(TestFigure { name, unit, value: value? }))
    }
}

impl AddAssign<&Self> for TestLineReadings {
    fn add_assign(&mut self, other: &Self) {
        let add = |a: Estimate, b: Estimate| Estimate { sum: a.sum + b.sum, weight: a.weight + b.weight };
        *self = Self {
            reference_gain: add(self.reference_gain, other.reference_gain),
            reference_phase: add(self.reference_phase, other.reference_phase),
            chroma_gain: add(self.chroma_gain, other.chroma_gain),
            tread_gains: array::from_fn(|i| add(self.tread_gains[i], other.tread_gains[i])),
            tread_phases: array::from_fn(|i| add(self.tread_phases[i], other.tread_phases[i])),
            packet_frequencies: array::from_fn(|i| add(self.packet_frequencies[i], other.packet_frequencies[i])),
            packet_gains: array::from_fn(|i| add(self.packet_gains[i], other.packet_gains[i])),
            chroma_delay: add(self.chroma_delay, other.chroma_delay),
            luma_delay: add(self.luma_delay, other.luma_delay),
        };
    }
}

impl AddAssign<&Self> for TestLineReport {
    fn add_assign(&mut self, other: &Self) {
        self.before += &other.before;
        self.after += &other.after;
    }
}
