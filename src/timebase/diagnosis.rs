//! The true sample rate of a signal that does not lock, from the length of its lines.

use super::flywheel::PERIODS;
use crate::dsp::analysis::autocorrelation;
use crate::signal::USUAL_RATES;
use crate::standard::{LINES_525, LINES_625};

/// Samples averaged into one, which takes out most of the subcarrier.
const GROUP: usize = 8;
/// Lines of 4 to 250 MHz, in groups.
const LAGS: std::ops::Range<usize> = 32..2000;
/// Samples from one excerpt to the next.
const INTERVAL: u64 = 1 << 21;

/// Looks at an excerpt now and then, until one shows lines.
#[derive(Default)]
pub(crate) struct Diagnosis {
    next: u64,
    samples_per_line: Option<f64>,
}

impl Diagnosis {
    /// Samples in an excerpt.
    pub const EXCERPT: usize = 1 << 17;

    /// Whether an excerpt that starts at this position is wanted.
    pub fn wants(&self, position: u64) -> bool {
        self.samples_per_line.is_none() && position >= self.next
    }

    /// Examines an excerpt of video at the input's rate.
    pub fn examine(&mut self, position: u64, video: &[f32]) {
        self.next = position + INTERVAL;
        let means: Vec<f32> = video.chunks_exact(GROUP).map(|group| group.iter().sum()).collect();
        // Changes over a few groups show the sync edges, and not the hum.
        let edges: Vec<f32> =
            means.windows(12).map(|run| run[..6].iter().sum::<f32>() - run[6..].iter().sum::<f32>()).collect();
        self.samples_per_line = period(&autocorrelation(&edges, LAGS.end + 1)).map(|lag| lag * GROUP as f64);
    }

    /// The rate that the lines suggest, if it is so far from `stated` that they cannot lock.
    pub fn likely_rate(&self, stated: f64) -> Option<u32> {
        let length = self.samples_per_line.filter(|length| !PERIODS.contains(&(length / stated)))?;
        let rates = [LINES_625.line_rate, LINES_525.line_rate].map(|line_rate| length * line_rate);
        let distance =
            |usual: u32| rates.map(|rate| (f64::from(usual) / rate - 1.0).abs()).into_iter().fold(1.0, f64::min);
        let usual = USUAL_RATES.iter().copied().min_by(|&a, &b| distance(a).total_cmp(&distance(b)));
        Some(
            usual
                .filter(|&usual| distance(usual) < 0.004)
                .unwrap_or(((rates[0] + rates[1]) / 2e5).round() as u32 * 100_000),
        )
    }
}

/// The first lag at which an autocorrelation comes near its highest peak. A steady tone peaks at once, and has none.
fn period(correlation: &[f32]) -> Option<f64> {
    let is_peak = |&lag: &usize| correlation[lag] > correlation[lag - 1] && correlation[lag] >= correlation[lag + 1];
    let highest = LAGS.filter(is_peak).map(|lag| correlation[lag]).reduce(f32::max).filter(|&peak| peak > 0.4)?;
    let lag = (2..LAGS.end)
        .filter(is_peak)
        .find(|&lag| correlation[lag] > 0.85 * highest)
        .filter(|lag| LAGS.contains(lag))?;
    let [before, peak, after] = [lag - 1, lag, lag + 1].map(|lag| f64::from(correlation[lag]));
    Some(lag as f64 + 0.5 * (after - before) / (2.0 * peak - before - after))
}
