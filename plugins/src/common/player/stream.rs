//! The streaming thread of a player: when decoders start and finish, and the order in which their results leave.

use std::collections::VecDeque;

use backporch::composite::FrameInfo;
use backporch::standard::Standard;
use gst::{ClockTime, FlowError};

use super::lock_log::LockLog;
use super::output::Decoded;
use super::present::{Content, Presenter, VideoItem};
use super::{DecodeError, Decoder, DecoderSetup, Input, Output, Player};
use crate::common::capture_events::EventReporter;
use crate::common::sample_aligner::SampleAligner;
use crate::common::sound::{LONGEST_HOLD, carried};
use crate::common::window::Window;
use crate::common::{lock, log, meta};

/// When the sink is this far ahead, dropping frames has not helped, and input is skipped.
const SKIP_LATENESS: ClockTime = ClockTime::from_mseconds(500);

/// A large buffer is decoded in pieces, so that its frames are not all in memory at once, and little of it has to
/// be moved up when the decoder has taken its fill.
const LARGEST_PIECE: usize = 1 << 17;

/// Frames kept from one stretch of reverse play.
const MOST_GATHERED: usize = 40;

#[derive(Default)]
pub struct PlayerStream {
    presenter: Presenter,
    lock_log: LockLog,
    events: EventReporter,
    input: Option<Input>,
    window: Window,
    decoder: Option<Box<dyn Decoder>>,
    /// Index of the next input sample, once known.
    position: Option<u64>,
    aligner: SampleAligner,
    /// Frames that wait for their sound or, in reverse, for the end of their stretch.
    held: VecDeque<VideoItem>,
    /// In reverse: when the present decoder has had all the signal that it needs.
    settled: ClockTime,
    /// In reverse: the start of the frame shown last.
    shown: Option<ClockTime>,
    is_skipping: bool,
    found: Option<Standard>,
    has_found_anything: bool,
    /// The error to post if the whole stream gives nothing.
    why_empty: Option<DecodeError>,
}

impl PlayerStream {
    pub fn set_input(&mut self, player: &Player, input: Input) {
        if self.input != Some(input) {
            log::info!(player.pads.element(), "Input: {input:?}");
        }
        let Some(old) = self.input.filter(|&old| old != input) else {
            self.input = Some(input);
            return;
        };
        let _ = self.drain(player);
        self.position = self.position.map(|position| (position as f64 / old.rate() * input.rate()).round() as u64);
        (self.input, self.found) = (Some(input), None);
    }

    /// Ends one stream. The next may be of another standard.
    pub fn begin_another(&mut self, player: &Player) {
        let _ = self.drain(player);
        std::mem::take(&mut self.events).end_segment(&player.pads, Some(&player.chapters), None);
        self.found = None;
    }

    pub fn set_window(&mut self, player: &Player, window: Window) {
        let _ = self.drain(player);
        self.events.end_segment(&player.pads, Some(&player.chapters), None);
        (self.position, self.shown, self.is_skipping) = (None, None, false);
        self.presenter.begin_segment();
        lock(&player.shared).window = window.clone();
        player.pads.sound.push_event(&window.event());
        self.window = window;
    }

    pub fn flush(&mut self) {
        (self.decoder, self.position, self.shown, self.why_empty) = (None, None, None, None);
        self.aligner = SampleAligner::default();
        self.held.clear();
        self.events.flush();
        self.presenter.begin_segment();
    }

    pub fn send(&mut self, player: &Player, event: gst::Event) {
        self.presenter.pending.push(event);
        if self.presenter.has_caps() {
            self.presenter.send_pending(player, &self.window);
        }
    }

