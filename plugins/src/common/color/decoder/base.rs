//! From frames to pictures: negotiation, the neighbours that `3d` needs, clipping and late frames.

use std::sync::{Arc, Mutex};

use backporch::Threads;
use backporch::color::{Controls, Decoder};
use backporch::composite::{Frame, FrameFormat};
use backporch::standard::Standard;
use gst::prelude::*;
use gst_video::prelude::*;
use gst_video::{VideoDecoder, VideoFieldOrder};

use super::Settings;
use crate::common::color::pictures;
use crate::common::context::{self, Margins};
use crate::common::time::{FRAME, frame_time};
use crate::common::window::Window;
use crate::common::{caps, lock, log, meta};

pub type SharedState = Mutex<Option<DecoderState>>;

pub struct DecoderState {
    format: FrameFormat,
    decoder: Decoder,
    threads: Threads,
    /// Decoded frames that are still needed as neighbours, followed by the `waiting` frames not yet decoded.
    frames: Vec<Arc<Frame>>,
    waiting: usize,
    /// That of the output caps, once they are set.
    field_order: Option<VideoFieldOrder>,
}

pub struct DecoderBase<'a> {
    pub element: VideoDecoder,
    pub settings: &'a Mutex<Settings>,
    pub state: &'a SharedState,
}

