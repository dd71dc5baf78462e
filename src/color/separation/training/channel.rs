//! Random encoders, and the faults of the discs, tapes and capture cards after them.

use std::f64::consts::TAU;

use super::random::Random;
use crate::color::quadrature::burst::{LineCarrier, MONOCHROME};
use crate::color::separation::field::{Field, Modulation, to_codes};
use crate::color::separation::grid::BINS;
use crate::color::separation::noise::Noise;
use crate::dsp::fir::Fir;
use crate::dsp::noise;
use crate::dsp::trig::oscillate;
use crate::standard::Standard;

/// Samples in each line of a scene.
pub const SAMPLES: usize = 320;

/// One field of composite video, and the truth about it.
pub struct Encoded {
    pub composite: Vec<i16>,
    /// The part of the composite signal that is chroma.
    pub chroma: Vec<i16>,
    /// The part that is noise.
    pub noise: Vec<i16>,
    /// U and V as they were photographed.
    pub color: [Vec<i16>; 2],
    carriers: Vec<LineCarrier>,
}

impl Encoded {
    /// Makes the decoder take the field for monochrome.
    pub fn hide_burst(&mut self) {
        self.carriers.fill(MONOCHROME);
    }

    /// One of the planes, as a field.
    pub fn field<'a>(&'a self, codes: &'a [i16]) -> Field<'a> {
        Field { codes, width: SAMPLES, carriers: &self.carriers }
    }
}

pub struct Channel {
    standard: Standard,
    luma: Option<Fir>,
    color: Fir,
    /// Makes one sideband of the chroma weaker than the other.
    tilt: Option<Fir>,
    /// The subcarrier's phase, the error in it as the burst tells it, and the scatter of that error, in turns.
    phase: f64,
    phase_error: f64,
    phase_jitter: f32,
    /// The scatter of the time base, in pixels.
    pub line_jitter: f32,
    /// The subcarrier's second harmonic, and the size and frequency of its beat with an FM carrier.
    harmonic: f32,
    moire: (f32, f64),
    noise: f32,
    noise_shape: Option<Fir>,
    has_dropouts: bool,
}

fn filtered(filter: Option<&Fir>, plane: &[f32]) -> Vec<f32> {
    let mut output = plane.to_vec();
    if let Some(filter) = filter {
        filter.apply(plane, &mut output);
    }
    output
}

fn coded(samples: Vec<f32>) -> Vec<i16> {
    let mut codes = Vec::new();
    to_codes(&samples, &mut codes);
    codes
}

impl Channel {
    pub fn new(random: &mut Random, standard: Standard) -> Self {
        // Where the chroma filter is 2 dB down, and how steeply it falls: mostly as the standards ask, but also
        // narrower, sharper, or hardly there.
        let (width, order) = match random.below(20) {
            0..11 => (random.scale(1.15e6..1.45e6), 2),
            11..14 => (random.scale(0.5e6..1.3e6), 2),
            14..17 => (random.scale(0.9e6..1.8e6), 4),
            _ => (random.scale(1.6e6..4e6), 2),
        };
        let width = f64::from(width) / standard.sample_rate();
        // Half of all scenes come straight from the encoder.
        let wear = if random.chance(0.5) { 0.0 } else { 1.0 };
        let (cutoff, loss) = (f64::from(random.within(0.29..0.36)), f64::from(random.within(0.1..0.7)));
        let (is_lossy, fall) = (random.chance(0.4 * wear), |f: f64| (-loss * (4.0 * f).powi(4)).exp());
        // The noise of FM rises with frequency up to the player's low-pass filter.
        let (floor, limit) = (f64::from(random.within(0.1..1.0)), f64::from(random.within(0.28..0.6)));
        let rising = |f: f64| (floor + (1.0 - floor) * 4.0 * f.abs()) / (1.0 + (f / limit).powi(10));
        Self {
            standard,
            luma: match is_lossy {
                true => Some(Fir::from_response(8, 2.0, fall)),
                false => random.chance(0.15).then(|| Fir::low_pass(10, cutoff, 4.0)),
            },
            color: Fir::from_response(12, 2.0, |f| 10f64.powf(-0.1 * (f / width).powi(order))).unity_at(0.0),
            tilt: is_lossy.then(|| Fir::from_response(8, 2.0, fall).unity_at(0.25)),
            phase: random.within(0.0..1.0).into(),
            phase_error: random.sometimes(0.5 * wear, |random| random.spread(0.012)).into(),
            phase_jitter: random.sometimes(0.4 * wear, |random| random.scale(0.0005..0.006)),
            line_jitter: random.sometimes(0.3 * wear, |random| random.scale(0.02..0.25)),
            harmonic: random.sometimes(0.5 * wear, |random| random.spread(0.15)),
            moire: (random.sometimes(0.35 * wear, |random| random.scale(0.01..0.2)), random.within(0.05..0.25).into()),
            noise: random.sometimes(0.85 * wear, |random| random.scale(0.001..0.04)),
            noise_shape: random.chance(0.6).then(|| Fir::from_response(8, 3.0, rising)),
            has_dropouts: random.chance(0.1 * wear),
        }
    }

