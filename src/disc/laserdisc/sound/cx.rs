//! CX noise reduction (IEC 60857, appendix B): 2:1 companding, over the 14 dB below the rated level and all above it.
//!
//! One side chain listens to the compressed sound, in the recorder as in the player. Its output is 1 at the rated
//! level. The recorder divides by it and the player multiplies, so each undoes the other exactly.

use std::f64::consts::TAU;

use crate::disc::laserdisc::plan::SOUND_EMPHASIS;
use crate::dsp::iir::FirstOrder;

/// The rated level is this deviation by a tone of this frequency.
const RATED_DEVIATION: f64 = 40e3;
const RATED_TONE: f64 = 1e3;
/// The least gain: 14 dB of noise reduction (B1).
const KNEE: f32 = 0.2;
/// B2, items 1 to 6: a corner in hertz, time constants in seconds, and thresholds as shares of the rated level.
const HIGH_PASS: f64 = 500.0;
const FAST_ATTACK: f32 = 1e-3;
const FAST_RELEASE: f32 = 10e-3;
const SLOW_ATTACK: f32 = 30e-3;
const SLOW_RELEASE: f32 = 200e-3;
const INTEGRATOR: f32 = 2.0;
const SLOW_THRESHOLD: f32 = 0.26;
const COMPENSATOR_DECAY: f32 = 30e-3;
const COMPENSATOR_THRESHOLD: f32 = 0.52;

/// A compressor or an expander for channels that share one gain.
#[derive(Clone, Debug)]
pub(crate) struct Cx {
    /// Seconds from sample to sample.
    period: f32,
    sensitivity: f32,
    high_pass: [FirstOrder; 2],
    fast: f32,
    /// The common capacitor. Its slowest steps are too small for `f32`.
    slow: f64,
    /// The part of the compensator's input that has decayed.
    decayed: f32,
    gain: f32,
}

impl Cx {
    /// A side chain at rest, for `rate` samples a second whose full scale is this deviation.
    pub fn new(rate: u32, full_scale: f64) -> Self {
        let high_pass = [FirstOrder::high_pass(f64::from(rate) / (TAU * HIGH_PASS)); 2];
        let at_rest = Self {
            period: 1.0 / rate as f32,
            sensitivity: 1.0,
            high_pass,
            fast: 0.0,
            slow: KNEE.into(),
            decayed: 0.0,
            gain: KNEE,
        };
        let amplitude = RATED_DEVIATION / full_scale / (TAU * RATED_TONE * SOUND_EMPHASIS).hypot(1.0);
        let tone = |i: u32| [(amplitude * (TAU * RATED_TONE * f64::from(i) / f64::from(rate)).sin()) as f32; 2];
        let rated: Vec<[f32; 2]> = (0..rate / 10).map(tone).collect();
        Self { sensitivity: 1.0 / at_rest.clone().mean_level(&rated), ..at_rest }
    }

    /// Puts an expander where a long stretch like this sound would leave it, for a start in mid-programme.
    pub fn settle_to_expand(&mut self, compressed: &[[f32; 2]]) {
        self.settle(self.clone().mean_level(compressed));
    }

    /// The same for a compressor, so that the two start alike.
    pub fn settle_to_compress(&mut self, sound: &[[f32; 2]]) {
        self.settle(self.clone().mean_level(sound).sqrt());
    }

    fn settle(&mut self, level: f32) {
        let level = level.max(KNEE);
        (self.fast, self.slow, self.gain) = (level, level.into(), level);
        self.decayed = (level - COMPENSATOR_THRESHOLD).max(0.0);
    }

    /// The fast detector's mean over the second half of the sound.
    fn mean_level(&mut self, sound: &[[f32; 2]]) -> f32 {
        let (early, late) = sound.split_at(sound.len() / 2);
        early.iter().for_each(|&sample| _ = self.detect(sample));
        late.iter().map(|&sample| self.detect(sample)).sum::<f32>() / late.len().max(1) as f32
    }

    fn detect(&mut self, [left, right]: [f32; 2]) -> f32 {
        let peak = self.high_pass[0].step(left).abs().max(self.high_pass[1].step(right).abs());
        // The floor only keeps silence clear of subnormal numbers.
        let rectified = (self.sensitivity * peak).max(1e-9);
        self.fast += (rectified - self.fast)
            * self.period
            * if rectified > self.fast { 1.0 / FAST_ATTACK } else { 1.0 / FAST_RELEASE };
        self.fast
    }

