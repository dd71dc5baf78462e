//! The signals that ride beside the picture carrier, each a band of the same RF spectrum.

use std::f64::consts::PI;

use num_complex::Complex64;

use super::picture::Work;
use super::plan::{Companion, Detector};
use crate::dsp::discriminator::{discriminate, envelope};
use crate::dsp::spectral::{Band, Blocks, RealBand};
use crate::dsp::track::Track;

pub(super) enum Filter {
    Real(RealBand),
    Complex(Band),
    /// With the hertz in a cycle a sample.
    Frequency(Band, f32),
}

pub(super) struct Channel {
    pub filter: Filter,
    pub centre: f64,
    pub hop: usize,
    pub enabled: bool,
    pub tracks: Vec<Track>,
}

impl Channel {
    pub fn new(companion: &Companion, blocks: &Blocks, rate: f64, first_block: i64) -> Self {
        let (centre, least_rate) = (companion.centre / rate, companion.least_rate / rate);
        let response = |f: f64| (companion.response)(f * rate);
        let (filter, centre, hop, count) = if companion.detector == Detector::Real {
            let band = blocks.real_band(centre, least_rate, response);
            let (centre, hop) = (band.shift(), band.hop());
            (Filter::Real(band), centre, hop, 1)
        } else if companion.detector == Detector::Complex {
            let band = blocks.band(centre, least_rate, response);
            let (centre, hop) = (band.centre(), band.hop());
            (Filter::Complex(band), centre, hop, 2)
        } else {
            // Half a sample of delay here makes up for the discriminator's advance.
            let band_rate = blocks.band_rate(least_rate);
            let delay = |f: f64| Complex64::cis(-PI * (f - centre) / band_rate);
            let band = blocks.band(centre, least_rate, |f| response(f) * delay(f));
            let (centre, hop) = (band.centre(), band.hop());
            (Filter::Frequency(band, (band_rate * rate) as f32), centre, hop, 2)
        };
        let track = Track::new(blocks.hop() as f64 / hop as f64, first_block * hop as i64);
        Self { filter, centre: centre * rate, hop, enabled: true, tracks: vec![track; count] }
    }
}

impl Filter {
    pub fn extract(&self, work: &mut Work, outputs: &mut [&mut [f32]]) {
        match (self, outputs) {
            (Self::Real(band), [output]) => output.copy_from_slice(band.extract(&work.spectrum, &mut work.scratch)),
            (Self::Complex(band), [real, imaginary]) => {
                let samples = band.extract(&work.spectrum, &mut work.scratch);
                for ((real, imaginary), sample) in real.iter_mut().zip(imaginary.iter_mut()).zip(samples) {
                    (*real, *imaginary) = (sample.re, sample.im);
                }
            }
            (Self::Frequency(band, rate), [frequency, magnitude]) => {
                let samples = &band.extract_padded(&work.spectrum, &mut work.scratch, 1)[1..];
                discriminate(samples, *rate, 0.0, frequency);
                envelope(samples, magnitude);
            }
            _ => unreachable!("a channel has the tracks of its filter"),
        }
    }
}
