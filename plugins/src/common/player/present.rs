//! The source pad's side of a player: caps, buffers, gaps and late frames.

use backporch::composite::{Frame, FrameFormat, FrameInfo};
use backporch::signal::{Modulation, SampleFormat, SignalFormat};
use backporch::standard::Standard;
use gst::prelude::*;
use gst::{ClockTime, FlowError};

use super::Player;
use crate::common::aspect::Aspect;
use crate::common::time::{count, stamp};
use crate::common::window::Window;
use crate::common::{caps, lock, log, meta};

/// What leaves by the source pad.
pub(super) enum Content {
    Frame(Box<Frame>),
    Deferred(Standard, Box<dyn DeferredFrame>),
    Signal { rate: u32, first: u64, values: Vec<f32> },
}

pub(super) struct VideoItem {
    pub start: ClockTime,
    pub duration: ClockTime,
    pub content: Content,
}

impl VideoItem {
    pub fn end(&self) -> ClockTime {
        self.start + self.duration
    }

    /// The standard, unless this is an unframed signal.
    pub fn standard(&self) -> Option<Standard> {
        match &self.content {
            Content::Frame(frame) => Some(frame.standard()),
            Content::Deferred(standard, _) => Some(*standard),
            Content::Signal { .. } => None,
        }
    }
}

/// A frame that makes its own buffers, any number of them, when its turn comes.
pub trait DeferredFrame: Send {
    fn show(self: Box<Self>, outlet: Outlet, start: ClockTime, duration: ClockTime) -> Result<(), FlowError>;
}

/// The source pad, as a [`DeferredFrame`] uses it.
pub struct Outlet<'a> {
    presenter: &'a mut Presenter,
    player: &'a Player,
    pub window: &'a Window,
    /// This is the first frame of a segment.
    pub starts_segment: bool,
    /// Downstream has asked for caps to be chosen again.
    pub is_reconfigured: bool,
}

impl Outlet<'_> {
    pub fn pad(&self) -> &gst::Pad {
        &self.player.pads.src
    }

    /// What both the pad and its peer allow, in the peer's order of preference.
    pub fn allowed_caps(&self) -> gst::Caps {
        self.player.downstream_caps()
    }

    /// Whether a buffer would be too late for the sink. If so, it is reported as dropped.
    pub fn drops(&mut self, start: ClockTime, duration: ClockTime) -> bool {
        self.presenter.drops(self.player, self.window, start, duration)
    }

    pub fn push(
        &mut self,
        caps: gst::Caps,
        buffer: gst::Buffer,
        start: ClockTime,
        duration: ClockTime,
    ) -> Result<(), FlowError> {
        self.presenter.set_caps(self.player, caps)?;
        self.presenter.push(self.player, self.window, buffer, start, duration)
    }

    /// Whether the next frame, or the picture that is made in its place, is to be 16:9.
    pub fn is_widescreen(&mut self, format: FrameFormat, info: &FrameInfo) -> bool {
        self.presenter.aspect.is_widescreen(&self.player.pads.src, format, info)
    }

    pub fn push_frame(&mut self, mut frame: Frame, start: ClockTime, duration: ClockTime) -> Result<(), FlowError> {
        frame.set_widescreen(self.is_widescreen(frame.format(), &frame.info));
        self.push(caps::composite(frame.format()), meta::buffer_from_frame(frame), start, duration)
    }
}

#[derive(Default)]
pub(super) struct Presenter {
    /// Events that must wait for caps and the segment.
    pub pending: Vec<gst::Event>,
    pub needs_segment: bool,
    caps: Option<gst::Caps>,
    aspect: Aspect,
    /// The format agreed with downstream, if the output is a signal.
    signal: Option<SignalFormat>,
    /// The end of the latest buffer or gap in this segment.
    reached: Option<ClockTime>,
    is_continuous: bool,
    has_shown_in_segment: bool,
    shown: u64,
    dropped: u64,
}

impl Presenter {
    pub fn begin_segment(&mut self) {
        (self.needs_segment, self.is_continuous) = (true, false);
        (self.reached, self.has_shown_in_segment) = (None, false);
    }

    pub fn mark_break(&mut self) {
        self.is_continuous = false;
    }

    pub fn has_caps(&self) -> bool {
        self.caps.is_some()
    }

    pub fn show(&mut self, player: &Player, window: &Window, video: VideoItem) -> Result<(), FlowError> {
        let VideoItem { start, duration, content } = video;
        let is_reconfigured = player.pads.src.check_reconfigure();
        self.signal.take_if(|_| is_reconfigured);
        let starts_segment = !std::mem::replace(&mut self.has_shown_in_segment, true);
        let mut outlet = Outlet { presenter: self, player, window, starts_segment, is_reconfigured };
        match content {
            Content::Signal { rate, first, values } => {
                let buffer = self.signal_buffer(player, rate, first, &values)?;
                self.push(player, window, buffer, start, duration)
            }
            Content::Frame(_) if outlet.drops(start, duration) => Ok(()),
            Content::Frame(frame) => outlet.push_frame(*frame, start, duration),
            Content::Deferred(_, frame) => frame.show(outlet, start, duration),
        }
    }

    fn signal_buffer(
        &mut self,
        player: &Player,
        rate: u32,
        first: u64,
        values: &[f32],
    ) -> Result<gst::Buffer, FlowError> {
        let signal = match self.signal.filter(|signal| signal.rate == rate) {
            Some(signal) => signal,
            None => {
                let allowed = player.downstream_caps();
                let as_signal = |format| SignalFormat { format, rate, modulation: Modulation::Baseband };
                let mut signals = [SampleFormat::F32Le].iter().chain(SampleFormat::ALL).copied().map(as_signal);
                let signal = signals.find(|&signal| allowed.can_intersect(&caps::signal(signal)));
                let signal = signal.unwrap_or(as_signal(SampleFormat::F32Le));
                self.set_caps(player, caps::signal(signal))?;
                self.signal = Some(signal);
                signal
            }
        };
        let mut bytes = vec![0; values.len() * signal.format.size()];
        signal.format.pack(values, &mut bytes);
        let mut buffer = gst::Buffer::from_mut_slice(bytes);
        count(buffer.make_mut(), first..first + values.len() as u64);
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
        let is_signal = self.signal.is_some();
        let is_continuous = std::mem::replace(&mut self.is_continuous, true) && (is_signal || !window.is_reverse());
        stamp(buffer.make_mut(), start..start + duration, is_continuous && follows_on);
        self.reached = Some(start + duration);
        self.shown += 1;
        player.pads.push(buffer)
    }

    /// Tells downstream that nothing will come before `end`, and returns the stretch that this covers.
    pub fn fill(&mut self, player: &Player, window: &Window, end: ClockTime) -> Option<(ClockTime, ClockTime)> {
        // Anything under a field is timing error, not a gap.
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

    /// Whether a frame is too late for the sink, in which case a QoS message is posted.
    fn drops(&mut self, player: &Player, window: &Window, start: ClockTime, duration: ClockTime) -> bool {
        let running_time = window.segment.to_running_time(start);
        let lateness = lock(&player.shared).earliest.opt_checked_sub(running_time).ok().flatten();
        let Some(lateness) = lateness.filter(|&lateness| lateness > duration) else { return false };
        log::debug!(player.pads.element(), "Dropping the frame at {start:.3}, which is {lateness:.3} late");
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
