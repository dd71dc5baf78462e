//! The source pad's side of a player: caps, buffers, slow and fast play, and late frames.

use backporch::composite::{Frame, FrameFormat, FrameInfo};
use backporch::signal::{Modulation, SampleFormat, SignalFormat};
use backporch::standard::Standard;
use gst::prelude::*;
use gst::{ClockTime, FlowError};

use super::output::{Content, Video};
use super::{Player, Track};
use crate::common::color::pictures;
use crate::common::time::{count, stamp};
use crate::common::window::Window;
use crate::common::{caps, lock, meta};

#[derive(Default)]
pub struct Presenter {
    /// Events that must wait for caps and the segment.
    pub pending: Vec<gst::Event>,
    pub needs_segment: bool,
    caps: Option<gst::Caps>,
    chosen: Option<Chosen>,
    /// The end of the latest buffer or gap in this segment.
    reached: Option<ClockTime>,
    is_continuous: bool,
    /// The start of the track that was shown last.
    last_track: Option<ClockTime>,
    /// Showings given beyond those that the speed calls for.
    excess: f64,
    shown: u64,
    dropped: u64,
}

/// What downstream chose for one kind of content.
enum Chosen {
    Signal(SignalFormat),
    Track(Standard, Option<Box<gst_video::VideoInfo>>),
}

impl Presenter {
    pub fn begin_segment(&mut self) {
        (self.needs_segment, self.is_continuous) = (true, false);
        (self.reached, self.last_track, self.excess) = (None, None, 0.0);
    }

    pub fn mark_break(&mut self) {
        self.is_continuous = false;
    }

    pub fn has_caps(&self) -> bool {
        self.caps.is_some()
    }

    pub fn show(&mut self, player: &Player, window: &Window, video: Video) -> Result<(), FlowError> {
        let Video { start, duration, content } = video;
        if player.pads.src.check_reconfigure() {
            self.chosen = None;
        }
        match content {
            Content::Signal { rate, first, values } => {
                let buffer = self.signal_buffer(player, rate, first, &values)?;
                self.push(player, window, buffer, start, duration)
            }
            Content::Frame(_) if self.drops(player, window, start, duration) => Ok(()),
            Content::Frame(frame) => {
                let buffer = self.frame_buffer(player, *frame)?;
                self.push(player, window, buffer, start, duration)
            }
            Content::Track(standard, track) => self.play_track(player, window, standard, track, start, duration),
        }
    }

    /// Like a disc player, keeps the frame rate at any speed by repeating or skipping tracks.
    fn play_track(
        &mut self,
        player: &Player,
        window: &Window,
        standard: Standard,
        mut track: Box<dyn Track>,
        start: ClockTime,
        period: ClockTime,
    ) -> Result<(), FlowError> {
        let speed = window.segment.rate().abs();
        let showings = (1.0 / speed - self.excess - 1e-6).ceil().clamp(0.0, period.nseconds() as f64);
        self.excess += showings - 1.0 / speed;
        let showings = showings as u64;
        for showing in 0..showings {
            let duration = period / showings;
            let time = start + duration * if window.is_reverse() { showings - 1 - showing } else { showing };
            if self.drops(player, window, time, duration) {
                continue;
            }
            let tracks_on =
                |last: ClockTime| ((start.seconds_f64() - last.seconds_f64()) / period.seconds_f64()).round();
            let jump = self.last_track.replace(start).map_or(0, |last| tracks_on(last) as i64 - 1);
            let buffer = match self.picture_info(player, standard) {
                Some(info) => self.picture_buffer(player, &info, track.as_mut(), jump)?,
                None => self.frame_buffer(player, track.frame(jump))?,
            };
            self.push(player, window, buffer, time, duration)?;
        }
        Ok(())
    }

    fn frame_buffer(&mut self, player: &Player, frame: Frame) -> Result<gst::Buffer, FlowError> {
        self.set_caps(player, caps::composite(frame.format()))?;
        Ok(meta::buffer_from_frame(frame))
    }

    fn signal_buffer(
        &mut self,
        player: &Player,
        rate: u32,
        first: u64,
        values: &[f32],
    ) -> Result<gst::Buffer, FlowError> {
        let signal = match self.chosen {
            Some(Chosen::Signal(signal)) if signal.rate == rate => signal,
            _ => {
                let allowed = player.downstream_caps();
                let as_signal = |format| SignalFormat { format, rate, modulation: Modulation::Baseband };
                let mut signals = [SampleFormat::F32Le].iter().chain(SampleFormat::ALL).copied().map(as_signal);
                let signal = signals.find(|&signal| allowed.can_intersect(&caps::signal(signal)));
                let signal = signal.unwrap_or(as_signal(SampleFormat::F32Le));
                self.set_caps(player, caps::signal(signal))?;
                self.chosen = Some(Chosen::Signal(signal));
                signal
            }
        };
        let mut bytes = vec![0; values.len() * signal.format.size()];
        signal.format.pack(values, &mut bytes);
        let mut buffer = gst::Buffer::from_mut_slice(bytes);
        count(buffer.make_mut(), first..first + values.len() as u64);
        Ok(buffer)
    }

