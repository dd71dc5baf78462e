//! What happened along a capture: skips, repeats, pauses, losses, faults of level, lead-in and lead-out.

use std::collections::VecDeque;
use std::fmt;
use std::ops::Range;

use crate::composite::{FrameInfo, RfLevel};
use crate::standard::Scanning;
use crate::vbi::codes::{Address, Checked, Programme};

/// A gap of more than this many frames is a loss. Pairing fields anew leaves one of half a frame.
const LEAST_GAP: f64 = 0.6;
/// Any capture may have this many frames of broken or unpaired fields at one end.
const RAGGED_END: f64 = 2.1;
/// Seconds within which a fault of level that comes again is the same event. Chosen.
const LEVEL_HOLD: f64 = 1.0;

/// A kind of [`Event`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum EventKind {
    /// The player was in the lead-in.
    LeadIn,
    /// The player jumped forwards.
    Skip,
    /// The player jumped back, and so played something again.
    Repeat,
    /// Time went on, and the disc did not.
    Pause,
    /// There was no frame, or samples were missing from one.
    Loss,
    /// The RF overloaded the converter.
    Clipping,
    /// The RF was very weak.
    WeakSignal,
    /// The player was in the lead-out.
    LeadOut,
}

impl EventKind {
    /// The name used in messages and in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::LeadIn => "lead-in",
            Self::Skip => "skip",
            Self::Repeat => "repeat",
            Self::Pause => "pause",
            Self::Loss => "loss",
            Self::Clipping => "clipping",
            Self::WeakSignal => "weak-signal",
            Self::LeadOut => "lead-out",
        }
    }
}

/// Something that happened. Jumps on successive frames, as in a scan, are one event.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Event {
    /// What it was.
    pub kind: EventKind,
    /// When, in the seconds by which the frames were timed.
    pub time: Range<f64>,
    /// The place on the disc at which it began: for a jump or a loss, that of the frame before.
    pub from: Option<Address>,
    /// The place at which it ended: for a jump or a loss, that of the frame after.
    pub to: Option<Address>,
    /// The frames' standard, by which addresses are read.
    pub scanning: &'static Scanning,
}

impl Event {
    /// Its length, to the nearest frame.
    pub fn frames(&self) -> u64 {
        ((self.time.end - self.time.start) / self.scanning.frame_period()).round() as u64
    }
}

/// What happened and where on the disc, without the time.
impl fmt::Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let frames = self.frames();
        let length = format!("{frames} frame{}", if frames == 1 { "" } else { "s" });
        match self.kind {
            EventKind::LeadIn | EventKind::LeadOut => return write!(f, "{} for {length}", self.kind.name()),
            EventKind::Skip if frames == 0 => write!(f, "skip")?,
            EventKind::Skip => write!(f, "skips for {length}")?,
            EventKind::Repeat if frames == 0 => write!(f, "repeat after a skip back")?,
            EventKind::Repeat => write!(f, "repeat after skips back for {length}")?,
            EventKind::Pause => write!(f, "pause for {length}")?,
            EventKind::Loss if frames == 0 => write!(f, "loss of samples")?,
            EventKind::Loss => write!(f, "loss of {length}")?,
            EventKind::Clipping => write!(f, "clipping for {length}")?,
            EventKind::WeakSignal => write!(f, "weak signal for {length}")?,
        }
        match [self.from, self.to].map(|address| address.map(|address| address.describe(self.scanning))) {
            [Some(from), Some(to)] if from != to => write!(f, ", from {from} to {to}"),
            [Some(at), _] => write!(f, ", at {at}"),
            [None, Some(to)] => write!(f, ", before {to}"),
            [None, None] => Ok(()),
        }
    }
}

/// Finds the events in frames that come in the order played. Each event can be pulled once it is over.
#[derive(Debug, Default)]
pub struct EventFinder {
    /// When the capture begins, until its first frame has come.
    beginning: Option<f64>,
    last: Option<Played>,
    /// The start of the latest frame that had an address, and that address.
    located: Option<(f64, Address)>,
    open: Vec<Event>,
    over: VecDeque<Event>,
}

