//! Restoring the edges that the encoder's limiter has softened.
//!
//! Pre-emphasis overshoots a step of colour by twice its height, and on a large step the limiter cuts that off. Plain
//! de-emphasis then takes microseconds to reach the new colour. But the signal tells where the step was going: once
//! off the limit, it heads there at the pre-emphasis's own rate.
//!
//! The thresholds and weights in this file are chosen: none comes from a standard or from a recorded fit.

use std::f64::consts::TAU;

use super::row::{RATE, Row, WIDTH};
use super::signal::EMPHASIS_CORNERS;

/// Columns after the edge from which its settling is read.
const SETTLING: usize = 5;

/// Mends `color`, the de-emphasis of `emphasised`. Beyond `limits`, a lower and an upper, that is taken as clipped.
pub(super) fn restore_edges(emphasised: &Row, limits: [f32; 2], color: &mut Row) {
    let side = |sample: &f32| i8::from(*sample > limits[1]) - i8::from(*sample < limits[0]);
    if emphasised.iter().fold(0, |sides, sample| sides | side(sample)) == 0 {
        return;
    }
    // For each column, what is left of the de-emphasis's error and of the pre-emphasis's overshoot.
    let [slow, fast] = EMPHASIS_CORNERS.map(|corner| (-TAU * corner / RATE).exp() as f32);
    let mut end = 0;
    for run in emphasised.chunk_by(|a, b| side(a) == side(b)) {
        let (start, sign) = (end, f32::from(side(&run[0])));
        end += run.len();
        if sign == 0.0 || end + 2 * SETTLING >= WIDTH {
            continue;
        }
        let asymptote = |from: usize| {
            let pairs = emphasised[from..=from + SETTLING].windows(2);
            sign * pairs.map(|pair| pair[1] - fast * pair[0]).sum::<f32>() / (SETTLING as f32 * (1.0 - fast))
        };
        // Take the smallest estimate, since not every edge is a step.
        let target = sign * asymptote(end).min(asymptote(end + SETTLING)).min(sign * run[run.len() - 1]);
        let mut shortfall = target - color[end];
        if shortfall * sign <= 0.0 {
            continue;
        }
        for (sample, share) in color[start..end].iter_mut().zip([0.35, 0.8].into_iter().chain(std::iter::repeat(1.0))) {
            *sample += share * (target - *sample);
        }
        for sample in &mut color[end..] {
            *sample += shortfall;
            shortfall *= slow;
        }
    }
}
