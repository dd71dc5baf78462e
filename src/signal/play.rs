//! From a sampled signal towards pictures: the way that every decoder of a signal is driven.

use super::SignalFormat;
use crate::Error;

/// The highest rate that the filters of the time-base corrector and the FM player are planned for.
const HIGHEST_RATE: u32 = 250_000_000;

/// Plays one unbroken stretch of a signal.
///
/// Call [`pull`](Self::pull) until it gives `None` after each [`push`](Self::push), and after
/// [`finish`](Self::finish). What comes out does not depend on how the input was cut up.
pub trait Play: Send {
    /// A frame, or whatever else the system gives.
    type Output;

    /// Adds whole samples.
    fn push(&mut self, bytes: &[u8]);

    /// Marks the end of the signal.
    fn finish(&mut self);

    /// The next output, if enough has been pushed. It is an error if the signal proves to be one that cannot be played.
    fn pull(&mut self) -> Result<Option<Self::Output>, Error>;

    /// To be called at the end. If there has been no output, it gives an error that says why.
    fn verdict(&self) -> Result<(), Error>;
}

/// A run of baseband video and its sound, which still have the timing error of the signal that carried them.
#[derive(Debug)]
#[non_exhaustive]
pub struct Demodulated {
    /// Samples a second of the video.
    pub rate: u32,
    /// The index of the first video sample, from the start of the stream.
    pub first: u64,
    /// Video in volts: blanking is 0, and white 0.7.
    pub video: Vec<f32>,
    /// The index of the first sound sample, at [`sound::RATE`](crate::sound::RATE).
    pub first_sound: u64,
    /// Sound, with its channels interleaved. It lags the video a little.
    pub sound: Vec<i16>,
}

impl SignalFormat {
    /// Checks that the samples are real, at a rate of at least `least`.
    pub(crate) fn check_playable(self, system: &'static str, least: u32) -> Result<(), Error> {
        if self.format.is_complex() {
            return Err(Error::Samples { system, needed: "real", format: self.format.name() });
        }
        Error::check_rate(system, self.rate, least..=HIGHEST_RATE)
    }
}
