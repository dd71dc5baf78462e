//! Sound carriers: one recorder and one demodulator for every disc and for broadcasts, driven by a list of carriers.

pub mod coded;
mod demodulator;
mod dropouts;
mod input;
mod recorder;
mod steady;
mod tracking;

use std::ops::Range;

pub(crate) use demodulator::{CarrierBand, CarrierDemodulator, Timing, mix};
pub use input::SoundInput;
pub(crate) use recorder::SoundRecorder;
pub(crate) use steady::SteadyPlayer;

use crate::standard::Scanning;

/// Samples a second of all sound that is recorded or played.
pub const RATE: u32 = 44_100;

/// Seconds by which a recorder needs its sound ahead of the signal.
pub const LEAD: f64 = 0.02;

/// The indices of the sound samples that go with a frame, counted from 0.
pub fn samples_of(scanning: &Scanning, frame: u64) -> Range<u64> {
    scanning.field_samples(RATE, 2 * frame).start..scanning.field_samples(RATE, 2 * frame + 1).end
}

/// What a carrier takes from stereo sound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ChannelMix {
    Left,
    Right,
    /// (L + R) / 2, which alone is mono.
    Sum,
    /// (L − R) / 2.
    Difference,
}

impl ChannelMix {
    /// How much of it is in the left and in the right channel.
    fn spread(self) -> [f32; 2] {
        match self {
            Self::Left => [1.0, 0.0],
            Self::Right => [0.0, 1.0],
            Self::Sum => [1.0, 1.0],
            Self::Difference => [1.0, -1.0],
        }
    }

    fn of(self, [left, right]: [f32; 2]) -> f32 {
        let [a, b] = self.spread();
        (a * left + b * right) / (a * a + b * b)
    }
}

/// One sound carrier. Frequencies are in hertz.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Carrier {
    pub frequency: f64,
    /// The peak deviation for full scale; 0 for a carrier that is modulated in amplitude instead.
    pub deviation: f64,
    /// The time constant of the pre-emphasis, in seconds.
    pub emphasis: f64,
    /// The amplitude, where the main carrier's is 1.
    pub level: f32,
    pub source: ChannelMix,
}

impl Carrier {
    /// How far emphasis may take the deviation beyond full scale before the recorder clips it.
    const OVERLOAD: f64 = 1.25;

    fn is_am(&self) -> bool {
        self.deviation == 0.0
    }
}

/// A sample whose full scale is 1, at 16 bits.
pub(crate) fn to_i16(value: f32) -> i16 {
    (value * 32768.0).round() as i16
}

/// Makes `sound` start from the sample `last` without a step. The difference dies away in a few milliseconds.
pub(crate) fn splice(last: [i16; 2], sound: &mut [[i16; 2]]) {
    const DECAY: f32 = 0.975;
    let Some(first) = sound.first() else { return };
    let mut step = [0, 1].map(|side| f32::from(last[side]) - f32::from(first[side]));
    for sample in sound {
        step = step.map(|step| step * DECAY);
        *sample = [0, 1].map(|side| (f32::from(sample[side]) + step[side]).round() as i16);
    }
}