    pub fn chain(&mut self, player: &Player, buffer: &gst::Buffer) -> Result<(), FlowError> {
        let Some(input) = self.input else {
            let _ = player.pads.fail("The input has no caps: put signalparse before this element");
            return Err(FlowError::NotNegotiated);
        };
        let stamped = buffer.pts().map(|pts| pts.seconds_f64() * input.rate());
        let breaks = buffer.flags().contains(gst::BufferFlags::DISCONT) || self.position.is_none();
        if let Some(stamped) = stamped.map(|stamped| stamped.round() as u64).filter(|_| breaks)
            && self.position.is_none_or(|expected| expected.abs_diff(stamped) > 1)
        {
            if let Some(expected) = self.position {
                log::debug!(player.pads.element(), "The input jumps from sample {expected} to {stamped}");
            }
            self.drain(player)?;
            self.position = Some(stamped);
        }
        match input {
            Input::Signal(signal) => {
                let bytes = buffer.map_readable().map_err(|_| FlowError::Error)?;
                self.push_bytes(player, input, signal.format.size(), &bytes)
            }
            Input::Frames(format) => {
                let frame = meta::frame_from_buffer(&player.pads.element(), buffer, format)?;
                let position = stamped.unwrap_or(self.position.unwrap_or(0) as f64);
                self.feed(player, input, format.plane_len(), &mut |decoder, output| {
                    decoder.push_frame(position, frame.clone(), output)
                })
            }
        }
    }

    fn push_bytes(&mut self, player: &Player, input: Input, size: usize, bytes: &[u8]) -> Result<(), FlowError> {
        let (mended, whole) = self.aligner.take(bytes, size);
        for bytes in mended.chunks(size).chain(whole.chunks(LARGEST_PIECE)) {
            self.feed(player, input, bytes.len() / size, &mut |decoder, output| decoder.push(bytes, output))?;
        }
        Ok(())
    }

    /// Lets `push` give the decoder `length` samples.
    fn feed(&mut self, player: &Player, input: Input, length: usize, push: &mut Push) -> Result<(), FlowError> {
        let position = self.position.unwrap_or(0);
        self.position = Some(position + length as u64);
        let mut output = Output::new(player, input.rate());
        let (now, margins) = (output.time(position as f64), player.margins());
        if self.skips(player, now) {
            self.decoder = None;
            self.events.flush();
            return Ok(());
        }
        let fail = |error: DecodeError| player.pads.fail(&error.to_string());
        let decoder = match &mut self.decoder {
            Some(decoder) => decoder,
            absent => {
                let (downstream, carry_sound) = (player.downstream_caps(), carried::is_wanted(&player.pads.src));
                let setup = DecoderSetup { input, position, found: self.found, carry_sound, downstream };
                self.settled = if position == 0 { now } else { now + margins.before };
                self.presenter.mark_break();
                self.lock_log = LockLog::default();
                absent.insert(lock(&player.settings).open(&setup).map_err(fail)?)
            }
        };
        push(decoder.as_mut(), &mut output).map_err(fail)?;
        self.deliver(player, output.decoded)?;
        self.fill(player, now.saturating_sub(2 * (margins.after + LONGEST_HOLD)))
    }

    /// Whether to pass over the input at this time, in order to get ahead of the sink again.
    fn skips(&mut self, player: &Player, now: ClockTime) -> bool {
        let Some((earliest, running)) = lock(&player.shared).earliest.zip(self.window.segment.to_running_time(now))
        else {
            return false;
        };
        let is_late =
            if self.is_skipping { running < earliest + SKIP_LATENESS } else { running + SKIP_LATENESS < earliest };
        let skips = is_late && !self.window.is_reverse();
        if std::mem::replace(&mut self.is_skipping, skips) != skips {
            let change = if skips { "Skipping input, to catch up with the sink," } else { "Decoding again" };
            log::warning!(player.pads.element(), "{change} from {now:.3}");
        }
        skips
    }