    /// The noise as sync tips would show it, which is often less than the picture has.
    pub fn measured_noise(&self, random: &mut Random) -> Noise {
        let share = if random.chance(0.6) { random.scale(0.7..1.2) } else { random.scale(0.02..1.0) };
        Noise([share * self.noise.powi(2) / BINS as f32; BINS])
    }

    /// Makes sure that there is noise to remove, and gives its spectrum with the errors of a measurement.
    pub fn make_noisy(&mut self, random: &mut Random) -> Noise {
        self.noise = random.scale(0.004..0.04);
        let power = random.scale(0.85..1.1) * self.noise.powi(2) / BINS as f32;
        Noise(std::array::from_fn(|bin| {
            let frequency = (bin as f64 + 0.5) / (2 * BINS) as f64;
            let gain = self.noise_shape.as_ref().map_or(1.0, |shape| shape.response(frequency).norm_sqr() as f32);
            power * gain * random.scale(0.87..1.15)
        }))
    }

    /// Encodes Y, U and V as the field that is `count` fields into the colour sequence.
    pub fn encode(&self, random: &mut Random, count: u64, [luma, mut u, mut v]: [Vec<f32>; 3]) -> Encoded {
        let (chroma, carriers) = self.modulate(random, count, &u, &v);
        let mut composite = filtered(self.luma.as_ref(), &luma);
        let (mut beat, mut unused) = ([0.0; SAMPLES], [0.0; SAMPLES]);
        for (line, chroma) in composite.chunks_exact_mut(SAMPLES).zip(chroma.chunks_exact(SAMPLES)) {
            oscillate(random.within(0.0..1.0).into(), self.moire.1, &mut beat, &mut unused);
            for x in 0..SAMPLES {
                line[x] += chroma[x] * (1.0 + self.harmonic * chroma[x] + self.moire.0 * beat[x]);
            }
            if self.has_dropouts && random.chance(0.02) {
                line[random.below(SAMPLES - 40)..][..4 + random.below(36)].fill(random.within(-0.2..1.2));
            }
        }
        let mut added = vec![0.0; composite.len()];
        if self.noise > 0.0 {
            noise::add(random.bits(), 0, self.noise, &mut added);
            added = filtered(self.noise_shape.as_ref(), &added);
            composite.iter_mut().zip(&added).for_each(|(sample, noise)| *sample += noise);
        }
        if !Modulation::new(self.standard).is_pal {
            // NTSC cannot tell a phase error from a change of hue.
            let (sin, cos) = ((TAU * self.phase_error) as f32).sin_cos();
            u.iter_mut().zip(&mut v).for_each(|(u, v)| (*u, *v) = (*u * cos - *v * sin, *u * sin + *v * cos));
        }
        Encoded {
            composite: coded(composite),
            chroma: coded(chroma),
            noise: coded(added),
            color: [u, v].map(coded),
            carriers,
        }
    }

    fn modulate(&self, random: &mut Random, count: u64, u: &[f32], v: &[f32]) -> (Vec<f32>, Vec<LineCarrier>) {
        let (standard, frame) = (self.standard, count / 2);
        let lines = standard.scanning().picture_lines(count as usize % 2);
        let (mut chroma, v) = (filtered(Some(&self.color), u), filtered(Some(&self.color), v));
        let (mut sin, mut cos, mut carriers) = ([0.0; SAMPLES], [0.0; SAMPLES], Vec::new());
        let field_error = self.phase_error + f64::from(random.spread(self.phase_jitter));
        for (line, (chroma, v)) in lines.zip(chroma.chunks_exact_mut(SAMPLES).zip(v.chunks_exact(SAMPLES))) {
            let (phase, v_sign) = (self.phase + standard.subcarrier_phase(frame, line), standard.v_sign(frame, line));
            let error = field_error + f64::from(random.spread(self.phase_jitter));
            oscillate(phase + error, standard.cycles_per_sample(), &mut sin, &mut cos);
            for x in 0..SAMPLES {
                chroma[x] = chroma[x] * sin[x] + v_sign * v[x] * cos[x];
            }
            carriers.push(LineCarrier { phase: phase as f32, slip: 0.0, v_sign, gain: 1.0 });
        }
        (filtered(self.tilt.as_ref(), &chroma), carriers)
    }
}
