//! Auxiliary bands: the signals beside the picture carrier, such as sound, each taken from the same RF spectrum.

use std::f64::consts::PI;

use num_complex::Complex64;

use super::plan::{AuxBand, AuxOutput};
use super::rf_blocks::BlockScratch;
use crate::dsp::discriminator::{discriminate, envelope};
use crate::dsp::spectral::{Band, Blocks, RealBand};

pub(super) enum AuxFilter {
    Real(RealBand),
    Complex(Band),
    /// With the band's sample rate, which turns cycles a sample into hertz.
    Frequency(Band, f32),
}

/// The filter of one auxiliary band.
pub(super) struct AuxChannel {
    pub name: &'static str,
    pub filter: AuxFilter,
    pub centre: f64,
    pub hop: usize,
    pub enabled: bool,
    /// One for real output, and otherwise two.
    pub tracks: usize,
}

impl AuxChannel {
    pub fn new(aux: &AuxBand, blocks: &Blocks, rate: f64) -> Self {
        let (centre, least_rate) = (aux.centre / rate, aux.least_rate / rate);
        let response = |f: f64| (aux.response)(f * rate);
        let (filter, centre, hop, count) = if aux.output == AuxOutput::Real {
            let band = blocks.real_band(centre, least_rate, response);
            let (centre, hop) = (band.shift(), band.hop());
            (AuxFilter::Real(band), centre, hop, 1)
        } else if aux.output == AuxOutput::Complex {
            let band = blocks.band(centre, least_rate, response);
            let (centre, hop) = (band.centre(), band.hop());
            (AuxFilter::Complex(band), centre, hop, 2)
        } else {
            // Half a sample of delay here makes up for the discriminator's advance.
            let band_rate = blocks.band_rate(least_rate);
            let delay = |f: f64| Complex64::cis(-PI * (f - centre) / band_rate);
            let band = blocks.band(centre, least_rate, |f| response(f) * delay(f));
            let (centre, hop) = (band.centre(), band.hop());
            (AuxFilter::Frequency(band, (band_rate * rate) as f32), centre, hop, 2)
        };
        Self { name: aux.name, filter, centre: centre * rate, hop, enabled: true, tracks: count }
    }
}

impl AuxFilter {
    pub fn extract(&self, work: &mut BlockScratch, outputs: &mut [&mut [f32]]) {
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
