//! A narrow filter that follows an FM carrier, for signals too noisy for a plain discriminator.
//!
//! Below about 10 dB over the noise in its band, a discriminator clicks. At any instant the carrier needs only a small
//! part of that band. So its frequency is estimated, the signal is filtered about that estimate, and the cleaner signal
//! gives a better estimate. On the real NTSC capture clipped by 12 dB, this takes the sound from 20 to 39 dB.

use num_complex::Complex32;

use crate::dsp::fir::Fir;
use crate::dsp::trig::{nearest, phasor, turns};

/// Hertz on each side of the estimate that each pass keeps, and the bandwidth of the estimate. These were the best of
/// six sets tried on that capture, and on tones of 1 and 8 kHz from 1 dB below the noise to 13 dB above it.
const HALF_WIDTHS: [f64; 3] = [70e3, 45e3, 30e3];
const ESTIMATE_BANDWIDTH: f64 = 12e3;
/// Seconds on each side that the filters reach.
const REACH: f64 = 45e-6;

pub struct TrackingFilter {
    smoothing: Fir,
    passes: [Fir; 3],
}

impl TrackingFilter {
    /// A filter for a band of `rate` complex samples a second.
    pub fn new(rate: f64) -> Self {
        let low_pass = |cutoff: f64| Fir::low_pass((REACH * rate) as usize, cutoff / rate, 4.0);
        Self { smoothing: low_pass(ESTIMATE_BANDWIDTH), passes: HALF_WIDTHS.map(low_pass) }
    }

    pub fn apply(&self, signal: &[Complex32]) -> Vec<Complex32> {
        // The first estimate weighs each step by its strength, so that clicks count for little.
        let mut frequency: Vec<f32> = filter(&self.smoothing, steps(signal)).map(turns).collect();
        let mut filtered = Vec::new();
        for pass in &self.passes {
            let advance = |phase: &mut f32, step: &f32| {
                *phase += step - nearest(*phase);
                Some(phasor(*phase))
            };
            let carrier: Vec<Complex32> = frequency.iter().scan(0.0, advance).collect();
            let at_rest = filter(pass, signal.iter().zip(&carrier).map(|(sample, carrier)| sample * carrier.conj()));
            filtered = at_rest.zip(&carrier).map(|(sample, carrier)| sample * carrier).collect();
            self.smoothing.apply(&steps(&filtered).map(turns).collect::<Vec<_>>(), &mut frequency);
        }
        filtered
    }
}

/// For each sample, a vector at the angle by which it has turned from the one before.
fn steps(signal: &[Complex32]) -> impl Iterator<Item = Complex32> {
    std::iter::once(Complex32::ZERO).chain(signal.windows(2).map(|pair| pair[1] * pair[0].conj()))
}

fn filter<I: Iterator<Item = Complex32>>(filter: &Fir, signal: I) -> impl Iterator<Item = Complex32> + use<I> {
    let parts: (Vec<f32>, Vec<f32>) = signal.map(|sample| (sample.re, sample.im)).unzip();
    let [real, imaginary] = [parts.0, parts.1].map(|part| {
        let mut filtered = vec![0.0; part.len()];
        filter.apply(&part, &mut filtered);
        filtered
    });
    real.into_iter().zip(imaginary).map(|(real, imaginary)| Complex32::new(real, imaginary))
}