    fn listen(&mut self, compressed: [f32; 2]) {
        let level = self.detect(compressed).max(KNEE);
        let gap = level - self.slow as f32;
        let (rise, fall) = ((gap - SLOW_THRESHOLD).max(0.0), (gap + SLOW_THRESHOLD).min(0.0));
        self.slow += f64::from(self.period * (gap / INTEGRATOR + rise / SLOW_ATTACK + fall / SLOW_RELEASE));
        let attack = (level - COMPENSATOR_THRESHOLD).max(1e-9) - self.decayed;
        self.decayed += attack * self.period / COMPENSATOR_DECAY;
        self.gain = self.slow as f32 + attack.max(0.0);
    }

    pub fn compress(&mut self, sample: [f32; 2]) -> [f32; 2] {
        let compressed = sample.map(|value| value / self.gain);
        self.listen(compressed);
        compressed
    }

    pub fn expand(&mut self, compressed: [f32; 2]) -> [f32; 2] {
        let sample = compressed.map(|value| value * self.gain);
        self.listen(compressed);
        sample
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A 1 kHz tone, so many decibels from the rated level, where full scale is 100 kHz.
    fn tone(decibels: f32, seconds: f32) -> impl Iterator<Item = [f32; 2]> {
        let amplitude = 0.4 / 1.1055 * 10f32.powf(decibels / 20.0);
        (0..(seconds * 44_100.0) as u32).map(move |i| [amplitude * (f64::from(i) * TAU / 44.1).sin() as f32, 0.0])
    }

    fn gain_after(cx: &mut Cx, decibels: f32, seconds: f32) -> f32 {
        tone(decibels, seconds).for_each(|sample| _ = cx.expand(sample));
        cx.gain
    }

    #[test]
    fn the_curve_is_two_to_one_down_to_the_knee() {
        for (input, expected) in
            [(12.0, 6.0), (0.0, 0.0), (-10.0, -5.0), (-20.0, -10.0), (-28.0, -14.0), (-50.0, -36.0)]
        {
            let mut cx = Cx::new(44_100, 100e3);
            tone(input, 8.0).for_each(|sample| _ = cx.compress(sample));
            let output = input - 20.0 * cx.gain.log10();
            assert!((output - expected).abs() < 0.1, "{input} dB gave {output} dB");
        }
    }

    #[test]
    fn each_time_constant_governs_its_own_kind_of_step() {
        let settled = |decibels: f32| {
            let mut cx = Cx::new(44_100, 100e3);
            gain_after(&mut cx, decibels, 14.0);
            cx
        };
        let assert_one_constant = |from: f32, now: f32, to: f32| {
            let constants = -((now - to) / (from - to)).ln();
            assert!((constants - 1.0).abs() < 0.05, "{constants} time constants");
        };
        // A small step is left to the integrator.
        assert_one_constant(0.25, gain_after(&mut settled(-12.04), -7.96, 2.0), 0.4);

        // A large fall takes the slow release to within its threshold, with the integrator in parallel.
        let mut cx = settled(6.0);
        let from = gain_after(&mut cx, -40.0, 0.05);
        assert_one_constant(from, gain_after(&mut cx, -40.0, 0.2 / 1.1), KNEE + 0.26 / 1.1);

        // A large rise takes the slow attack, and the compensator makes up for it at once.
        let mut cx = Cx::new(44_100, 100e3);
        assert!(gain_after(&mut cx, 6.0, 0.008) > 1.5);
        gain_after(&mut cx, 6.0, 0.007);
        let from = cx.slow as f32;
        gain_after(&mut cx, 6.0, 0.03);
        assert_one_constant(from, cx.slow as f32, 1.995 - 0.26);

        let from = cx.fast;
        gain_after(&mut cx, -200.0, 0.01);
        assert_one_constant(from, cx.fast, 0.0);
    }

    #[test]
    fn the_expander_undoes_the_compressor_through_any_step() {
        let (mut compressor, mut expander) = (Cx::new(44_100, 100e3), Cx::new(44_100, 100e3));
        for sample in tone(-30.0, 0.1).chain(tone(8.0, 0.1)).chain(tone(-15.0, 0.3)) {
            assert!((expander.expand(compressor.compress(sample))[0] - sample[0]).abs() < 1e-5);
        }
    }
}
