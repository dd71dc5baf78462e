//! The sink pads, and the order in which what comes through them is recorded.

use std::collections::VecDeque;
use std::sync::Mutex;

use gst::prelude::*;
use gst_base::prelude::*;

use super::System;
use super::session::{Session, Take};
use super::soundtrack::{self, Soundtrack};
use crate::common::color::cadence::Cadence;
use crate::common::element::fail;
use crate::common::{caps, context, lock, meta};

/// The state of a recording element.
#[derive(Default)]
pub struct Studio(Mutex<State>);

#[derive(Default)]
struct State {
    video_caps: Option<gst::Caps>,
    audio_caps: Option<gst::Caps>,
    session: Option<Session>,
    segment: Option<gst::Segment>,
    cadence: Option<Cadence>,
    /// Frames that wait for their sound. They have left the pad, so that a source of both is not held up.
    waiting: VecDeque<Take>,
    soundtrack: Soundtrack,
}

impl Studio {
    pub fn add_video_pad(element: &gst_base::Aggregator) {
        let template = element.pad_template("sink").expect("a recorder has a sink template");
        element.add_pad(&new_pad(&template)).expect("the element is new");
    }

    pub fn new_audio_pad(
        element: &gst_base::Aggregator,
        template: &gst::PadTemplate,
    ) -> Option<gst_base::AggregatorPad> {
        let is_free = template.name_template() == soundtrack::PAD && element.static_pad(soundtrack::PAD).is_none();
        is_free.then(|| new_pad(template))
    }

    /// With sound, it wants no frames from outside the segment, whatever follows it: their sound would never come.
    pub fn answer_context(element: &gst_base::Aggregator, query: &gst::QueryRef) -> bool {
        context::is_question(query) && element.static_pad(soundtrack::PAD).is_some()
    }

    /// A pad's own caps change as soon as the event is queued, ahead of the buffers that still have the old ones.
    pub fn note_caps(&self, pad: &gst_base::AggregatorPad, event: &gst::Event) {
        if let gst::EventView::Caps(event) = event.view() {
            let state = &mut *lock(&self.0);
            let caps = if pad.name() == soundtrack::PAD { &mut state.audio_caps } else { &mut state.video_caps };
            *caps = Some(event.caps_owned());
        }
    }

    /// Forgets all but the caps, which outlast a flush.
    pub fn reset(&self) {
        let state = &mut *lock(&self.0);
        *state = State { video_caps: state.video_caps.take(), audio_caps: state.audio_caps.take(), ..State::default() };
    }

    /// Takes a buffer, records a frame or ends the stream. The picture sets the length: sound is cut or padded.
    pub fn aggregate(
        &self,
        element: &gst_base::Aggregator,
        system: &Mutex<dyn System>,
    ) -> Result<gst::FlowSuccess, gst::FlowError> {
        let state = &mut *lock(&self.0);
        let pad = |name| element.static_pad(name).and_downcast::<gst_base::AggregatorPad>();
        let video = pad("sink").ok_or(gst::FlowError::Error)?;
        if state.waiting.is_empty() {
            match video.pop_buffer() {
                Some(buffer) => state.admit(element, &video, buffer)?,
                None if video.is_eos() => {
                    let last = state.cadence.take().and_then(|mut cadence| cadence.finish());
                    state.waiting.extend(last.map(|due| Take::of_pictures(due, video.segment())));
                    if state.waiting.is_empty() {
                        state.close(element)?;
                        return Err(gst::FlowError::Eos);
                    }
                }
                None => {}
            }
        }
        while let Some(take) = state.waiting.pop_front() {
            if !state.record(element, system, &take, pad(soundtrack::PAD))? {
                state.waiting.push_front(take);
                break;
            }
        }
        Ok(gst::FlowSuccess::Ok)
    }
}

impl State {
    fn admit(
        &mut self,
        element: &gst_base::Aggregator,
        video: &gst_base::AggregatorPad,
        buffer: gst::Buffer,
    ) -> Result<(), gst::FlowError> {
        if buffer.size() == 0 && buffer.flags().contains(gst::BufferFlags::GAP) {
            return Ok(());
        }
        let caps = self.video_caps.clone().ok_or(gst::FlowError::NotNegotiated)?;
        if let Some(format) = caps::parse_composite(&caps) {
            let frame = meta::frame_from_buffer(element, &buffer, format)?;
            self.waiting.push_back(Take::of_frame(frame, buffer.pts(), video.segment()));
            return Ok(());
        }
        let info = gst_video::VideoInfo::from_caps(&caps).map_err(|_| gst::FlowError::NotNegotiated)?;
        let cadence = self.cadence.get_or_insert_with(|| Cadence::new(super::PICTURE_STANDARD));
        let left_over = cadence.push(buffer, &info);
        let due = left_over.into_iter().chain(std::iter::from_fn(|| cadence.next_due()));
        self.waiting.extend(due.map(|due| Take::of_pictures(due, video.segment())));
        Ok(())
    }

    /// Records a frame, unless its sound has still to come.
    fn record(
        &mut self,
        element: &gst_base::Aggregator,
        system: &Mutex<dyn System>,
        take: &Take,
        audio: Option<gst_base::AggregatorPad>,
    ) -> Result<bool, gst::FlowError> {
        if self.session.as_ref().is_some_and(|session| !session.suits(take)) {
            self.close(element)?;
        }
        if self.segment.replace(take.segment.clone()).as_ref() != Some(&take.segment)
            && let Some(segment) = take.segment.downcast_ref::<gst::ClockTime>()
        {
            element.update_segment(segment);
        }
        let session = match &mut self.session {
            Some(session) => session,
            none => none.insert(Session::open(element, system, take).map_err(|message| fail(element, message))?),
        };
        session.expect(take);
        if audio.is_some_and(|audio| !self.soundtrack.gather(&audio, self.audio_caps.as_ref(), session.sound_needed()))
        {
            return Ok(false);
        }
        session.record(take, &mut self.soundtrack).map_err(|message| fail(element, message))?;
        session.send(element).map(|_| true)
    }

    fn close(&mut self, element: &gst_base::Aggregator) -> Result<gst::FlowSuccess, gst::FlowError> {
        self.session.take().map_or(Ok(gst::FlowSuccess::Ok), |session| session.close(element))
    }
}

fn new_pad(template: &gst::PadTemplate) -> gst_base::AggregatorPad {
    gst::PadBuilder::from_template(template).name(template.name_template()).build()
}
