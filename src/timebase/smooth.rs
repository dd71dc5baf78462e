//! A smooth curve through one noisy measurement a line, some of them missing or wrong.
//!
//! The curve is a Whittaker smoother: least squares with a penalty on second differences, which also bridges gaps.
//! Its stiffness is chosen for each series, so that a steady source is averaged and a tape's jitter is followed.

use crate::dsp::statistics::{checked_median, quantile};

/// Penalties to choose from. They average about 3, 7, 16 and 37 lines.
const STIFFNESS: [f64; 4] = [1.0, 30.0, 1e3, 3e4];
/// A penalty that only bridges gaps.
const LEAST_STIFFNESS: f64 = 1e-3;
/// Lines on each side against which a measurement is checked.
const NEIGHBORS: usize = 3;
/// Lines that share one estimate of the slope.
const BLOCK: usize = 32;

/// A Gaussian's standard deviation over its median absolute deviation.
const SIGMA_PER_MAD: f64 = 1.483;
/// A measurement's weight in its own point of the curve, times the fourth root of the stiffness. In theory it falls
/// from 0.39 at a stiffness of 1 to 1/√8 at a large one.
const LEVERAGE: f64 = 0.37;

/// The standard deviation of values that centre on zero, ignoring outliers.
fn spread(values: impl Iterator<Item = f64>) -> f64 {
    SIGMA_PER_MAD * checked_median(values.map(f64::abs)).unwrap_or(0.0)
}

fn differences(values: &[Option<f64>], lag: usize) -> impl Iterator<Item = Option<f64>> {
    values.iter().zip(values.iter().skip(lag)).map(|(earlier, later)| Some((*later)? - (*earlier)?))
}

/// The noise in measurements of something steady. Lines two apart are compared, as PAL's alternate.
pub(super) fn noise_in(values: &[Option<f64>]) -> f64 {
    spread(differences(values, 2).flatten()) / 2f64.sqrt()
}

/// The usual change from line to line, for each [`BLOCK`].
fn slopes(values: &[Option<f64>]) -> Vec<f64> {
    let of = |values| checked_median(differences(values, 1).flatten());
    let blocks: Vec<Option<f64>> =
        values.chunks(BLOCK).map(|block| of(block).filter(|_| block.iter().flatten().count() > 8)).collect();
    let overall = checked_median(blocks.iter().flatten().copied()).or_else(|| of(values)).unwrap_or(0.0);
    blocks.iter().map(|slope| slope.unwrap_or(overall)).collect()
}

/// Drops values that stand alone or apart from their neighbours, by `floor` more than the noise explains. A median
/// keeps both sides of a true step.
pub(super) fn reject_outliers(values: &mut [Option<f64>], floor: f64) {
    let slopes = slopes(values);
    let error = |line: usize| {
        let (value, mut votes, mut count) = (values[line]?, [0.0; 2 * NEIGHBORS + 1], 0);
        for (other, vote) in values.iter().enumerate().take(line + NEIGHBORS + 1).skip(line.saturating_sub(NEIGHBORS)) {
            if let Some(vote) = vote {
                votes[count] = vote + (line as f64 - other as f64) * slopes[line / BLOCK];
                count += 1;
            }
        }
        (count >= 3).then(|| value - quantile(&mut votes[..count], 0.5))
    };
    let errors: Vec<Option<f64>> = (0..values.len()).map(error).collect();
    let limit = floor + 4.0 * spread(steps(values, &slopes).flatten());
    for (value, error) in values.iter_mut().zip(errors) {
        *value = value.filter(|_| error.is_some_and(|error| error.abs() <= limit));
    }
}

/// The change from each line to the next, beyond the usual one.
fn steps(values: &[Option<f64>], slopes: &[f64]) -> impl Iterator<Item = Option<f64>> {
    differences(values, 1).enumerate().map(|(line, change)| Some(change? - slopes[line / BLOCK]))
}

/// Fills gaps with straight lines, and runs on at the usual slope beyond the ends.
pub(super) fn fill(values: &[Option<f64>]) -> Option<Vec<f64>> {
    let known: Vec<(usize, f64)> =
        values.iter().enumerate().filter_map(|(line, value)| Some((line, (*value)?))).collect();
    let (first, last, slopes) = (*known.first()?, *known.last()?, slopes(values));
    let run_on = |(from, value): (usize, f64), line: usize| value + (line as f64 - from as f64) * slopes[from / BLOCK];
    let mut filled: Vec<f64> = (0..first.0).map(|line| run_on(first, line)).collect();
    for pair in known.windows(2) {
        let (lines, rise) = (pair[1].0 - pair[0].0, pair[1].1 - pair[0].1);
        filled.extend((0..lines).map(|line| pair[0].1 + rise * line as f64 / lines as f64));
    }
    filled.extend((last.0..values.len()).map(|line| run_on(last, line)));
    Some(filled)
}

