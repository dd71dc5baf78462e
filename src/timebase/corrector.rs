//! The corrector for sampled composite video.

use super::{Diagnosis, Locked, SyncLock, VideoSource};
use crate::Error;
use crate::composite::Frame;
use crate::dsp::sample_window::SampleWindow;
use crate::signal::{Backlog, Play, SignalFormat};
use crate::standard::Standard;
use crate::vbi::data;

const SYSTEM: &str = "composite video";
/// Twice the highest colour subcarrier, and a little of its upper sideband.
const LEAST_RATE: u32 = 10_000_000;
/// The buried subcarrier leaves a signal only 3 MHz wide.
const LEAST_BURIED_RATE: u32 = 7_000_000;
/// Seconds. A longer signal that has no whole frame is faulty, and not just cut short.
const SHORT: f64 = 0.1;
/// Samples taken in at a time. A fixed size makes every decision independent of how the input was cut up.
const BATCH: i64 = Diagnosis::EXCERPT as i64;

/// Turns sampled composite video, of any polarity, gain and offset, into locked frames.
pub struct Corrector {
    /// Samples not yet taken in.
    waiting: Backlog,
    video: SampleWindow,
    lock: SyncLock,
    diagnosis: Diagnosis,
    finished: bool,
    has_played: bool,
    /// The position by which a stream must end for one field to serve as its frame; 0 after a seek.
    short_end: i64,
    /// A frame with one whole field, kept in case the signal holds no more than that.
    lone_field: Option<Locked>,
}

impl Corrector {
    /// A corrector for a signal that starts `first_sample` samples into its stream. With no `standard`, it is found
    /// from the signal; monochrome counts as PAL or NTSC.
    pub fn new(signal: SignalFormat, standard: Option<Standard>, first_sample: u64) -> Result<Self, Error> {
        signal
            .check_playable(SYSTEM, if standard == Some(Standard::Buried) { LEAST_BURIED_RATE } else { LEAST_RATE })?;
        let video = SampleWindow::new(1.0, first_sample as i64);
        let lock = SyncLock::new(&video, signal.rate, first_sample, VideoSource::Baseband, standard);
        let waiting = Backlog::new(signal.format, first_sample);
        Ok(Self {
            waiting,
            video,
            lock,
            diagnosis: Diagnosis::default(),
            finished: false,
            has_played: false,
            short_end: if first_sample == 0 { (SHORT * f64::from(signal.rate)) as i64 } else { 0 },
            lone_field: None,
        })
    }

    /// Takes monochrome with this standard's line count to be in it, rather than PAL or NTSC, until colour shows.
    pub fn presume(&mut self, standard: Standard) {
        self.lock.presume(standard);
    }

    /// The next whole frame. A short signal that ends without one gives its only whole field, if it has one, as a frame.
    fn next_frame(&mut self) -> Option<Locked> {
        while let Some(locked) = self.lock.pull(&self.video) {
            if locked.is_whole() {
                self.lone_field = None;
                return Some(locked);
            }
            if !self.has_played {
                self.lone_field = Some(locked);
            }
        }
        let mut locked = self.lone_field.take_if(|_| self.lock.has_ended())?;
        // At a rate that is far off, a field may lock by chance.
        let is_only_short =
            matches!(self.verdict(), Err(Error::NoWholeFrame { .. })) && self.video.end() <= self.short_end;
        repeat_whole_field(&mut locked.frame);
        is_only_short.then_some(locked)
    }
}

/// Copies the picture of a frame's one whole field, with its bursts, over that of the other. That stays a filler.
fn repeat_whole_field(frame: &mut Frame) {
    /// Lines above the picture that a colour decoder reads.
    const ABOVE: usize = 8;
    let (scanning, width) = (frame.standard().scanning(), frame.standard().samples_per_line());
    let whole = usize::from(frame.info.fields[0].filler);
    let [from, to] = [whole, 1 - whole].map(|field| scanning.picture_lines(field));
    frame.samples_mut().copy_within((from.start - ABOVE) * width..from.end * width, (to.start - ABOVE) * width);
}

impl Play for Corrector {
    type Output = Locked;

    fn push(&mut self, bytes: &[u8]) {
        self.waiting.push(bytes);
    }

    fn finish(&mut self) {
        self.finished = true;
    }

    fn pull(&mut self) -> Result<Option<Locked>, Error> {
        loop {
            if let Some(mut locked) = self.next_frame() {
                self.has_played = true;
                data::read(&mut locked.frame);
                return Ok(Some(locked));
            }
            let start = self.video.end();
            let full = (start / BATCH + 1) * BATCH;
            if self.lock.has_ended() || (self.waiting.end() < full && !self.finished) {
                return Ok(None);
            }
            self.video.discard_before(self.lock.oldest_needed());
            let batch = self.video.grow((full.min(self.waiting.end()) - start) as usize);
            self.waiting.read(start, batch);
            self.waiting.discard_before(full);
            if !self.has_played && self.diagnosis.wants(start as u64) {
                self.diagnosis.examine(start as u64, batch);
            }
            self.lock.advance(&self.video, (self.video.end() < full).then_some(self.video.end() as u64));
        }
    }

    fn verdict(&self) -> Result<(), Error> {
        if self.has_played { Ok(()) } else { Err(self.lock.failure(SYSTEM, &self.diagnosis)) }
    }
}
