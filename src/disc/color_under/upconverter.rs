//! The player's colour path: from the colour carrier back to a standard's subcarrier.
//!
//! A timing error τ turns the colour carrier by Fc τ. A mixer that is locked to the lines turns by just as much, and
//! the subcarrier comes out steady.

use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::Arc;

use num_complex::{Complex32, Complex64};
use rayon::prelude::*;

use super::plan::COLOR_LEVEL;
use super::{DecoderOptions, Plan};
use crate::composite::{Frame, FrameFormat};
use crate::disc::player::{AuxBand, AuxOutput, Demodulator, NarrowPlane};
use crate::dsp::interpolate::Interpolator;
use crate::dsp::pool::Scratch;
use crate::dsp::response::skirt;
use crate::dsp::rows::Rows;
use crate::dsp::simd::*;
use crate::dsp::statistics::{mean, median};
use crate::dsp::trig::oscillate;
use crate::standard::Standard;
use crate::timebase::{FrameCounter, LineMap, Locked};

/// The middle of the burst; and later in the porch, where only SECAM has a carrier.
const BURST: Range<f64> = 6.0e-6..7.3e-6;
const PORCH: Range<f64> = 8.5e-6..9.4e-6;
/// The start of a stretch of the sync tip, where no standard has a colour carrier and noise can be measured.
const SYNC_TIP: f64 = 1.5e-6;
/// SECAM's amplitude at rest, between that of its red and its blue lines (CCIR 624, item 2.13).
const SECAM_AMPLITUDE: f32 = 0.136;
/// The colour killer acts below this share of the reference that a limiter leaves. Chosen.
const WEAKEST: f32 = 0.2;

/// The names of the auxiliary bands: the luma carrier's envelope, and each of the plan's colour bands.
const ENVELOPE: &str = "luma envelope";
const COLORS: [&str; 2] = ["low colour", "high colour"];

pub(super) struct ChromaUpconverter {
    plan: Plan,
    options: DecoderOptions,
    has_two_levels: bool,
    rate: f64,
    /// The last standard with 625 lines.
    last_standard: Standard,
    frames: FrameCounter,
    kernels: Option<[Interpolator; 2]>,
    /// I and Q of the colour carrier about its band's centre, and the luma carrier's envelope.
    planes: [NarrowPlane; 3],
    work: Scratch<Rows>,
}

impl ChromaUpconverter {
    pub fn new(plan: Plan, options: DecoderOptions, has_two_levels: bool, rate: f64) -> Self {
        let preferred = if options.prefer_secam { Standard::Secam } else { Standard::Pal };
        Self {
            plan,
            options,
            has_two_levels,
            rate,
            last_standard: options.standard.unwrap_or(preferred),
            frames: FrameCounter::default(),
            kernels: None,
            planes: Default::default(),
            work: Scratch::default(),
        }
    }

    /// The bands that the player must take from the RF.
    pub fn aux_bands(&self) -> Vec<AuxBand> {
        let centre = self.plan.sync_tip() + 0.5e6;
        let response = Arc::new(move |f: f64| skirt((f - centre).abs(), 1.2e6, 1.8e6).into());
        let envelope = AuxBand { name: ENVELOPE, centre, least_rate: 3.6e6, response, output: AuxOutput::Frequency };
        let colors =
            self.plan.color_bands().iter().map(|band| band.widened()).zip(COLORS).map(|(band, name)| AuxBand {
                name,
                centre: band.middle(),
                least_rate: 2.0e6,
                response: Arc::new(move |f| band.gain(f).into()),
                output: AuxOutput::Complex,
            });
        [envelope].into_iter().chain(colors).collect()
    }

    /// Adds the chroma to a frame that has only luma.
    pub fn add_color(&mut self, demodulator: &Demodulator, locked: &mut Locked) {
        let Locked { frame, span, map, .. } = locked;
        let guess = if map.lines() == 525 { Standard::Ntsc } else { self.last_standard };
        let number = self.frames.number(span.start, guess.scanning().frame_period() * self.rate);
        if frame.standard().samples_per_line() != guess.samples_per_line() {
            return;
        }

        let band = COLORS[self.plan.band_of(guess)];
        self.read(demodulator, band, map, guess);
        let [burst, porch] = [BURST, PORCH].map(|gate| self.amplitude(guess, &gate));
        let has_color = burst > WEAKEST * SECAM_AMPLITUDE * COLOR_LEVEL / 2.0;
        if has_color && guess != Standard::Ntsc && self.options.standard.is_none() && self.plan != Plan::Dual {
            // In noise, the standard stays as it was unless the evidence is clear.
            let threshold = if self.last_standard == Standard::Secam { 0.35 } else { 0.75 };
            self.last_standard = if porch > threshold * burst { Standard::Secam } else { Standard::Pal };
        }
        let standard = if guess == Standard::Ntsc { guess } else { self.last_standard };
        if frame.standard() != standard {
            let luma = std::mem::replace(frame, Frame::new(FrameFormat::new(standard)));
            frame.samples_mut().copy_from_slice(luma.samples());
            frame.info = luma.info;
        }
        if has_color {
            let gain = standard
                .spec()
                .burst
                .as_ref()
                .map_or(SECAM_AMPLITUDE / porch.max(0.5 * burst), |spec| spec.amplitude / burst);
            self.mix_up(map, demodulator.centre(band) / self.rate, number, gain, frame);
        }
    }