    fn deliver(&mut self, player: &Player, decoded: Decoded) -> Result<(), FlowError> {
        for video in &decoded.video {
            let Some(standard) = video.standard() else { continue };
            let info = if let Content::Frame(frame) = &video.content { &frame.info } else { &FrameInfo::default() };
            self.events.note(&player.pads, Some(&player.chapters), &self.window, (video.start, standard, info));
        }
        self.presenter.pending.extend(player.chapters.take_event());
        let is_reverse = self.window.is_reverse();
        decoded.sound.into_iter().filter(|_| !is_reverse).try_for_each(|sound| sound.push(&self.window))?;
        for video in decoded.video {
            self.lock_log.note(&player.pads.element(), &video);
            self.has_found_anything = true;
            self.found = video.standard();
            if !self.window.admits(video.start, video.end()) {
                continue;
            }
            if !is_reverse {
                self.held.push_back(video);
            } else if video.end() > self.settled && video.standard().is_none() {
                self.show(player, video)?;
            } else if video.start >= self.settled
                && self.shown.is_none_or(|shown| video.start + video.duration / 2 < shown)
            {
                self.held.push_back(video);
                self.held.drain(..self.held.len().saturating_sub(MOST_GATHERED));
            }
        }
        let Some(newest) = self.held.back().map(VideoItem::end).filter(|_| !is_reverse) else { return Ok(()) };
        while let Some(video) = self.held.front() {
            if newest < video.end() + LONGEST_HOLD && !player.pads.sound.are_past(video.start) {
                break;
            }
            self.show_oldest(player)?;
        }
        Ok(())
    }

    fn show_oldest(&mut self, player: &Player) -> Result<(), FlowError> {
        self.held.pop_front().map_or(Ok(()), |video| self.show(player, video))
    }

    fn show(&mut self, player: &Player, video: VideoItem) -> Result<(), FlowError> {
        player.pads.sound.cover(&self.window, video.start, video.end());
        self.presenter.show(player, &self.window, video)
    }

    /// Keeps time running downstream, up to `end`, while the decoder finds nothing.
    pub fn fill(&mut self, player: &Player, end: ClockTime) -> Result<(), FlowError> {
        while !self.window.is_reverse() && self.held.front().is_some_and(|video| video.start < end) {
            self.show_oldest(player)?;
        }
        let end = self.held.front().map_or(end, |video| end.min(video.start));
        if let Some((start, end)) = self.presenter.fill(player, &self.window, end) {
            player.pads.sound.wanted().iter().for_each(|sound| sound.fill(start, end, false));
        }
        Ok(())
    }

    /// Ends the present stretch of input, and outputs all that is left of it.
    pub fn drain(&mut self, player: &Player) -> Result<(), FlowError> {
        self.aligner = SampleAligner::default();
        if let Some((mut decoder, input)) = self.decoder.take().zip(self.input) {
            let mut output = Output::new(player, input.rate());
            let verdict = decoder.finish(&mut output);
            self.why_empty = Some(verdict.err().unwrap_or("The signal holds no whole frame".into()));
            let end = output.time(self.position.unwrap_or(0) as f64);
            self.deliver(player, output.decoded)?;
            self.events.end_stretch(&player.pads, Some(&player.chapters));
            self.presenter.pending.extend(player.chapters.take_event());
            self.lock_log.finish(&player.pads.element(), end);
        }
        let mut held = Vec::from(std::mem::take(&mut self.held));
        if self.window.is_reverse() {
            held.reverse();
            self.shown = held.last().map(|video| video.start).or(self.shown);
        }
        held.into_iter().try_for_each(|video| self.show(player, video))
    }

    /// Drains at the end of a segment, and reports a stream in which nothing was found.
    pub fn end(&mut self, player: &Player) {
        let drained = self.drain(player);
        let signal =
            self.input.filter(|input| matches!(input, Input::Signal(_)) && self.window.segment.stop().is_none());
        let end =
            signal.zip(self.position).map(|(input, position)| Output::new(player, input.rate()).time(position as f64));
        self.events.end_segment(&player.pads, Some(&player.chapters), end);
        let is_from_start = self.window.start().is_zero();
        match self.why_empty.take() {
            Some(why_empty) if !self.has_found_anything && is_from_start => {
                _ = player.pads.fail(&why_empty.to_string())
            }
            _ => drained.unwrap_or_else(|reason| player.pads.report_flow_error(reason)),
        }
        self.presenter.send_pending(player, &self.window);
    }
}

type Push<'a> = dyn FnMut(&mut dyn Decoder, &mut Output) -> Result<(), DecodeError> + 'a;
