//! The sink pads, and the order in which what comes through them is recorded.

use std::collections::{HashMap, VecDeque};
use std::sync::Mutex;

use gst::prelude::*;
use gst_base::prelude::*;

use super::RecorderSettings;
use super::coded::{self, CodedInput};
use super::recording::{InputFrame, Recording};
use super::soundtrack::Soundtrack;
use crate::common::color::frame_rate::RateConverter;
use crate::common::element::fail;
use crate::common::{caps, context, lock, meta};

const VIDEO_PAD: &str = "sink";

/// The state of a recording element.
#[derive(Default)]
pub struct RecorderState(Mutex<Inputs>);

#[derive(Default)]
struct Inputs {
    /// Those of each pad, by its name.
    caps: HashMap<String, gst::Caps>,
    recording: Option<Recording>,
    segment: Option<gst::Segment>,
    converter: Option<RateConverter>,
    /// Frames that wait for their sound. They have left the pad, so that a source of both is not held up.
    waiting: VecDeque<InputFrame>,
    soundtrack: Soundtrack,
    coded: HashMap<String, CodedInput>,
}

impl RecorderState {
    pub fn add_video_pad(element: &gst_base::Aggregator) {
        let template = element.pad_template(VIDEO_PAD).expect("a recorder has a sink template");
        element.add_pad(&new_pad(&template)).expect("the element is new");
    }

    pub fn new_audio_pad(
        element: &gst_base::Aggregator,
        template: &gst::PadTemplate,
    ) -> Option<gst_base::AggregatorPad> {
        let is_free =
            template.presence() == gst::PadPresence::Request && element.static_pad(template.name_template()).is_none();
        is_free.then(|| new_pad(template))
    }

    /// Stops the margins query when there is sound, because frames outside the segment would wait for theirs for ever.
    pub fn answer_context(element: &gst_base::Aggregator, query: &gst::QueryRef) -> bool {
        context::is_margins_query(query) && !sound_pads(element).is_empty()
    }

    /// A pad's own caps change as soon as the event is queued, ahead of the buffers that still have the old ones.
    pub fn note_caps(&self, pad: &gst_base::AggregatorPad, event: &gst::Event) {
        if let gst::EventView::Caps(event) = event.view() {
            lock(&self.0).caps.insert(pad.name().into(), event.caps_owned());
        }
    }

    /// Forgets all but the caps, which outlast a flush.
    pub fn reset(&self) {
        let state = &mut *lock(&self.0);
        *state = Inputs { caps: std::mem::take(&mut state.caps), ..Inputs::default() };
    }

    /// Takes a buffer, records a frame or ends the stream. The picture sets the length: sound is cut or padded.
    pub fn aggregate(
        &self,
        element: &gst_base::Aggregator,
        settings: &Mutex<dyn RecorderSettings>,
    ) -> Result<gst::FlowSuccess, gst::FlowError> {
        let state = &mut *lock(&self.0);
        let video =
            element.static_pad(VIDEO_PAD).and_downcast::<gst_base::AggregatorPad>().ok_or(gst::FlowError::Error)?;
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
            if !state.record(element, settings, &input)? {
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
        let caps = self.caps.get(VIDEO_PAD).cloned().ok_or(gst::FlowError::NotNegotiated)?;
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
    ) -> Result<bool, gst::FlowError> {
        if self.recording.as_ref().is_some_and(|recording| !recording.suits(input)) {
            self.close(element)?;
        }
        if self.segment.replace(input.segment.clone()).as_ref() != Some(&input.segment)
            && let Some(segment) = input.segment.downcast_ref::<gst::ClockTime>()
        {
            element.update_segment(segment);
        }
        let (pads, failed) = (sound_pads(element), |message| fail(element, message));
        let caps = |pad: &gst_base::AggregatorPad| self.caps.get(pad.name().as_str());
        // A pad that has ended without caps has what its template names first.
        let kind = |pad| coded::media_type(caps(pad).unwrap_or(&pad.pad_template_caps()));
        let kinds: Vec<_> = pads.iter().map(kind).collect();
        let recording = match &mut self.recording {
            Some(recording) => recording,
            none => none.insert(Recording::open(element, settings, input, &kinds).map_err(failed)?),
        };
        recording.follow_timestamp(input);
        let mut is_all_here = true;
        for (pad, kind) in pads.iter().zip(kinds) {
            is_all_here &= if kind.is_some() {
                let coded = self.coded.entry(pad.name().into()).or_default();
                coded.gather(pad, recording.coded_needed()).map_err(failed)?
            } else {
                self.soundtrack.gather(pad, caps(pad), recording.sound_needed())
            };
        }
        if !is_all_here {
            return Ok(false);
        }
        let mut frames = self.coded.values_mut().flat_map(|coded| coded.frames.drain(..));
        frames.try_for_each(|frame| recording.add_coded(frame)).map_err(failed)?;
        recording.record(input, &mut self.soundtrack).map_err(|message| fail(element, message))?;
        recording.send(element).map(|_| true)
    }

    fn close(&mut self, element: &gst_base::Aggregator) -> Result<gst::FlowSuccess, gst::FlowError> {
        self.recording.take().map_or(Ok(gst::FlowSuccess::Ok), |recording| recording.close(element))
    }
}

fn sound_pads(element: &gst_base::Aggregator) -> Vec<gst_base::AggregatorPad> {
    element
        .sink_pads()
        .into_iter()
        .filter(|pad| pad.name() != VIDEO_PAD)
        .filter_map(|pad| pad.downcast().ok())
        .collect()
}

fn new_pad(template: &gst::PadTemplate) -> gst_base::AggregatorPad {
    gst::PadBuilder::from_template(template).name(template.name_template()).build()
}
