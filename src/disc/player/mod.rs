//! The FM player that every disc shares. A [`PlaybackPlan`] says where the carriers are. A [`Demodulator`] turns RF
//! into video and auxiliary bands (sound, colour carriers). A [`Player`] adds the time-base corrector.

mod aux_band;
mod beats;
mod demodulator;
mod dropouts;
mod fades;
mod pickup;
mod picture;
mod plan;
mod plane;
mod rf_blocks;
mod segments;
mod sound;
mod timing;

pub(crate) use demodulator::Demodulator;
pub(crate) use plan::{AuxBand, AuxOutput, EfmInterference, Equalizer, PlaybackPlan};
pub(crate) use plane::NarrowPlane;
pub(crate) use segments::SEGMENT;
pub(crate) use sound::SoundPlayer;
pub(crate) use timing::{FramePlace, LineTiming};

use crate::Error;
use crate::signal::SignalFormat;
use crate::standard::Standard;
use crate::timebase::{Locked, SyncLock, VideoSource};
use crate::vbi::data;

/// From RF to locked frames with their dropouts. It is driven as [`Play`](crate::signal::Play) describes.
pub(crate) struct Player {
    demodulator: Demodulator,
    lock: SyncLock,
    has_played: bool,
}

impl Player {
    /// A player for a signal that starts `first_sample` samples into its stream. With no `standard`, it is found from
    /// the video; without a burst there, that is PAL or NTSC by its line count.
    pub fn new(
        signal: SignalFormat,
        plan: PlaybackPlan,
        standard: Option<Standard>,
        first_sample: u64,
    ) -> Result<Self, Error> {
        let source = VideoSource::Disc { pilot: plan.pilot, level_burst: plan.equalizer.is_some() };
        let demodulator = Demodulator::new(signal, plan, first_sample)?;
        let lock = SyncLock::new(demodulator.video(), signal.rate, first_sample, source, standard);
        Ok(Self { demodulator, lock, has_played: false })
    }

    /// Adds whole samples.
    pub fn push(&mut self, bytes: &[u8]) {
        self.demodulator.push(bytes);
    }

    /// Marks the end of the signal.
    pub fn finish(&mut self) {
        self.demodulator.finish();
    }

    /// The next whole frame, if enough has been pushed.
    pub fn pull(&mut self) -> Option<Locked> {
        std::iter::from_fn(|| self.pull_any()).find(Locked::is_whole)
    }

    /// The next frame, of which one field may be a filler.
    pub fn pull_any(&mut self) -> Option<Locked> {
        loop {
            if let Some(mut locked) = self.lock.pull(self.demodulator.video()) {
                dropouts::mark(self.demodulator.dropouts(), &mut locked);
                data::read(&mut locked.frame);
                self.has_played |= locked.is_whole();
                return Some(locked);
            }
            self.demodulator.discard_before(self.lock.oldest_needed());
            if !self.has_played {
                self.demodulator.diagnose();
            }
            if !self.demodulator.run() {
                return None;
            }
            self.lock.advance(self.demodulator.video(), self.demodulator.end());
        }
    }

    /// An error that says why, if there has been no whole frame.
    pub fn verdict(&self) -> Result<(), Error> {
        let Demodulator { name, diagnosis, .. } = &self.demodulator;
        if self.has_played { Ok(()) } else { Err(self.lock.failure(name, diagnosis)) }
    }

    /// Its auxiliary bands cover the frame just pulled, a field before it and the margin of its line map after it.
    pub fn demodulator(&self) -> &Demodulator {
        &self.demodulator
    }

    pub fn demodulator_mut(&mut self) -> &mut Demodulator {
        &mut self.demodulator
    }
}
