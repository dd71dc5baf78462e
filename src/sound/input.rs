//! Sound of any rate, made ready for a recorder.

use super::RATE;
use crate::dsp::rate::Resampler;

/// Turns mono or stereo sound at any rate into stereo at [`RATE`]. Sound that is at that rate already is not changed.
#[derive(Clone, Debug)]
pub struct SoundInput {
    channels: usize,
    /// A resampler and its output for each channel used.
    resamplers: Vec<(Resampler, Vec<f32>)>,
}

impl SoundInput {
    /// An input for interleaved sound. Channels after the second are left out.
    pub fn new(rate: u32, channels: usize) -> Self {
        let channels = channels.max(1);
        let resampler = || (Resampler::new(f64::from(rate.max(1)), f64::from(RATE)), Vec::new());
        Self { channels, resamplers: if rate == RATE { Vec::new() } else { vec![resampler(); channels.min(2)] } }
    }

    /// Takes whole samples, and appends those that they complete. Values that are not numbers become silence.
    pub fn convert(&mut self, interleaved: &[f32], output: &mut Vec<[f32; 2]>) {
        let sane = |value: f32| if value.is_nan() { 0.0 } else { value.clamp(-4.0, 4.0) };
        let samples = interleaved.chunks_exact(self.channels);
        for (channel, (resampler, made)) in self.resamplers.iter_mut().enumerate() {
            made.clear();
            resampler.push(samples.clone().map(|sample| sane(sample[channel])), made);
        }
        match (self.resamplers.first(), self.resamplers.last()) {
            (Some((_, left)), Some((_, right))) => output.extend(left.iter().zip(right).map(|(&l, &r)| [l, r])),
            _ => output.extend(samples.map(|sample| [sample[0], sample[self.channels.min(2) - 1]].map(sane))),
        }
    }
}