#[derive(Debug)]
struct Played {
    time: Range<f64>,
    scanning: &'static Scanning,
    /// Its lines jump, and no jump of the player has explained that yet.
    lost_samples: bool,
}

impl EventFinder {
    /// A finder for a capture that is played from its beginning, at this time: a late first frame is then a loss. The
    /// default finder is for play that starts anywhere.
    pub fn from_beginning(seconds: f64) -> Self {
        Self { beginning: Some(seconds), ..Self::default() }
    }

    /// Takes the frame that starts at this time, in seconds.
    pub fn push(&mut self, start: f64, scanning: &'static Scanning, frame: &FrameInfo, checked: &Checked) {
        let (period, address) = (scanning.frame_period(), checked.address);
        let (time, before) = (start..start + period, self.located.map(|(_, address)| address));
        let event = |kind, time, from| Event { kind, time, from, to: address, scanning };

        let gap = match (&self.last, self.beginning.take()) {
            (Some(last), _) => Some(last.time.end..start).filter(|gap| gap.end - gap.start > LEAST_GAP * period),
            (None, beginning) => beginning.filter(|&at| start - at > RAGGED_END * period).map(|at| at..start),
        };
        let jump = self.located.zip(address).and_then(|((then, from), to)| {
            let kind = jump_between(from, to, (start - then) / period)?;
            // A frame that is shown again is part of the pause; one that is new ends it.
            let pause = then + period..if from == to { time.end } else { start };
            Some(event(kind, if kind == EventKind::Pause { pause } else { start..start }, before))
        });
        let is_explained = gap.is_some() || jump.is_some();
        if let Some(last) = self.last.take().filter(|last| last.lost_samples && !is_explained) {
            self.add(event(EventKind::Loss, last.time.start..last.time.start, before));
        }
        let fillers = frame.fields.iter().filter(|field| field.filler).count();
        let lasting = [
            (address == Some(Address::LeadIn), EventKind::LeadIn),
            (address == Some(Address::LeadOut), EventKind::LeadOut),
            (frame.rf_level == RfLevel::Clipped, EventKind::Clipping),
            (frame.rf_level == RfLevel::Weak, EventKind::WeakSignal),
            (fillers > 0, EventKind::Loss),
        ];
        let lasting =
            lasting.into_iter().filter(|&(holds, _)| holds).map(|(_, kind)| event(kind, time.clone(), address));
        let loss = gap.map(|gap| event(EventKind::Loss, gap, before));
        loss.into_iter().chain(jump).chain(lasting).for_each(|event| self.add(event));

        self.close(|event| event.time.end + hold(event) < time.end);
        self.located = address.map(|address| (start, address)).or(self.located);
        self.last = Some(Played { time, scanning, lost_samples: frame.spliced && !is_explained });
    }

    /// Ends the frames. If the capture's `end` is given, a last frame well before it is followed by a loss.
    pub fn finish(&mut self, end: Option<f64>) {
        if let Some(Played { time, scanning, lost_samples }) = self.last.take() {
            let from = self.located.take().map(|(_, address)| address);
            let gap = end.filter(|end| end - time.end > RAGGED_END * scanning.frame_period()).map(|end| time.end..end);
            if let Some(time) = gap.or(lost_samples.then_some(time.start..time.start)) {
                self.add(Event { kind: EventKind::Loss, time, from, to: None, scanning });
            }
        }
        self.close(|_| true);
    }

    /// The next event that is over. They come in the order of their ends, or nearly.
    pub fn pull(&mut self) -> Option<Event> {
        self.over.pop_front()
    }

    fn add(&mut self, new: Event) {
        self.close(|event| event.kind == new.kind && event.time.end + hold(event) < new.time.start);
        match self.open.iter_mut().find(|event| event.kind == new.kind) {
            Some(event) => (event.time.end, event.to) = (new.time.end, new.to),
            None => self.open.push(new),
        }
    }