    /// Reads the colour carrier on the corrected time base, relative to the luma carrier.
    fn read(&mut self, demodulator: &Demodulator, band: &str, map: &LineMap, standard: Standard) {
        let (color, envelope) = (demodulator.aux_band(band), &demodulator.aux_band(ENVELOPE)[1]);
        let [wide, narrow] = &*self.kernels.get_or_insert_with(|| {
            [0.5, 0.3e6 * envelope.step() / self.rate].map(|cutoff| Interpolator::new(16, cutoff))
        });
        let [i, q, level] = &mut self.planes;
        i.read(&color[0], wide, map, standard);
        q.read(&color[1], wide, map, standard);
        level.read(envelope, narrow, map, standard);
        // In a two-level signal both carriers fade together, so dividing by the luma envelope restores the colour. On
        // tape they fade separately, so a constant is used.
        let [i, q, envelope] = self.planes.each_mut().map(NarrowPlane::samples_mut);
        let usual = median(envelope.iter().step_by(97).copied()) + f32::MIN_POSITIVE;
        let limits = if self.has_two_levels { 0.2 * usual..5.0 * usual } else { usual..usual };
        with_simd!(divide(envelope, limits, i, q));
    }

    /// The colour carrier's usual amplitude during this part of a line, less the noise seen on the sync tip.
    fn amplitude(&self, standard: Standard, gate: &Range<f64>) -> f32 {
        let power = |gate: &Range<f64>| median(self.gated(standard, gate).map(|(_, mean)| mean.norm_sqr()));
        (power(gate) - power(&(SYNC_TIP..SYNC_TIP + gate.end - gate.start))).max(0.0).sqrt()
    }

    /// The mean of the colour carrier during this part of each picture line.
    fn gated(&self, standard: Standard, gate: &Range<f64>) -> impl Iterator<Item = (usize, Complex32)> {
        let rate = standard.sample_rate() / NarrowPlane::DECIMATION as f64;
        let [start, end] = [gate.start, gate.end].map(|time| (time * rate).round() as usize);
        (0..2).flat_map(move |field| standard.scanning().picture_lines(field)).map(move |line| {
            let level = |plane: &NarrowPlane| mean(&plane.line(line)[start..=end]);
            (line, Complex32::new(level(&self.planes[0]), level(&self.planes[1])))
        })
    }

    /// The plain or the least-moiré carrier, by how far the burst turns in two lines, over which PAL's swing cancels.
    fn color_carrier(&self, standard: Standard, map: &LineMap, centre: f64) -> f64 {
        let turned = |(line, mean): (usize, Complex32)| {
            Complex64::new(mean.re.into(), mean.im.into())
                * Complex64::cis(TAU * (centre * map.position(line as f64)).fract())
        };
        let bursts: Vec<Complex64> = self.gated(standard, &BURST).map(turned).collect();
        let turn: Complex64 = bursts.iter().zip(&bursts[2..]).map(|(earlier, later)| later * earlier.conj()).sum();
        let fit = |carrier: f64| (turn * Complex64::cis(-2.0 * TAU * carrier / standard.scanning().line_rate)).re;
        let [plain, moved] = [false, true].map(|least_moire| self.plan.color_carrier(standard, least_moire));
        if fit(moved) > fit(plain) { moved } else { plain }
    }

    /// Adds the difference between the mixer and the colour carrier, whose I and Q are about `centre` cycles a sample.
    fn mix_up(&self, map: &LineMap, centre: f64, number: u64, gain: f32, frame: &mut Frame) {
        let standard = frame.standard();
        let (width, line_rate) = (standard.samples_per_line(), standard.scanning().line_rate);
        let carrier = self.color_carrier(standard, map, centre);
        let turns = |line: usize| {
            let (lines, position) = ((number * map.lines() as u64 + line as u64) as f64, map.position(line as f64));
            let time = if self.options.follow_timing { lines / line_rate } else { position / self.rate };
            standard.subcarrier() * lines / line_rate + carrier * time - centre * position
        };
        frame.samples_mut().par_chunks_mut(width).enumerate().for_each(|(line, output)| {
            let mix_line = |work: &mut Rows| {
                let [i, q, sin, cos] = work.first_mut();
                self.planes[0].upsample(line, i);
                self.planes[1].upsample(line, q);
                oscillate(turns(line).fract(), (turns(line + 1) - turns(line)) / width as f64, sin, cos);
                with_simd!(add_products(gain, [i, q, cos, sin], output));
            };
            self.work.with(|| Rows::new(4, width), mix_line);
        });
    }
}

#[simd]
fn divide<S: Simd>(_: S, envelope: &[f32], limits: Range<f32>, i: &mut [f32], q: &mut [f32]) {
    for ((i, q), envelope) in i.iter_mut().zip(q).zip(envelope) {
        let gain = 1.0 / envelope.max(limits.start).min(limits.end);
        (*i, *q) = (*i * gain, *q * gain);
    }
}

#[simd]
fn add_products<S: Simd>(_: S, gain: f32, [i, q, cos, sin]: [&[f32]; 4], output: &mut [f32]) {
    for ((((output, i), q), cos), sin) in output.iter_mut().zip(i).zip(q).zip(cos).zip(sin) {
        *output += gain * (i * cos + q * sin);
    }
}
