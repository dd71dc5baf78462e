//! The recording in progress, which the threads of picture and sound share.

use std::io;
use std::path::PathBuf;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use backporch::composite::FrameFormat;
use backporch::format::frames::{Error, Writer};

use super::aligner::SoundAligner;
use crate::common::{element, lock};

#[derive(Default)]
pub struct State {
    pub writer: Option<Writer>,
    pub format: Option<FrameFormat>,
    /// What `setup` asks for, until the first frame, from which a recording takes its black.
    pub black: Option<f32>,
    /// The recording that this element has written before, and so may write again.
    pub own: Option<PathBuf>,
    pub sound: SoundInput,
}

#[derive(Default)]
pub struct SoundInput {
    pub rate: Option<u32>,
    pub has_ended: bool,
    pub aligner: SoundAligner,
    /// Each pad's thread must stop waiting when its own pad is flushed.
    pub is_sound_flushing: bool,
    pub is_picture_flushing: bool,
}

#[derive(Default)]
pub struct SharedState {
    pub state: Mutex<State>,
    /// Wakes the picture's thread, which waits at EOS for its sound, and the sound's, which waits when far ahead.
    changed: Condvar,
}

impl SharedState {
    pub fn update_sound(&self, change: impl FnOnce(&mut SoundInput)) {
        change(&mut lock(&self.state).sound);
        self.changed.notify_all();
    }

    /// Waits until the sound has ended or is as long as the picture. Gives false if a flush came first.
    pub fn wait_for_sound(&self, is_linked: bool) -> bool {
        let is_awaited = |State { sound, .. }: &mut State| {
            is_linked && sound.aligner.is_behind() && !sound.has_ended && !sound.is_picture_flushing
        };
        !self.wait_while(is_awaited).sound.is_picture_flushing
    }

    pub fn wait_while(&self, condition: impl FnMut(&mut State) -> bool) -> MutexGuard<'_, State> {
        self.changed.wait_while(lock(&self.state), condition).unwrap_or_else(PoisonError::into_inner)
    }

    /// Does some work on the recording, and then writes whatever sound is due.
    pub fn write(
        &self,
        element: &gst::Element,
        work: impl FnOnce(&mut Writer, &mut SoundAligner) -> Result<(), Error>,
    ) -> Result<gst::FlowSuccess, gst::FlowError> {
        let (written, warnings) = {
            let State { writer, sound, .. } = &mut *lock(&self.state);
            let writer = writer.as_mut().ok_or(gst::FlowError::Eos)?;
            (work(writer, &mut sound.aligner).and_then(|()| sound.aligner.write(writer)), writer.take_warnings())
        };
        for warning in warnings {
            gst::element_warning!(element, gst::ResourceError::Write, ("{}", warning));
        }
        self.changed.notify_all();
        written.map(|()| gst::FlowSuccess::Ok).map_err(|error| element::fail(element, describe(error)))
    }

    pub fn finish(&self) -> Result<(), gst::ErrorMessage> {
        let writer = lock(&self.state).writer.take();
        self.changed.notify_all();
        writer.map_or(Ok(()), Writer::finish).map_err(describe)
    }
}

pub fn describe(error: Error) -> gst::ErrorMessage {
    match &error {
        Error::Exists(_) => {
            gst::error_msg!(gst::ResourceError::OpenWrite, ("{}: set overwrite=true to replace it", error))
        }
        Error::Io { source, .. } if source.kind() == io::ErrorKind::StorageFull => {
            gst::error_msg!(gst::ResourceError::NoSpaceLeft, ("{}", error))
        }
        _ => gst::error_msg!(gst::ResourceError::Write, ("{}", error)),
    }
}
