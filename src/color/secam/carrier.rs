//! Rebuilding the FM carrier from under luma and noise.
//!
//! After the bell, a true carrier has a steady amplitude, while luma and noise disturb amplitude and phase alike. So
//! the ripple of the amplitude measures, at each place and in each band, how much of the phase's movement is not
//! colour. The phase is split into bands, each keeps only its excess over that ripple, and what is left is modulated
//! again. Everything else in the chroma band is luma.
//!
//! The thresholds and weights in this file are chosen: none comes from a standard or from a recorded fit.

use std::f32::consts::TAU;

use rayon::prelude::*;

use super::baseband::fill_rows;
use super::clicks::without_clicks;
use super::fm::{Bell, Discriminator, Polar, usual_amplitude};
use super::identification::Identification;
use super::row::*;
use crate::dsp::pool::Scratch;

/// Where the phase is split, in hertz, with the reach of each filter. Below the first, all of it is colour.
const SPLITS: [(f64, usize); BANDS] = [(0.2e6, 11), (0.55e6, 7), (1.0e6, 5)];
const BANDS: usize = 3;
/// Above 1, because interference in the colour is more visible than a softened colour edge.
const RIPPLE_WEIGHT: f32 = 1.3;
/// Rows on each side over which powers are averaged.
const POWER_REACH: usize = 4;
/// Rows that one thread rebuilds at a time.
const RUN: usize = 96;
/// Rows on each side from which the true amplitude is estimated.
const AMPLITUDE_REACH: usize = 8;
/// An amplitude this far from that of the rows around, as a share of the usual one, is a fade and not a ripple.
const FADE: f32 = 0.3;

/// What one row of the picture carries.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Rebuilt {
    pub chroma: Envelope,
    /// U or V.
    pub color: Row,
    /// The power of the disturbance, as a share of the carrier's.
    pub noise: Row,
}

/// One band of a row's phase, in turns.
#[derive(Clone, Copy, Debug, Default)]
struct Band {
    phase: Row,
    power: Row,
    /// The part of `power` that the amplitude's ripple accounts for.
    ripple: Row,
}

#[derive(Clone, Copy, Debug, Default)]
struct Split {
    amplitude: Row,
    slow_phase: Row,
    bands: [Band; BANDS],
    noise: Row,
}

#[derive(Debug)]
struct Filters {
    splits: [Filter; BANDS],
    local_mean: Filter,
    /// Spreads the noise estimate to the right, as de-emphasis spreads the noise.
    noise_decay: Filter,
}

/// Rebuilds the carriers of whole frames.
#[derive(Debug)]
pub(super) struct Rebuilder {
    bell: Bell,
    discriminator: Discriminator,
    filters: Filters,
    carriers: Vec<Polar>,
    rings: Scratch<SplitRing>,
}

impl Rebuilder {
    pub fn new() -> Self {
        Self {
            bell: Bell::new(1.4e6),
            discriminator: Discriminator::new(1.8e6, true),
            filters: Filters {
                splits: SPLITS.map(|(cutoff, reach)| Filter::low_pass(reach, cutoff)),
                local_mean: Filter::smoothing(2),
                noise_decay: Filter::from_taps((0..16).map(|k| 0.8f32.powi(15 - k)).collect(), 13).with_unit_gain(),
            },
            carriers: Vec::new(),
            rings: Scratch::default(),
        }
    }

    /// `band` gives each row's chroma band, less any luma that is already known.
    pub fn rebuild(
        &mut self,
        identification: &Identification,
        band: &(dyn Fn(usize) -> Envelope + Sync),
        rows: &mut Vec<Rebuilt>,
    ) {
        let bells = identification.fields.map(|tuning| self.bell.tuned(&tuning));
        fill_rows(&mut self.carriers, |row| bells[row % 2].demodulate(&band(row), identification.rest(row)));
        let level = usual_amplitude(&self.carriers);
        rows.resize(ROWS, Rebuilt::default());
        rows.par_chunks_mut(RUN).enumerate().for_each(|(run, rows)| {
            self.rings.with(SplitRing::new, |ring| {
                let first = run * RUN;
                let mut next = first.saturating_sub(POWER_REACH);
                for (row, rebuilt) in (first..).zip(rows) {
                    while next < ROWS.min(row + POWER_REACH + 1) {
                        self.filters.split(&self.carriers, identification, level, next, ring.row_mut(next));
                        next += 1;
                    }
                    let (Split { amplitude, noise, .. }, phase) =
                        (ring.row(row), ring.clean_phase(&self.filters.local_mean, row));
                    let (color, rest) = (identification.colors[row], identification.rest(row));
                    rebuilt.chroma = bells[row % 2].remodulate(amplitude, &phase);
                    rebuilt.color = self.discriminator.color(&phase, amplitude, level, color, rest);
                    rebuilt.noise = *noise;
                }
            });
        });
    }
}