    /// The pictures to make of a standard's tracks, if downstream prefers pictures.
    fn picture_info(&mut self, player: &Player, standard: Standard) -> Option<Box<gst_video::VideoInfo>> {
        if let Some(Chosen::Track(_, info)) =
            self.chosen.as_ref().filter(|chosen| matches!(chosen, Chosen::Track(known, _) if *known == standard))
        {
            return info.clone();
        }
        let is_preferred = player.downstream_caps().structure(0).is_some_and(|first| first.name() == caps::RAW);
        let info =
            pictures::decoded_info(FrameFormat::new(standard), &player.pads.src).filter(|_| is_preferred).map(Box::new);
        self.chosen = Some(Chosen::Track(standard, info.clone()));
        info
    }

    fn picture_buffer(
        &mut self,
        player: &Player,
        info: &gst_video::VideoInfo,
        track: &mut dyn Track,
        jump: i64,
    ) -> Result<gst::Buffer, FlowError> {
        self.set_caps(player, info.to_caps().map_err(|_| FlowError::NotNegotiated)?)?;
        let mut buffer = gst::Buffer::with_size(info.size()).map_err(|_| FlowError::Error)?;
        let writable = buffer.make_mut();
        let mut frame_info = FrameInfo::default();
        pictures::draw(writable, info, |picture| frame_info = track.picture(jump, picture)).ok_or(FlowError::Error)?;
        meta::attach_info(writable, &frame_info);
        Ok(buffer)
    }

    fn set_caps(&mut self, player: &Player, caps: gst::Caps) -> Result<(), FlowError> {
        if self.caps.as_ref() == Some(&caps) {
            return Ok(());
        }
        // An autoplugger links the pad only once it has caps.
        if player.pads.src.is_linked() && !player.pads.src.peer_query_accept_caps(&caps) {
            if player.pads.src.pad_flags().contains(gst::PadFlags::FLUSHING) {
                return Err(FlowError::Flushing);
            }
            let found = caps.structure(0).and_then(|structure| structure.get::<&str>("standard").ok());
            let _ = player.pads.fail(&match found {
                Some(standard) => format!("The signal is {standard}, which the next element does not take"),
                None => format!("The next element does not take {caps}"),
            });
            return Err(FlowError::NotNegotiated);
        }
        player.pads.push_caps(&caps);
        if self.caps.replace(caps).is_none() {
            player.close_pad_list();
        }
        Ok(())
    }

    /// Sends the events that were waiting for caps.
    pub fn send_pending(&mut self, player: &Player, window: &Window) {
        if std::mem::take(&mut self.needs_segment) {
            player.pads.src.push_event(window.event());
        }
        for event in self.pending.drain(..) {
            player.pads.src.push_event(event);
        }
    }

    fn push(
        &mut self,
        player: &Player,
        window: &Window,
        mut buffer: gst::Buffer,
        start: ClockTime,
        duration: ClockTime,
    ) -> Result<(), FlowError> {
        self.send_pending(player, window);
        let follows_on = self.reached.is_some_and(|reached| reached.absdiff(start) <= duration / 4 + Window::SLACK);
        let is_signal = matches!(self.chosen, Some(Chosen::Signal(_)));
        let is_continuous = std::mem::replace(&mut self.is_continuous, true) && (is_signal || !window.is_reverse());
        stamp(buffer.make_mut(), start..start + duration, is_continuous && follows_on);
        self.reached = Some(start + duration);
        self.shown += 1;
        player.pads.push(buffer)
    }

    /// Tells downstream that nothing will come before `end`, and gives the stretch that this covers.
    pub fn fill(&mut self, player: &Player, window: &Window, end: ClockTime) -> Option<(ClockTime, ClockTime)> {
        const SHORTEST: ClockTime = ClockTime::from_mseconds(20);
        let (start, end) = window.clip(self.reached.unwrap_or_default(), end)?;
        if !self.has_caps() || window.is_reverse() || end - start < SHORTEST {
            return None;
        }
        self.send_pending(player, window);
        (self.reached, self.is_continuous) = (Some(end), false);
        player.pads.src.push_event(gst::event::Gap::new(start, end - start));
        Some((start, end))
    }

    /// Whether a frame is too late for the sink, in which case the application is told.
    fn drops(&mut self, player: &Player, window: &Window, start: ClockTime, duration: ClockTime) -> bool {
        let running_time = window.segment.to_running_time(start);
        let lateness = lock(&player.shared).earliest.opt_checked_sub(running_time).ok().flatten();
        let Some(lateness) = lateness.filter(|&lateness| lateness > duration) else { return false };
        self.dropped += 1;
        (self.reached, self.is_continuous) = (Some(start + duration), false);
        let counts = [self.shown, self.dropped].map(gst::format::Buffers::from_u64);
        player.pads.post(|element| {
            gst::message::Qos::builder(false)
                .running_time(running_time)
                .stream_time(window.segment.to_stream_time(start))
                .timestamp(start)
                .duration(duration)
                .values(lateness.nseconds() as i64, 1.0, 1_000_000)
                .stats(counts[0], counts[1])
                .src(element)
                .build()
        });
        true
    }
}
