//! Tells the application what happens along a capture, in `backporch-event` messages and warnings.

use backporch::composite::{FrameInfo, RfLevel};
use backporch::disc::events::{EventFinder, shortfall_warning};
use backporch::standard::Standard;
use backporch::vbi::codes::CrossCheck;
use gst::ClockTime;

use super::chapters::ChapterTable;
use super::pads::Pads;
use super::window::Window;

#[derive(Default)]
pub struct EventReporter {
    check: CrossCheck<SeenFrame>,
    /// Absent until a segment's first frame.
    finder: Option<EventFinder>,
    /// The start of the stream's first frame.
    origin: Option<ClockTime>,
    /// Seconds of frames in this segment, if it is being decoded from the stream's beginning.
    decoded: Option<f64>,
    warned_of: Vec<RfLevel>,
}

struct SeenFrame {
    start: ClockTime,
    standard: Standard,
    /// Only what events are made of, without the sound.
    faults: FrameInfo,
    /// It is in the segment, and in the order of the capture.
    is_played: bool,
}

impl EventReporter {
    /// Takes a decoder's next frame. Its chapter goes to the `table`, if the element does not know them already.
    pub fn note(
        &mut self,
        pads: &Pads,
        table: Option<&ChapterTable>,
        window: &Window,
        (start, standard, info): (ClockTime, Standard, &FrameInfo),
    ) {
        let period = standard.scanning().frame_period();
        let is_played = window.plays_straight() && window.admits(start, start + ClockTime::from_seconds_f64(period));
        if is_played && self.finder.is_none() {
            self.origin = self.origin.or(window.start().is_zero().then_some(start));
            self.decoded = self.origin.filter(|&origin| window.start() <= origin).map(|_| 0.0);
            self.finder = Some(self.decoded.map_or_else(EventFinder::default, |_| EventFinder::from_beginning(0.0)));
        }
        self.decoded = self.decoded.map(|decoded| decoded + period);
        self.warn_of_level(pads, start, info.rf_level);

        let mut faults = FrameInfo::default();
        (faults.spliced, faults.rf_level) = (info.spliced, info.rf_level);
        faults.fields.iter_mut().zip(&info.fields).for_each(|(copy, field)| copy.filler = field.filler);
        self.check.push(standard.scanning(), info, SeenFrame { start, standard, faults, is_played });
        self.report(pads, table);
    }

    /// Says that the input breaks off. Frames that come later in the segment follow a loss.
    pub fn end_stretch(&mut self, pads: &Pads, table: Option<&ChapterTable>) {
        self.check.finish();
        self.report(pads, table);
        self.check = CrossCheck::default();
    }

    /// Reports what is left. `end` is the time at which a capture ended, if this segment ran to it.
    pub fn end_segment(&mut self, pads: &Pads, table: Option<&ChapterTable>, end: Option<ClockTime>) {
        self.end_stretch(pads, table);
        let end = end.map(ClockTime::seconds_f64);
        self.finder.iter_mut().for_each(|finder| finder.finish(end));
        self.report(pads, table);
        if let Some(warning) = self.decoded.zip(end).and_then(|(decoded, end)| shortfall_warning(decoded, end)) {
            pads.warn(&warning);
        }
        self.flush();
    }

    /// Forgets the frames so far, since the next does not follow them.
    pub fn flush(&mut self) {
        (self.check, self.finder, self.decoded) = Default::default();
    }

    fn warn_of_level(&mut self, pads: &Pads, start: ClockTime, level: RfLevel) {
        let fault = match level {
            RfLevel::Clipped => "clipped by the converter, which harms the sound most: capture with less gain",
            RfLevel::Weak => "very weak: capture with more gain, or check the player's RF output",
            _ => return,
        };
        if !self.warned_of.contains(&level) {
            self.warned_of.push(level);
            pads.warn(&format!("At {start:.3} the RF is {fault}"));
        }
    }

    fn report(&mut self, pads: &Pads, table: Option<&ChapterTable>) {
        while let Some((SeenFrame { start, standard, faults, is_played }, checked)) = self.check.pull() {
            table.inspect(|table| table.note(start, standard, &checked));
            if let Some(finder) = self.finder.as_mut().filter(|_| is_played) {
                finder.push(start.seconds_f64(), standard.scanning(), &faults, &checked);
            }
        }
        while let Some(event) = self.finder.as_mut().and_then(EventFinder::pull) {
            let [start, end] = [event.time.start, event.time.end].map(ClockTime::from_seconds_f64);
            let [from, to] = [event.from, event.to].map(|address| Some(address?.describe(event.scanning)));
            let message = gst::Structure::builder("backporch-event")
                .field("kind", event.kind.name())
                .field("timestamp", start)
                .field("duration", end.saturating_sub(start))
                .field_if_some("from", from)
                .field_if_some("to", to)
                .field("text", event.to_string());
            pads.report(message.build());
        }
    }
}
