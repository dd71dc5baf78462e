//! The request pad for sound that does not come with the frames.

use gst::prelude::*;
use gst::subclass::prelude::*;
use gst::{EventView, FlowError};

use super::aligner::SoundRun;
use super::state::{SharedState, State};
use crate::common::element::template;
use crate::common::time::programme_time;

pub const NAME: &str = "audio";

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

pub fn new_pad<E: ElementImpl + AsRef<SharedState>>(template: &gst::PadTemplate) -> gst::Pad {
    gst::Pad::builder_from_template(template)
        .chain_function(|pad, parent, buffer| {
            let take = |sink: &E| sink.as_ref().take_sound(sink.obj().upcast_ref(), pad, &buffer);
            E::catch_panic_pad_function(parent, || Err(FlowError::Error), take)
        })
        .event_function(|_, parent, event| {
            E::catch_panic_pad_function(parent, || false, |sink| sink.as_ref().sound_event(&event))
        })
        .activatemode_function(|_, parent, _, is_active| {
            let note = |sink: &E| sink.as_ref().update_sound(|sound| sound.is_sound_flushing = !is_active);
            E::catch_panic_pad_function(parent, || (), note);
            Ok(())
        })
        .build()
}

impl SharedState {
    fn take_sound(
        &self,
        element: &gst::Element,
        pad: &gst::Pad,
        buffer: &gst::Buffer,
    ) -> Result<gst::FlowSuccess, FlowError> {
        let is_ahead = |state: &mut State| {
            state.sound.aligner.is_full() && state.writer.is_some() && !state.sound.is_sound_flushing
        };
        let state = self.wait_while(is_ahead);
        if state.sound.is_sound_flushing {
            return Err(FlowError::Flushing);
        }
        let rate = state.sound.rate.ok_or(FlowError::NotNegotiated)?;
        drop(state);
        let bytes = buffer.map_readable().map_err(|_| FlowError::Error)?;
        let pair = |&[a, b, c, d]: &[u8; 4]| [[a, b], [c, d]].map(i16::from_le_bytes);
        let run = SoundRun {
            start: running_time(pad, buffer),
            rate,
            samples: bytes.as_chunks().0.iter().map(pair).collect(),
        };
        self.write(element, |_, aligner| {
            aligner.add_sound(run);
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
                sound.aligner.drop_waiting();
            }
            _ => {}
        });
        true
    }
}
