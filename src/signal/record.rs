//! From frames to a sampled signal: the way that every recorder is driven, and the plainest one, which makes baseband.

use rayon::prelude::*;

use super::{FrameTrack, SampleClock, WHITE};
use crate::Error;
use crate::composite::{Frame, FrameFormat};
use crate::dsp::modulator::BLOCK;
use crate::sound::coded::CodedFrame;

/// Beyond this, one frame of signal is too large to hold.
pub(crate) const HIGHEST_RATE: u32 = 500_000_000;

/// Makes a signal from successive frames of the format that it was planned for, and their sound.
///
/// The signal's sample 0, the sound's sample 0 and the sync edge of the first frame's line 1 are the same instant.
/// Samples run from −1 to 1, and a complex one is two values.
pub trait Record: Send {
    /// Replaces `signal` with the next samples. They stop just short of the end of the frame, since filters must see
    /// what follows; `None` ends the recording, and gives the rest.
    ///
    /// `sound` is the next stereo samples at [`sound::RATE`](crate::sound::RATE), and should run on to
    /// [`sound::LEAD`](crate::sound::LEAD) beyond the end of the frame. What is missing is silence.
    fn record(&mut self, frame: Option<&Frame>, sound: &[[f32; 2]], signal: &mut Vec<f32>);

    /// Takes a frame of compressed sound, [`coded::LEAD`](crate::sound::coded::LEAD) or more ahead of the signal. Only a
    /// LaserDisc can carry any.
    fn add_coded(&mut self, _frame: CodedFrame) -> Result<(), Error> {
        Err(Error::Sound { system: "this signal", reason: "it is compressed".into() })
    }
}

/// Samples frames as a baseband signal in volts: blanking is 0, and white 0.7. It has no sound.
#[derive(Debug)]
pub struct Renderer {
    clock: SampleClock,
    track: FrameTrack,
    composite: Vec<f32>,
}

impl Renderer {
    /// Twice the 6 MHz that the widest standard fills.
    const LEAST_RATE: u32 = 12_000_000;

    /// A renderer at `rate` samples a second.
    pub fn new(format: FrameFormat, rate: u32) -> Result<Self, Error> {
        Error::check_rate("baseband video", rate, Self::LEAST_RATE..=HIGHEST_RATE)?;
        let standard = format.standard;
        Ok(Self {
            clock: SampleClock::new(standard, rate),
            track: FrameTrack::new(standard, rate, None),
            composite: Vec::new(),
        })
    }
}

impl Record for Renderer {
    fn record(&mut self, frame: Option<&Frame>, _sound: &[[f32; 2]], signal: &mut Vec<f32>) {
        self.track.push(frame.map(|frame| frame.composite(&mut self.composite)));
        let samples = self.clock.advance(frame.is_some());
        signal.resize((samples.end - samples.start) as usize, 0.0);
        signal.par_chunks_mut(BLOCK).enumerate().for_each(|(index, block)| {
            self.track.read((samples.start + (index * BLOCK) as u64) as f64, block);
            block.iter_mut().for_each(|sample| *sample *= WHITE);
        });
    }
}
