//! How the EFM signal is shaped on the disc (IEC 60857, 13.1), and the recorder's waveform.

use std::collections::VecDeque;
use std::ops::Range;

use num_complex::Complex64;

use super::BIT_RATE;
use super::encoder::EfmEncoder;
use super::subcode::Subcode;
use crate::disc::laserdisc::shaped::ShapedSignal;
use crate::dsp::fir::Fir;
use crate::dsp::iir::FirstOrder;
use crate::dsp::response::{emphasis, group_delay, skirt};
use crate::sound::coded::CodedTrack;
use crate::sound::{RATE, to_i16};

/// Figure 24: the time constants of the high-pass filter, and of the pre-emphasis, which lifts the low frequencies.
const HIGH_PASS: f64 = 75e-6;
const EMPHASIS_POLE: f64 = 5e-6;
const EMPHASIS_ZERO: f64 = 318e-9;
/// 13.1.2 b: hertz and seconds. The last point is chosen, to carry the curve through the filter's skirt.
const GROUP_DELAY: [(f64, f64); 6] =
    [(0.5e6, 0.0), (0.8e6, -50e-9), (1e6, -100e-9), (1.2e6, -180e-9), (1.4e6, -350e-9), (2e6, -900e-9)];
/// Chosen: this makes the whole signal 18 dB weaker than the main carrier, as measured on a disc. Clause 13.1.5 gives
/// −27 dB for a spectrum analyser's trace of digital silence, which is only a part of the whole.
const LEVEL: f64 = 0.6;
/// Samples for each channel bit while shaping.
const OVERSAMPLING: usize = 2;
const SAMPLE_BYTES: u64 = 4;

/// The pre-emphasis and the group delay that the recorder applies.
pub fn predistortion(frequency: f64) -> Complex64 {
    emphasis(EMPHASIS_ZERO, EMPHASIS_POLE, frequency) * group_delay(&GROUP_DELAY, frequency)
}

/// The recorder's EFM signal, for a main carrier of amplitude 1.
pub(crate) struct EfmWaveform {
    encoder: EfmEncoder,
    /// The sound not yet encoded, and the index of its first sample.
    sound: VecDeque<[i16; 2]>,
    first_sample: u64,
    runs: Vec<u8>,
    level: f32,
    /// The two-level signal, from the filter's reach before the next sample to be shaped.
    square: Vec<f32>,
    shape: Fir,
    slow: [FirstOrder; 2],
    pub signal: ShapedSignal,
    /// The frames that take the place of the sound on a DTS disc, as big-endian words.
    pub dts: Option<CodedTrack>,
}

impl EfmWaveform {
    /// A waveform that will be read at `rate`, with this gain.
    pub fn new(rate: f64, gain: f32, has_dts: bool) -> Self {
        let shaping_rate = BIT_RATE * OVERSAMPLING as f64;
        let slow =
            [FirstOrder::low_pass(EMPHASIS_POLE * shaping_rate), FirstOrder::high_pass(HIGH_PASS * shaping_rate)];
        // 13.1.2 a: flat to 1.6 MHz, 3 dB down at 1.75 and 26 dB at 2.
        let shape = Fir::from_response(48, 3.0, |frequency| {
            let hertz = frequency * shaping_rate;
            let gain = LEVEL * skirt(hertz, 1.565e6, 2.07e6);
            if gain > 0.0 { gain * predistortion(hertz) / slow[0].response(frequency) } else { Complex64::ZERO }
        });
        Self {
            encoder: EfmEncoder::new(Subcode::default()),
            sound: VecDeque::new(),
            first_sample: 0,
            runs: Vec::new(),
            level: gain,
            square: vec![0.0; shape.reach()],
            shape,
            slow,
            signal: ShapedSignal::new(rate / shaping_rate),
            dts: has_dts.then(|| CodedTrack::new(f64::from(RATE) * SAMPLE_BYTES as f64, SAMPLE_BYTES)),
        }
    }

    /// Takes more sound, and gets the signal ready for these samples. Sound that is missing is silence.
    pub fn advance(&mut self, sound: &[[f32; 2]], samples: Range<u64>) {
        self.sound.extend(sound.iter().map(|sample| sample.map(to_i16)));
        while self.signal.needs_more(&samples) {
            let sound = |index: u64| match &self.dts {
                Some(dts) => {
                    let bytes = [[0, 1], [2, 3]]
                        .map(|word| word.map(|byte| dts.byte(index * SAMPLE_BYTES + byte).unwrap_or(0)));
                    bytes.map(i16::from_be_bytes)
                }
                None => self.sound.get((index - self.first_sample) as usize).copied().unwrap_or_default(),
            };
            self.encoder.encode(sound, &mut self.runs);
            for run in self.runs.drain(..) {
                self.square.extend(std::iter::repeat_n(self.level, usize::from(run) * OVERSAMPLING));
                self.level = -self.level;
            }
            let count = self.square.len() - 2 * self.shape.reach();
            let shaped = self.signal.grow(count);
            self.shape.apply_padded(&self.square, shaped);
            let [low_pass, high_pass] = &mut self.slow;
            shaped.iter_mut().for_each(|sample| *sample = high_pass.step(low_pass.step(*sample)));
            self.square.drain(..count);
        }
        let spent = self.sound.len().min((self.encoder.next_sample() - self.first_sample) as usize);
        self.first_sample += self.sound.drain(..spent).len() as u64;
        self.dts.iter_mut().for_each(|dts| dts.discard_before(self.encoder.next_sample() * SAMPLE_BYTES));
    }
}