impl DecoderBase<'_> {
    pub fn set_format(&self, input: Option<&gst::CapsRef>, standards: &[Standard]) -> Result<(), gst::LoggableError> {
        let failure = || gst::loggable_error!(log::category(&self.element), "no output format for {input:?}");
        let settings = *lock(self.settings);
        let mut format = input.and_then(caps::parse_composite).ok_or_else(failure)?;
        let grid = |standard: Standard| (standard.scanning().lines, standard.samples_per_line());
        if let Some(asked) = settings.standard {
            if !standards.contains(&asked) || grid(asked) != grid(format.standard) {
                let (name, given) = (self.element.name(), format.standard);
                let advice = "set `standard` on the element that makes them";
                gst::element_error!(
                    self.element,
                    gst::StreamError::Format,
                    ("{name} cannot decode {given} frames as {asked}: {advice}")
                );
                return Err(failure());
            }
            format.standard = asked;
        }
        if lock(self.state).as_ref().is_some_and(|state| state.format == format) {
            return Ok(());
        }
        // If this fails, so will the next frame, which reports it.
        let _ = self.drain();

        let Settings { separation, denoise, .. } = settings;
        let decoder = Decoder::with_denoise(format, separation, denoise as f32).map_err(|_| failure())?;
        let latency = frame_time(format.standard, decoder.reach() as u64);
        let threads = Threads::new(settings.threads as usize);
        *lock(self.state) =
            Some(DecoderState { format, decoder, threads, frames: Vec::new(), waiting: 0, field_order: None });
        self.element.set_latency(latency, latency);
        log::info!(self.element, "Decoding {format:?}, with {separation:?} separation and denoise {denoise}");
        Ok(())
    }

    /// Sets the output caps, unless they have this field order already. Only a frame can tell which is true.
    fn describe_output(&self, state: &mut DecoderState, second_field_first: bool) -> Result<(), gst::FlowError> {
        let order = if second_field_first { VideoFieldOrder::BottomFieldFirst } else { VideoFieldOrder::TopFieldFirst };
        if state.field_order.replace(order) == Some(order) {
            return Ok(());
        }
        let shown = state.format.with_widescreen(lock(self.settings).widescreen.unwrap_or(state.format.widescreen));
        let info = pictures::decoded_info(shown, order, self.element.src_pad()).ok_or(gst::FlowError::NotNegotiated)?;
        log::info!(self.element, "Giving {} pictures, {}", info.format(), order.to_str());
        let mut output = self.element.set_output_state(info.format(), info.width(), info.height(), None)?;
        output.set_info(info);
        // If this fails, the base class tries again for the next picture and reports it then.
        let _ = self.element.negotiate(output);
        Ok(())
    }

    /// Downstream needs caps before a gap or the end, even if there has been no picture.
    fn ensure_caps(&self) {
        if let Some(state) = lock(self.state).as_mut().filter(|state| state.field_order.is_none()) {
            let second_field_first = state.frames.last().is_some_and(|frame| frame.info.second_field_first);
            let _ = self.describe_output(state, second_field_first);
        }
    }

    pub fn handle_frame(&self, input: gst_video::VideoCodecFrame) -> Result<gst::FlowSuccess, gst::FlowError> {
        let mut state = lock(self.state);
        let state = state.as_mut().ok_or(gst::FlowError::NotNegotiated)?;
        let buffer = input.input_buffer().ok_or(gst::FlowError::Error)?;
        state.frames.push(meta::frame_from_buffer(&self.element, buffer, state.format)?);
        state.waiting += 1;
        // With a second reference to it, the picture's buffer would be copied.
        drop(input);
        if state.waiting > state.decoder.reach() { self.decode_oldest(state) } else { Ok(gst::FlowSuccess::Ok) }
    }

    pub fn drain(&self) -> Result<gst::FlowSuccess, gst::FlowError> {
        let mut result = Ok(gst::FlowSuccess::Ok);
        if let Some(state) = lock(self.state).as_mut() {
            while state.waiting > 0 {
                result = result.and(self.decode_oldest(state));
            }
            state.frames.clear();
        }
        result
    }

    /// Called before the base class sees an event. If pushing fails, so will the next frame, which reports it.
    pub fn prepare_for(&self, event: &gst::Event) {
        match event.type_() {
            // `3d` must not use frames from the other side of a jump.
            gst::EventType::Segment => drop(self.drain()),
            gst::EventType::Gap => self.ensure_caps(),
            gst::EventType::Eos | gst::EventType::SegmentDone => {
                self.ensure_caps();
                self.send_missing_segment();
            }
            _ => {}
        }
    }

    /// The base class sends a segment only with a picture, and one that starts at the end of the file has none.
    fn send_missing_segment(&self) {
        let (sink, src) = (self.element.sink_pad(), self.element.src_pad());
        let is_missing = src.has_current_caps() && src.sticky_event::<gst::event::Segment>(0).is_none();
        if let Some(segment) = sink.sticky_event::<gst::event::Segment>(0).filter(|_| is_missing) {
            src.push_event(segment);
        }
    }

    pub fn forget_frames(&self) {
        if let Some(state) = lock(self.state).as_mut() {
            state.frames.clear();
            state.waiting = 0;
        }
    }

    /// Whether `query` asked how many frames this decoder needs around a segment, and is now answered.
    pub fn answer_context(&self, query: &mut gst::QueryRef) -> bool {
        let reach = || FRAME * lock(self.settings).separation.reach() as u64;
        context::is_margins_query(query)
            && Margins { before: reach(), after: reach() }.answer(query, self.element.src_pad())
    }

    fn decode_oldest(&self, state: &mut DecoderState) -> Result<gst::FlowSuccess, gst::FlowError> {
        let unneeded = (state.frames.len() - state.waiting).saturating_sub(state.decoder.reach());
        state.frames.drain(..unneeded);
        let current = state.frames.len() - state.waiting;
        state.waiting -= 1;
        let Some(mut output) = self.element.oldest_frame() else { return Ok(gst::FlowSuccess::Ok) };
        if !self.is_in_segment(&output) {
            self.element.release_frame(output);
            return Ok(gst::FlowSuccess::Ok);
        }
        self.describe_output(state, state.frames[current].info.second_field_first)?;
        if self.element.max_decode_time(&output) < 0 {
            log::debug!(self.element, "Dropping the late frame at {:.3}", output.pts().display());
            return self.element.drop_frame(output);
        }

        let controls = self.controls_at(output.pts());
        self.element
            .allocate_output_frame(&mut output, None)
            .inspect_err(|&reason| self.report_refused_caps(reason))?;
        let info = self.element.output_state().ok_or(gst::FlowError::NotNegotiated)?.info().clone();
        let buffer = output.output_buffer_mut().ok_or(gst::FlowError::Error)?;
        let DecoderState { decoder, threads, frames, .. } = state;
        let drawn = pictures::draw(buffer, &info, |picture| {
            threads.run(|| decoder.decode(frames, current, &controls, picture))
        });
        drawn.ok_or(gst::FlowError::NotNegotiated)?;
        self.element.finish_frame(output).inspect_err(|&reason| self.report_refused_caps(reason))
    }

    /// Explains a failed negotiation, which the base class would not. The usual cause is a sink that takes only square
    /// pixels.
    fn report_refused_caps(&self, reason: gst::FlowError) {
        let caps = self.element.output_state().and_then(|state| state.info().to_caps().ok());
        let is_refused = || caps.is_some_and(|caps| !self.element.src_pad().peer_query_caps(None).can_intersect(&caps));
        if reason == gst::FlowError::NotNegotiated && is_refused() {
            gst::element_error!(
                self.element,
                gst::CoreError::Negotiation,
                ("The next element does not take interlaced pictures of this size and pixel aspect: \
                  put videoconvert ! videoscale before it")
            );
        }
    }

    fn is_in_segment(&self, frame: &gst_video::VideoCodecFrame) -> bool {
        let segment = self.element.sink_pad().sticky_event::<gst::event::Segment>(0);
        let (Some(segment), Some(start)) = (segment, frame.pts()) else { return true };
        Window::new(&segment, Margins::default())
            .admits(start, start.saturating_add(frame.duration().unwrap_or_default()))
    }

    fn controls_at(&self, pts: Option<gst::ClockTime>) -> Controls {
        let segment = self.element.input_segment();
        if let Some(time) = segment.downcast_ref::<gst::ClockTime>().and_then(|segment| segment.to_stream_time(pts)) {
            // This fails only where a controller has no value yet.
            let _ = self.element.sync_values(time);
        }
        lock(self.settings).controls()
    }
}
