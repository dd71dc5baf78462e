//! The FM recorder: video on a main carrier, sound and other lower carriers added to it, and the sum cut to two levels.

mod carrier;

use std::ops::Range;

pub(crate) use carrier::{CarrierPlan, FmCarrier};
use rayon::prelude::*;

use crate::dsp::limiter::{Limiter, Shift};
use crate::dsp::modulator::BLOCK;
use crate::signal::SampleClock;
use crate::sound::{self, SoundRecorder};
use crate::standard::Standard;

/// The two levels, or the main carrier's amplitude. The rest of full scale is room for overshoot and noise.
const LEVEL: f32 = 0.5;

/// How the lower carriers join the main one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Recording {
    /// They are added, as on tape.
    Linear,
    /// They are added, and the sum is limited to two levels. This halves them.
    #[default]
    Limiter,
    /// They delay the rising and the falling edges of a square wave in opposite directions.
    Delay,
}

/// Adds a system's own lower carriers, where the main one has amplitude 1, to a block that starts at this sample.
/// Blocks come in any order, on any thread.
pub(crate) type AddLowerCarriers<'a> = &'a (dyn Fn(u64, &mut [f32]) + Sync);

/// For each frame: [`advance`](Self::advance), prepare the lower carriers for those samples, [`write`](Self::write).
pub(crate) struct Recorder {
    clock: SampleClock,
    main: FmCarrier,
    sound: SoundRecorder,
    limiter: Option<Limiter>,
    samples: Range<u64>,
}

impl Recorder {
    pub fn new(
        plan: &CarrierPlan,
        sound: &[sound::Carrier],
        recording: Recording,
        standard: Standard,
        rate: u32,
    ) -> Self {
        let limiter = |shift| Limiter::new(shift, (plan.rest + plan.deviation) / f64::from(rate), LEVEL);
        let limiter = match recording {
            Recording::Linear => None,
            Recording::Limiter => Some(limiter(Shift::Sum)),
            Recording::Delay => Some(limiter(Shift::Proportional)),
        };
        Self {
            clock: SampleClock::new(standard, rate),
            main: FmCarrier::new(plan, standard, rate),
            sound: SoundRecorder::new(sound, rate.into()),
            limiter,
            samples: 0..0,
        }
    }

    /// Frames so far, which is the number of the next.
    pub fn frames(&self) -> u64 {
        self.clock.frames()
    }

    /// Takes the next plane of video, or `None` at the end, with its sound, and tells which samples are to be written.
    pub fn advance(&mut self, video: Option<&[f32]>, sound: &[[f32; 2]]) -> Range<u64> {
        self.samples = self.clock.advance(video.is_some());
        self.main.advance(video, &self.samples);
        self.sound.advance(sound, self.samples.clone());
        self.samples.clone()
    }

    /// Replaces `signal` with those samples.
    pub fn write(&self, lower: AddLowerCarriers, signal: &mut Vec<f32>) {
        signal.resize((self.samples.end - self.samples.start) as usize, 0.0);
        signal.par_chunks_mut(BLOCK).enumerate().for_each(|(index, block)| {
            let start = self.samples.start + (index * BLOCK) as u64;
            let added = &mut [0.0; BLOCK][..block.len()];
            lower(start, added);
            self.sound.add(start, 0.0, added);
            if let Some(limiter) = &self.limiter {
                self.main.turns(start, block);
                limiter.apply(added, block);
            } else {
                self.main.add(start, 1.0, added);
                block.iter_mut().zip(added).for_each(|(sample, sum)| *sample = LEVEL * *sum);
            }
        });
    }
}
