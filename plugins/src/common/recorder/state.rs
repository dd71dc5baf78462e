//! The sink pads, and the order in which what comes through them is recorded.

use std::collections::VecDeque;
use std::sync::Mutex;

use gst::prelude::*;
use gst_base::prelude::*;

use super::RecorderSettings;
use super::recording::{InputFrame, Recording};
use super::soundtrack::{self, Soundtrack};
use crate::common::color::frame_rate::RateConverter;
use crate::common::element::fail;
use crate::common::{caps, context, lock, meta};

/// The state of a recording element.
#[derive(Default)]
pub struct RecorderState(Mutex<Inputs>);

#[derive(Default)]
struct Inputs {
    video_caps: Option<gst::Caps>,
    audio_caps: Option<gst::Caps>,
    recording: Option<Recording>,
    segment: Option<gst::Segment>,
    converter: Option<RateConverter>,
    /// Frames that wait for their sound. They have left the pad, so that a source of both is not held up.
    waiting: VecDeque<InputFrame>,
    soundtrack: Soundtrack,
}

impl RecorderState {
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

    /// Stops the margins query when there is sound, because frames outside the segment would wait for theirs for ever.
    pub fn answer_context(element: &gst_base::Aggregator, query: &gst::QueryRef) -> bool {
        context::is_margins_query(query) && element.static_pad(soundtrack::PAD).is_some()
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
        *state =
            Inputs { video_caps: state.video_caps.take(), audio_caps: state.audio_caps.take(), ..Inputs::default() };
    }

    /// Takes a buffer, records a frame or ends the stream. The picture sets the length: sound is cut or padded.
    pub fn aggregate(
        &self,
        element: &gst_base::Aggregator,
        settings: &Mutex<dyn RecorderSettings>,
    ) -> Result<gst::FlowSuccess, gst::FlowError> {
        let state = &mut *lock(&self.0);
        let pad = |name| element.static_pad(name).and_downcast::<gst_base::AggregatorPad>();
        let video = pad("sink").ok_or(gst::FlowError::Error)?;
        if state.waiting.is_empty() {
            match video.pop_buffer() {
                Some(buffer) => state.admit(element, &video, buffer)?,
                None if video.is_eos() => {
                    let last = state.converter.take().and_then(|mut converter| converter.finish());
                    state.waiting.extend(last.map(|pair| InputFrame::of_pictures(pair, video.segment())));
                    if state.waiting.is_empty() {
                        state.close(element)?;
                        return Err(gst::FlowError::Eos);
                    }
                }
                None => {}
            }
        }
        while let Some(input) = state.waiting.pop_front() {
            if !state.record(element, settings, &input, pad(soundtrack::PAD))? {
                state.waiting.push_front(input);
                break;
            }
        }
        Ok(gst::FlowSuccess::Ok)
    }
}

impl Inputs {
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
            self.waiting.push_back(InputFrame::of_frame(frame, buffer.pts(), video.segment()));
            return Ok(());
        }
        let info = gst_video::VideoInfo::from_caps(&caps).map_err(|_| gst::FlowError::NotNegotiated)?;
        let converter = self.converter.get_or_insert_with(|| RateConverter::new(super::PICTURE_STANDARD));
        let left_over = converter.push(buffer, &info);
        let pair = left_over.into_iter().chain(std::iter::from_fn(|| converter.next_pair()));
        self.waiting.extend(pair.map(|pair| InputFrame::of_pictures(pair, video.segment())));
        Ok(())
    }

    /// Records a frame, unless its sound has still to come.
    fn record(
        &mut self,
        element: &gst_base::Aggregator,
        settings: &Mutex<dyn RecorderSettings>,
        input: &InputFrame,
        audio: Option<gst_base::AggregatorPad>,
    ) -> Result<bool, gst::FlowError> {
        if self.recording.as_ref().is_some_and(|recording| !recording.suits(input)) {
            self.close(element)?;
        }
        if self.segment.replace(input.segment.clone()).as_ref() != Some(&input.segment)
            && let Some(segment) = input.segment.downcast_ref::<gst::ClockTime>()
        {
            element.update_segment(segment);
        }
        let recording = match &mut self.recording {
            Some(recording) => recording,
            none => none.insert(Recording::open(element, settings, input).map_err(|message| fail(element, message))?),
        };
        recording.follow_timestamp(input);
        if audio
            .is_some_and(|audio| !self.soundtrack.gather(&audio, self.audio_caps.as_ref(), recording.sound_needed()))
        {
            return Ok(false);
        }
        recording.record(input, &mut self.soundtrack).map_err(|message| fail(element, message))?;
        recording.send(element).map(|_| true)
    }

    fn close(&mut self, element: &gst_base::Aggregator) -> Result<gst::FlowSuccess, gst::FlowError> {
        self.recording.take().map_or(Ok(gst::FlowSuccess::Ok), |recording| recording.close(element))
    }
}

fn new_pad(template: &gst::PadTemplate) -> gst_base::AggregatorPad {
    gst::PadBuilder::from_template(template).name(template.name_template()).build()
}
