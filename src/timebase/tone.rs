//! Line starts from the phase of a burst or pilot, which is several times as precise as a sync edge.
//!
//! A tone tells the time only if it runs steadily against the lines. Its phase and frequency are therefore measured
//! against sync over each field, and it is used only if it keeps to them: a tape's burst does not.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::blanking::ReferenceTone;
use super::smooth::noise_in;
use crate::dsp::statistics::checked_median;

/// The least share of a tone's amplitude that must be in step with the lines.
const LEAST_COHERENCE: f64 = 0.8;
/// A drift of less than this many turns in a field is noise in the sync, and would only skew the picture.
const LEAST_DRIFT: f64 = 0.03;

/// Corrections to line starts, in lines.
pub(super) struct Corrections {
    pub values: Vec<Option<f64>>,
    pub noise: f64,
}

/// How much later each line of a field starts than sync says. `phasors` hold the tone, with phase 0 at those starts.
/// Amplitudes under `least` are no tone at all.
pub(super) fn corrections(tone: &ReferenceTone, phasors: &[Complex64], least: f64) -> Option<Corrections> {
    let amplitudes: Vec<Option<f64>> = phasors.iter().map(|phasor| Some(phasor.norm_sqr().sqrt())).collect();
    let usual = checked_median(amplitudes.iter().flatten().copied()).filter(|&usual| usual > least)?;
    let unit = |(phasor, amplitude): (&Complex64, &Option<f64>)| {
        amplitude
            .filter(|amplitude| (amplitude / usual - 1.0).abs() < 0.4)
            .map_or(Complex64::ZERO, |size| phasor / size)
    };
    let mut units: Vec<Complex64> = phasors.iter().zip(&amplitudes).map(unit).collect();

    turn_back(&mut units, tone.cycles_per_line.fract());
    let drift = [2, 16, 128].into_iter().fold(0.0, |drift: f64, lag| {
        let turned: Complex64 = units.iter().zip(units.iter().skip(lag)).map(|(early, late)| late * early.conj()).sum();
        drift + (turned * Complex64::cis(-TAU * drift * lag as f64)).arg() / (TAU * lag as f64)
    });
    if drift.abs() * units.len() as f64 > LEAST_DRIFT {
        turn_back(&mut units, drift);
    }

    // Odd and even lines each have their own reference, which takes out PAL's swing whichever way it goes.
    let references = [0, 1].map(|parity| units.iter().skip(parity).step_by(2).sum::<Complex64>());
    let count = units.iter().filter(|unit| **unit != Complex64::ZERO).count();
    if 2 * count < units.len() || references[0].norm() + references[1].norm() < LEAST_COHERENCE * count as f64 {
        return None;
    }
    let radians_per_line = TAU * tone.cycles_per_line;
    let correction = |(line, unit): (usize, &Complex64)| {
        let error = unit * references[line % 2].conj();
        (error.re > 0.0).then(|| -error.arg() / radians_per_line)
    };
    // Noise moves a phasor as much along its length as across it.
    let noise = noise_in(&amplitudes) / usual / radians_per_line;
    Some(Corrections { values: units.iter().enumerate().map(correction).collect(), noise })
}

/// Undoes a steady advance of `turns` a line.
fn turn_back(phasors: &mut [Complex64], turns: f64) {
    let (step, mut turn) = (Complex64::cis(-TAU * turns), Complex64::ONE);
    for phasor in phasors {
        *phasor *= turn;
        turn *= step;
    }
}