/// The curve through `values`, whose measurement noise is `noise`. Changes smaller than `floor` are never taken for
/// faults or jumps.
pub(super) fn fit(mut values: Vec<Option<f64>>, noise: f64, floor: f64) -> Option<Vec<f64>> {
    reject_outliers(&mut values, floor);
    let filled = fill(&values)?;
    let steps: Vec<Option<f64>> = steps(&values, &slopes(&values)).collect();
    let limit = 2.0 * floor + 6.0 * spread(steps.iter().flatten().copied());
    let jumps: Vec<bool> = steps.iter().map(|step| step.is_some_and(|step| step.abs() > limit)).collect();

    let count = values.iter().flatten().count() as f64;
    let candidates = STIFFNESS.iter().filter_map(|&stiffness| {
        let curve = solve(&values, &filled, &jumps, stiffness);
        let squares = values.iter().zip(&curve).filter_map(|(value, curve)| Some(((*value)? - curve).powi(2)));
        let variance = squares.sum::<f64>() / count;
        // Generalised cross-validation. A curve that removes more than the noise has removed true jitter.
        let own_share = LEVERAGE / stiffness.powf(0.25);
        let is_plausible = variance < 4.0 * noise * noise + (floor / 10.0).powi(2);
        is_plausible.then(|| (variance / (1.0 - own_share).powi(2), curve))
    });
    let best = candidates.min_by(|a, b| a.0.total_cmp(&b.0));
    Some(best.map_or_else(|| solve(&values, &filled, &jumps, LEAST_STIFFNESS), |(_, curve)| curve))
}

/// Solves the five-diagonal normal equations for the curve's distance from `filled`, which keeps the numbers small.
fn solve(values: &[Option<f64>], filled: &[f64], jumps: &[bool], stiffness: f64) -> Vec<f64> {
    let count = filled.len();
    let weight = |value: &Option<f64>| if value.is_some() { 1.0 } else { 1e-9 * stiffness };
    // Each row is its diagonal, the two entries to the right of that, and its right-hand side.
    let mut rows: Vec<[f64; 4]> = values.iter().map(|value| [weight(value), 0.0, 0.0, 0.0]).collect();
    for line in (0..count.saturating_sub(2)).filter(|&line| !jumps[line] && !jumps[line + 1]) {
        let bend = (filled[line + 2] - filled[line + 1]) - (filled[line + 1] - filled[line]);
        let terms = [[1.0, -2.0, 1.0, -bend], [4.0, -2.0, 0.0, 2.0 * bend], [1.0, 0.0, 0.0, -bend]];
        for (row, terms) in rows[line..].iter_mut().zip(terms) {
            *row = std::array::from_fn(|i| row[i] + stiffness * terms[i]);
        }
    }
    rows.extend([[1.0, 0.0, 0.0, 0.0]; 2]);
    for line in 0..count {
        let [diagonal, near, far, right] = rows[line];
        let (by_near, by_far) = (near / diagonal, far / diagonal);
        rows[line] = [1.0, by_near, by_far, right / diagonal];
        let [next, after] = [rows[line + 1], rows[line + 2]];
        rows[line + 1] = [next[0] - by_near * near, next[1] - by_near * far, next[2], next[3] - by_near * right];
        rows[line + 2] = [after[0] - by_far * far, after[1], after[2], after[3] - by_far * right];
    }
    for line in (0..count).rev() {
        rows[line][3] -= rows[line][1] * rows[line + 1][3] + rows[line][2] * rows[line + 2][3];
    }
    filled.iter().zip(rows).map(|(filled, row)| filled + row[3]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Repeatable noise with a standard deviation of 1.
    fn noise(line: usize) -> f64 {
        ((line as f64 * 12.9898).sin() * 43_758.545).rem_euclid(1.0) * 12f64.sqrt() - 3f64.sqrt()
    }

    fn rms_error(curve: &[f64], truth: impl Fn(usize) -> f64) -> f64 {
        (curve.iter().enumerate().map(|(line, got)| (got - truth(line)).powi(2)).sum::<f64>() / 600.0).sqrt()
    }

    #[test]
    fn noise_gaps_and_outliers_go_but_a_step_stays() {
        let truth = |line: usize| 64e3 * line as f64 + 600.0 * (line as f64 / 100.0).sin() + (line / 400 * 300) as f64;
        let mut values: Vec<Option<f64>> = (0..600).map(|line| Some(truth(line) + 5.0 * noise(line))).collect();
        values[100..120].fill(None);
        values[250] = Some(truth(250) + 900.0);
        assert!(rms_error(&fit(values, 5.0, 15.0).unwrap(), truth) < 2.0);
    }

    #[test]
    fn jitter_far_above_the_noise_is_followed() {
        let truth = |line: usize| 64e3 * line as f64 + 50.0 * noise(line);
        let values = (0..600).map(|line| Some(truth(line))).collect();
        assert!(rms_error(&fit(values, 2.0, 15.0).unwrap(), truth) < 1.0);
    }
}
