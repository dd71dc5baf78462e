//! The steps of FM demodulation that all the SECAM decoders share.

use std::f64::consts::PI;
use std::ops::Range;

use num_complex::{Complex32, Complex64};

use super::clipping::restore_edges;
use super::identification::Tuning;
use super::row::*;
use super::signal::{BELL_CENTRE, Color, LIMITS, anti_bell, band, emphasis};
use crate::dsp::statistics::{median, quantile};
use crate::dsp::trig::{atan2_turns, cos_turns, nearest, phasor, sin_turns};
use crate::dsp::window::sinc;

/// The columns in which the carrier can be modulated. After them it is blanked, and the bell only rings.
const MODULATED: Range<usize> = column(9.8e-6)..column(62.5e-6);

const PICTURE_START: usize = column(10.5e-6);
/// How far past the standard's limits a frequency may go, and how near them it counts as clipped, in hertz (chosen).
const HEADROOM: f64 = 150e3;
const AT_LIMIT: f64 = 55e3;

/// A carrier's amplitude, and its phase in turns, which runs on without wrapping.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Polar {
    pub amplitude: Row,
    pub phase: Row,
}

/// The bell filter and its inverse.
#[derive(Clone, Debug)]
pub(super) struct Bell {
    bell: BandFilter,
    anti_bell: BandFilter,
    has_porch: bool,
}

impl Bell {
    /// A bell that lets through `width` hertz to each side.
    pub fn new(width: f64) -> Self {
        Self {
            bell: BandFilter::new((30, 6), |hertz| band(hertz - BELL_CENTRE, width) / anti_bell(hertz)),
            anti_bell: BandFilter::new((8, 8), |hertz| band(hertz - BELL_CENTRE, 1.85e6) * anti_bell(hertz)),
            has_porch: true,
        }
    }

    /// The filters for one field.
    pub fn tuned(&self, tuning: &Tuning) -> Self {
        Self {
            bell: self.bell.shifted(tuning.bell_offset),
            anti_bell: self.anti_bell.shifted(tuning.bell_offset),
            has_porch: tuning.has_porch,
        }
    }

    /// The carrier as it left the encoder's oscillator, with whatever luma and noise have added to it.
    pub fn demodulate(&self, chroma: &Envelope, rest: f64) -> Polar {
        let carrier = if self.has_porch { self.bell.apply(chroma) } else { self.bell.apply(&with_porch(chroma, rest)) };
        let angle = row!(|i| atan2_turns(carrier.im[i], carrier.re[i]));
        let mut wraps = Row::ZERO;
        for i in 1..WIDTH {
            wraps[i] = wraps[i - 1] + nearest(angle[i] - angle[i - 1]);
        }
        Polar { amplitude: row!(|i| carrier.at(i).norm_sqr().sqrt()), phase: row!(|i| angle[i] - wraps[i]) }
    }

    /// The chroma that an encoder would make of this carrier.
    pub fn remodulate(&self, amplitude: &Row, phase: &Row) -> Envelope {
        let re = row!(|i| amplitude[i] * cos_turns(phase[i]));
        let mut chroma = self.anti_bell.apply(&Envelope { re, im: row!(|i| amplitude[i] * sin_turns(phase[i])) });
        if !self.has_porch {
            chroma.re[..PICTURE_START].fill(0.0);
            chroma.im[..PICTURE_START].fill(0.0);
        }
        chroma
    }
}

/// Runs a carrier that starts with the picture back over the porch, or the bell's settling would tint the left edge.
fn with_porch(chroma: &Envelope, rest: f64) -> Envelope {
    let (steady, at_rest) =
        (PICTURE_START + 1..PICTURE_START + 4, |i: usize| phasor(((rest / RATE - 1.0) * i as f64) as f32));
    let start = steady.clone().map(|i| chroma.at(i) * at_rest(i).conj()).sum::<Complex32>() / steady.len() as f32;
    let mut extended = *chroma;
    for i in 0..steady.start {
        Complex32 { re: extended.re[i], im: extended.im[i] } = start * at_rest(i);
    }
    extended
}

/// Turns a carrier's phase into U or V.
#[derive(Clone, Debug)]
pub(super) struct Discriminator {
    de_emphasis: Filter,
    uses_limits: bool,
}

impl Discriminator {
    /// Colour is 8.7 dB down at `bandwidth`. One that `uses_limits` clips frequencies that no encoder makes, which
    /// takes most of each click, and restores the edges that the encoder has clipped.
    pub fn new(bandwidth: f64, uses_limits: bool) -> Self {
        // The difference of two phases is the mean frequency between them: half a sample early, and low-passed.
        let response = |hertz: f64| {
            let difference = Complex64::from_polar(sinc(hertz / RATE), -PI * hertz / RATE);
            band(hertz, bandwidth) / (emphasis(hertz) * difference)
        };
        Self { de_emphasis: Filter::new((44, 6), response).with_unit_gain(), uses_limits }
    }

    /// The colour difference on a carrier that rests at `rest` hertz, and whose full amplitude is `level`. It fades
    /// to grey where there is no carrier, as on half lines.
    pub fn color(&self, phase: &Row, amplitude: &Row, level: f32, color: Color, rest: f64) -> Row {
        let limits = |margin: f64| {
            let [a, b] = [LIMITS.start() - margin, LIMITS.end() + margin]
                .map(|limit| ((limit - color.rest_frequency()) / color.deviation_per_unit()) as f32);
            [a.min(b), a.max(b)]
        };
        let [lowest, highest] = limits(if self.uses_limits { HEADROOM } else { RATE });
        let (at_rest, gain) = (((rest - RATE) / RATE) as f32, (RATE / color.deviation_per_unit()) as f32);
        let mut emphasised = Row::ZERO;
        emphasised[1..].copy_from_slice(&phase[..WIDTH - 1]);
        let per_level = 5.0 / level;
        update!(emphasised, |i, earlier| {
            let presence = (amplitude[i] * per_level - 1.0).clamp(0.0, 1.0);
            presence * (gain * (phase[i] - earlier - at_rest)).max(lowest).min(highest)
        });
        emphasised[..MODULATED.start].fill(0.0);
        emphasised[MODULATED.end..].fill(0.0);
        let mut difference = self.de_emphasis.apply(&emphasised);
        if self.uses_limits {
            restore_edges(&emphasised, limits(-AT_LIMIT), &mut difference);
        }
        difference
    }
}

/// The carrier's usual amplitude in a frame: the median over a sparse grid, less any lines that have no carrier.
pub(super) fn usual_amplitude(carriers: &[Polar]) -> f32 {
    let grid = carriers.iter().step_by(7).flat_map(|carrier| carrier.amplitude[MODULATED].iter().step_by(13));
    let mut grid: Vec<f32> = grid.copied().collect();
    let least = 0.2 * quantile(&mut grid, 0.95);
    median(grid.into_iter().filter(|&amplitude| amplitude >= least)).max(1e-4)
}