    fn close(&mut self, is_over: impl Fn(&Event) -> bool) {
        self.over.extend(self.open.extract_if(.., |event| is_over(event)).map(|event| match event.kind {
            // A jump back by one track looks like the shortest of pauses.
            EventKind::Pause if event.frames() == 1 && event.from == event.to => {
                Event { kind: EventKind::Repeat, time: event.time.start..event.time.start, ..event }
            }
            _ => event,
        }));
    }
}

/// The jumps, pauses, lead-in and lead-out that show in a programme of which only some frames were read. Times count
/// from its start 0. A jump is placed at the first frame that was read after it.
pub fn jumps_and_leads(programme: &Programme, scanning: &'static Scanning) -> Vec<Event> {
    let (mut finder, mut last) = (EventFinder::default(), None);
    for (start, address) in programme.addresses() {
        let seconds = programme.frames(0, start) * scanning.frame_period();
        // What was passed over is no loss, and lead-in or lead-out goes on through it.
        finder.last = None;
        if let Some((_, before)) = last.filter(|&last| programme.joins(last, (start, address))) {
            finder.located.take_if(|_| before != address);
            let goes_on = |event: &&mut Event| event.from == Some(address) && !address.is_counted();
            finder.open.iter_mut().filter(goes_on).for_each(|event| event.time.end = seconds);
        }
        finder.push(
            seconds,
            scanning,
            &FrameInfo::default(),
            &Checked { address: Some(address), ..Checked::default() },
        );
        last = Some((start, address));
    }
    finder.finish(None);
    finder.over.into()
}

/// Seconds after its end for which an event may still go on.
fn hold(event: &Event) -> f64 {
    let period = event.scanning.frame_period();
    match event.kind {
        EventKind::Clipping | EventKind::WeakSignal => LEVEL_HOLD,
        // A jump often breaks the frame that it falls in.
        EventKind::Skip | EventKind::Repeat | EventKind::LeadIn | EventKind::LeadOut => 2.5 * period,
        EventKind::Pause | EventKind::Loss => 0.5 * period,
    }
}

/// What the player did, if normal play does not lead from one address to the other in this many frames.
fn jump_between(from: Address, to: Address, frames: f64) -> Option<EventKind> {
    let Some(step) = from.step_to(to).map(|step| step as f64) else {
        return match (from, to) {
            (Address::Minute(from), Address::Minute(to)) if to < from => Some(EventKind::Repeat),
            (Address::Minute(from), Address::Minute(to)) => {
                (f64::from(to - from) > 1.0 + frames / 1450.0).then_some(EventKind::Skip)
            }
            (Address::LeadIn, _) | (_, Address::LeadOut) | (Address::LeadOut, Address::LeadIn) => None,
            (Address::LeadOut, _) | (_, Address::LeadIn) => Some(EventKind::Repeat),
            _ => None,
        };
    };
    // A disc locks when it is 2% fast or slow, and film has four numbers to five frames.
    let least = if from.is_like(Address::Picture(0)) { 0.77 * frames - 0.9 } else { 0.975 * frames - 0.6 };
    match step {
        ..0.0 => Some(EventKind::Repeat),
        _ if step == 0.0 || step < least => Some(EventKind::Pause),
        _ => (step > 1.025 * frames + 0.5).then_some(EventKind::Skip),
    }
}

/// The warning that is due if only `decoded` seconds of frames came from `length` seconds of capture.
pub fn shortfall_warning(decoded: f64, length: f64) -> Option<String> {
    /// Chosen to be more than a side's spin-up and run-out take of it.
    const LEAST_SHARE: f64 = 0.2;
    /// Seconds: more than the broken frames at the two ends.
    const LEAST_MISSING: f64 = 0.13;
    (length - decoded > LEAST_MISSING.max(LEAST_SHARE * length)).then(|| {
        let advice = "the rest has no signal that locks, or the sample rate or the standard is wrong";
        format!("only {decoded:.2} s of the capture's {length:.2} s could be decoded: {advice}")
    })
}
