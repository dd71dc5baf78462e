//! The request pad for sound that does not come with the frames.

use std::sync::{MutexGuard, PoisonError};

use gst::prelude::*;
use gst::subclass::prelude::*;
use gst::{EventView, FlowError};

use super::dub::{Dub, Run};
use super::imp::{State, TbcSink};
use crate::common::element::template;
use crate::common::lock;
use crate::common::time::programme_time;

const NAME: &str = "audio";

#[derive(Default)]
pub struct SoundInput {
    rate: Option<u32>,
    has_ended: bool,
    pub dub: Dub,
    /// Each pad's thread must stop waiting when its own pad is flushed.
    is_sound_flushing: bool,
    pub is_picture_flushing: bool,
}

/// The running time of a buffer that has come to a pad, in seconds.
pub fn running_time(pad: &gst::Pad, buffer: &gst::BufferRef) -> Option<f64> {
    programme_time(pad.sticky_event::<gst::event::Segment>(0)?.segment(), buffer.pts()?)
}

pub fn sound_template() -> gst::PadTemplate {
    let caps = gst_audio::AudioCapsBuilder::new_interleaved().format(gst_audio::AudioFormat::S16le);
    template(
        NAME,
        gst::PadDirection::Sink,
        gst::PadPresence::Request,
        &caps.rate_range(8000..=192_000).channels(2).build(),
    )
}

impl TbcSink {
    pub(super) fn sound_pad(&self) -> Option<gst::Pad> {
        self.obj().static_pad(NAME)
    }

    pub(super) fn add_sound_pad(&self, template: &gst::PadTemplate) -> Option<gst::Pad> {
        if self.sound_pad().is_some() {
            return None;
        }
        let pad = gst::Pad::builder_from_template(template)
            .chain_function(|pad, parent, buffer| {
                Self::catch_panic_pad_function(parent, || Err(FlowError::Error), |sink| sink.take_sound(pad, &buffer))
            })
            .event_function(|_, parent, event| {
                Self::catch_panic_pad_function(parent, || false, |sink| sink.sound_event(&event))
            })
            .activatemode_function(|_, parent, _, is_active| {
                let note = |sink: &Self| sink.update_sound(|sound| sound.is_sound_flushing = !is_active);
                Self::catch_panic_pad_function(parent, || (), note);
                Ok(())
            })
            .build();
        self.obj().add_pad(&pad).ok().map(|()| pad)
    }

    pub(super) fn remove_sound_pad(&self, pad: &gst::Pad) {
        let _ = self.obj().remove_pad(pad);
        self.update_sound(|sound| sound.has_ended = true);
    }

    pub(super) fn update_sound(&self, change: impl FnOnce(&mut SoundInput)) {
        change(&mut lock(&self.state).sound);
        self.changed.notify_all();
    }

    /// Waits until the sound has ended or is as long as the picture. Gives false if a flush came first.
    pub(super) fn wait_for_sound(&self) -> bool {
        let is_linked = self.sound_pad().is_some_and(|pad| pad.is_linked());
        let is_awaited = |State { sound, .. }: &mut State| {
            is_linked && sound.dub.is_behind() && !sound.has_ended && !sound.is_picture_flushing
        };
        !self.wait_while(is_awaited).sound.is_picture_flushing
    }

    fn wait_while(&self, condition: impl FnMut(&mut State) -> bool) -> MutexGuard<'_, State> {
        self.changed.wait_while(lock(&self.state), condition).unwrap_or_else(PoisonError::into_inner)
    }

    fn take_sound(&self, pad: &gst::Pad, buffer: &gst::Buffer) -> Result<gst::FlowSuccess, FlowError> {
        let is_ahead =
            |state: &mut State| state.sound.dub.is_full() && state.writer.is_some() && !state.sound.is_sound_flushing;
        let state = self.wait_while(is_ahead);
        if state.sound.is_sound_flushing {
            return Err(FlowError::Flushing);
        }
        let rate = state.sound.rate.ok_or(FlowError::NotNegotiated)?;
        drop(state);
        let bytes = buffer.map_readable().map_err(|_| FlowError::Error)?;
        let pair = |&[a, b, c, d]: &[u8; 4]| [[a, b], [c, d]].map(i16::from_le_bytes);
        let run =
            Run { start: running_time(pad, buffer), rate, samples: bytes.as_chunks().0.iter().map(pair).collect() };
        self.write(|_, dub| {
            dub.add_sound(run);
            Ok(())
        })
    }

    fn sound_event(&self, event: &gst::Event) -> bool {
        self.update_sound(|sound| match event.view() {
            EventView::Caps(caps) => {
                sound.rate = gst_audio::AudioInfo::from_caps(caps.caps()).ok().map(|info| info.rate())
            }
            EventView::Eos(_) => sound.has_ended = true,
            EventView::StreamStart(_) => sound.has_ended = false,
            EventView::FlushStart(_) => sound.is_sound_flushing = true,
            EventView::FlushStop(_) => {
                (sound.has_ended, sound.is_sound_flushing) = (false, false);
                sound.dub.drop_waiting();
            }
            _ => {}
        });
        true
    }
}