impl Filters {
    fn split(&self, carriers: &[Polar], identification: &Identification, level: f32, row: usize, split: &mut Split) {
        let mean = self.estimate_amplitude(carriers, identification, level, row, &mut split.amplitude);
        let (measured, per_level) = (&carriers[row].amplitude, 1.0 / level);
        let mut ripple = row!(|i| (measured[i] - split.amplitude[i]) * per_level);
        split.noise = self.noise_decay.apply(&row!(|i| ((measured[i] - mean[i]) * per_level).powi(2)));
        // Each filter splits the top band off what the previous one left.
        split.slow_phase = without_clicks(carriers, level, row);
        for (band, filter) in split.bands.iter_mut().zip(&self.splits).rev() {
            let (lower_phase, lower_ripple) = (filter.apply(&split.slow_phase), filter.apply(&ripple));
            update!(band.phase, |i, _| split.slow_phase[i] - lower_phase[i]);
            update!(band.power, |i, _| band.phase[i] * band.phase[i]);
            // Ripple compares with phase in radians.
            update!(band.ripple, |i, _| ((ripple[i] - lower_ripple[i]) * (1.0 / TAU)).powi(2));
            split.slow_phase = lower_phase;
            ripple = lower_ripple;
        }
    }

    /// Amplitude is not quite steady in practice: the bell rings at both ends of the line, channels tilt, and some
    /// encoders only imitate the anti-bell filter. All that repeats on the rows of the same colour, and luma's ripple
    /// does not, because the carrier's phase differs between them.
    ///
    /// Sets the carrier's true `amplitude`, and gives the mean of those rows.
    fn estimate_amplitude(
        &self,
        carriers: &[Polar],
        identification: &Identification,
        level: f32,
        row: usize,
        amplitude: &mut Row,
    ) -> Row {
        let alike = || {
            let rows = within(row, AMPLITUDE_REACH);
            rows.filter(|&near| identification.colors[near] == identification.colors[row])
                .map(|near| &carriers[near].amplitude)
        };
        let mean = weighted_mean(alike().map(|amplitude| (1.0, amplitude)));
        let mut scatter = Row::ZERO;
        for amplitude in alike() {
            update!(scatter, |i, sum| sum + (amplitude[i] - mean[i]).powi(2));
        }
        let (slow, per_row) = (self.splits[0].apply(&mean), 1.0 / alike().count() as f32);
        let own = &carriers[row].amplitude;
        let own_excess = self.splits[0].apply(&row!(|i| own[i] - mean[i]));
        let fade = (FADE * level).powi(4);
        update!(amplitude, |i, _| {
            let (fast, excess) = (mean[i] - slow[i], own_excess[i]);
            let coherence = fast * fast / (fast * fast + scatter[i] * per_row + 1e-12);
            slow[i] + fast * coherence + excess * excess.powi(4) / (excess.powi(4) + fade)
        });
        mean
    }
}

/// The splits of the rows around the one being rebuilt, which stay in cache as it moves down the picture.
#[derive(Debug)]
struct SplitRing(Vec<Split>);

impl SplitRing {
    const ROWS: usize = 2 * POWER_REACH + 1;

    fn new() -> Self {
        Self(vec![Split::default(); Self::ROWS])
    }

    fn row(&self, row: usize) -> &Split {
        &self.0[row % Self::ROWS]
    }

    fn row_mut(&mut self, row: usize) -> &mut Split {
        &mut self.0[row % Self::ROWS]
    }

    fn clean_phase(&self, local_mean: &Filter, row: usize) -> Row {
        let mut clean = self.row(row).slow_phase;
        for (index, Band { phase, .. }) in self.row(row).bands.iter().enumerate() {
            let mean = |part: fn(&Band) -> &Row| {
                let weighted =
                    |near: usize| ((POWER_REACH + 2 - near.abs_diff(row)) as f32, part(&self.row(near).bands[index]));
                local_mean.apply(&weighted_mean(within(row, POWER_REACH).map(weighted)))
            };
            let (power, ripple) = (mean(|band| &band.power), mean(|band| &band.ripple));
            update!(clean, |i, clean| clean
                + phase[i] * (1.0 - RIPPLE_WEIGHT * ripple[i] / (power[i] + 1e-12)).max(0.0));
        }
        clean
    }
}
