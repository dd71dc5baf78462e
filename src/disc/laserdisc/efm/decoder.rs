//! Run lengths to sound, in step with the picture.
//!
//! The disc's sample clock is locked to its line rate, so frames are simply counted. The picture's time only starts
//! the count, and checks it at the end of each field.

use std::collections::VecDeque;
use std::ops::Range;

use super::circ::{DELAY, Deinterleaver, WordStatus};
use super::conceal::Concealer;
use super::data_detector::DataDetector;
use super::dts::DtsFramer;
use super::framer::{EfmFrame, Framer};
use super::hole::{self, Hole};
use super::subcode::SubcodeReader;
use super::{BITS_PER_SAMPLE, EfmErrors, FRAME_SAMPLES, LEAD_FRAMES, Subcode};
use crate::dsp::iir::FirstOrder;
use crate::sound::RATE;
use crate::sound::coded::CodedFrame;

/// Samples by which the decoder's output runs ahead of the runs that it has taken.
const AHEAD: f64 = ((LEAD_FRAMES - DELAY) * FRAME_SAMPLES) as f64;
/// Drift from the picture, in samples, beyond which one sample a picture is added or dropped; and beyond which the
/// whole drift is corrected. Chosen, as one EFM frame and two and a half.
const SLIP_DRIFT: f64 = 6.0;
const JUMP_DRIFT: f64 = 15.0;
/// Drift up to this is corrected only if it lasts for two pictures, since the picture's own time is out for a field
/// after a capture loses samples. It is a little over the longest hole that can be bridged.
const PASSING_DRIFT: f64 = 90.0;
/// Samples by which a field's runs may differ from half a picture. Chosen.
const FIELD_SLACK: f64 = 30.0;
/// Frames without a good C1 word after which the disc is taken to have no digital sound: half a second.
const SIGNAL_TIMEOUT: usize = 3675;

/// The decoder of one unbroken stretch of a disc.
pub(crate) struct EfmDecoder {
    framer: Framer,
    deinterleaver: Deinterleaver,
    subcode: SubcodeReader,
    data_detector: DataDetector,
    dts: DtsFramer,
    /// Decoded samples not yet taken, and the index of the one to follow them.
    pending: VecDeque<[Option<i16>; 2]>,
    end: i64,
    /// The frames since digital sound was found, and since its last good C1 word.
    found: Option<(usize, usize)>,
    /// Samples are placed by counting frames from a sync, and not by the picture's time.
    is_counting_from_sync: bool,
    last_drift: f64,
    /// The index of the first sample that a perfect signal would have given.
    first_whole: i64,
    concealers: [Concealer; 2],
    de_emphasis: [FirstOrder; 2],
}

impl EfmDecoder {
    pub fn new() -> Self {
        let rate = f64::from(RATE);
        Self {
            framer: Framer::new(),
            deinterleaver: Deinterleaver::new(),
            subcode: SubcodeReader::default(),
            data_detector: DataDetector::default(),
            dts: DtsFramer::default(),
            pending: VecDeque::new(),
            end: 0,
            found: None,
            is_counting_from_sync: false,
            last_drift: 0.0,
            first_whole: i64::MAX,
            concealers: Default::default(),
            de_emphasis: [FirstOrder::shelf(15e-6 * rate, 50e-6 * rate); 2],
        }
    }

    /// Whether the disc has digital sound here, as against data or nothing.
    pub fn has_sound(&self) -> bool {
        self.found.is_some() && !self.data_detector.is_data()
    }

    /// Whether the disc has an EFM signal here that holds something else, such as DTS.
    pub fn has_data(&self) -> bool {
        self.found.is_some() && self.data_detector.is_data()
    }

    pub fn subcode(&self) -> Option<Subcode> {
        self.subcode.latest
    }

    /// Takes the runs of the two fields of a picture, whose `time` is in samples of sound.
    pub fn push(&mut self, time: Range<f64>, fields: [&[u8]; 2], errors: &mut EfmErrors) {
        // Decoders put the boundary between the fields in different places, so the first field's length is taken from
        // its runs, unless some of them are missing.
        let (middle, first) = (time.start.midpoint(time.end), time.start + duration(fields[0]));
        let middle = if (first - middle).abs() < FIELD_SLACK { first } else { middle };
        self.push_field(time.start..middle, fields[0], fields[1], errors);
        self.push_field(middle..time.end, fields[1], &[], errors);
        if self.is_counting_from_sync {
            self.follow_picture(time.end);
        }
    }

    fn push_field(&mut self, time: Range<f64>, runs: &[u8], later: &[u8], errors: &mut EfmErrors) {
        if runs.is_empty() && self.found.is_none() {
            return;
        }
        let good_frames = self.framer.push(runs);
        self.decode_frames(time.start + duration(runs), later, errors);
        errors.good_frames += if self.found.is_some() { good_frames as u64 } else { 0 };
        self.is_counting_from_sync &= self.found.is_some();
        if !self.is_counting_from_sync {
            return self.move_end(self.end_due(time.end).round() as i64);
        }

        let drift = self.end_due(time.end) - self.end as f64;
        if drift > PASSING_DRIFT {
            self.framer.skip((drift.min(time.end - time.start + PASSING_DRIFT) * BITS_PER_SAMPLE) as usize);
            self.decode_frames(time.end, later, errors);
        } else if drift < -PASSING_DRIFT {
            self.move_end(self.end + drift.round() as i64);
        }
    }

    /// Corrects the drift that there has been at the end of this picture and of the one before.
    fn follow_picture(&mut self, end: f64) {
        let drift = self.end_due(end) - self.end as f64;
        let lasting = drift.clamp(self.last_drift.min(0.0), self.last_drift.max(0.0));
        let correction = match lasting.abs() {
            ..SLIP_DRIFT => 0.0,
            ..JUMP_DRIFT => lasting.signum(),
            _ => lasting.round(),
        };
        self.move_end(self.end + correction as i64);
        self.last_drift = drift - correction;
    }

    /// Where `end` belongs, if the runs taken so far stop at this time.
    fn end_due(&self, runs_end: f64) -> f64 {
        runs_end - self.framer.backlog() / BITS_PER_SAMPLE + AHEAD
    }

    fn move_end(&mut self, end: i64) {
        // What is held from more than a second ago will never be asked for.
        let length = self.pending.len() as i64 + end - self.end;
        self.pending.resize(if (0..RATE.into()).contains(&length) { length as usize } else { 0 }, [None; 2]);
        self.end = end;
    }

    fn decode_frames(&mut self, runs_end: f64, later: &[u8], errors: &mut EfmErrors) {
        while let Some(frame) = self.framer.next_frame() {
            if frame.is_in_step && !self.is_counting_from_sync {
                self.move_end(self.end_due(runs_end).round() as i64 - FRAME_SAMPLES as i64);
                self.is_counting_from_sync = true;
            }
            if frame.has_sync && !frame.is_in_step && self.is_counting_from_sync {
                match hole::examine(&frame, &self.framer, later, &self.deinterleaver) {
                    Some(Hole::Missing(count)) => (0..count).for_each(|_| self.decode_frame(&EfmFrame::LOST, errors)),
                    Some(Hole::Skip) => self.deinterleaver.forget(),
                    None => {}
                }
            }
            self.decode_frame(&frame, errors);
        }
    }

    fn decode_frame(&mut self, frame: &EfmFrame, errors: &mut EfmErrors) {
        let decoded = self.deinterleaver.decode(frame.bytes);
        let section = self.subcode.push(frame.subcode);
        let is_flagged = self.subcode().is_some_and(|subcode| subcode.data);
        decoded.samples.iter().for_each(|&sample| self.data_detector.push(sample, is_flagged));
        self.pending.extend(decoded.samples);
        self.end += FRAME_SAMPLES as i64;
        self.dts.push(&decoded.samples, self.end);

        let is_good = matches!(decoded.c1, WordStatus::Clean | WordStatus::Corrected) && self.is_counting_from_sync;
        self.found = match self.found {
            None if is_good && frame.is_in_step => Some((0, 0)),
            Some((age, _)) if is_good => Some((age + 1, 0)),
            Some((age, idle)) if idle < SIGNAL_TIMEOUT => Some((age + 1, idle + 1)),
            _ => None,
        };
        let Some((age, idle)) = self.found else { return self.first_whole = i64::MAX };
        // After a loss as long as the interleaving, the count starts again from the picture's time.
        self.is_counting_from_sync &= idle != DELAY;
        if age == DELAY {
            self.first_whole = self.end;
        }

        let tally = |status: WordStatus, corrected: &mut u64, failed: &mut u64| match status {
            WordStatus::Clean => {}
            WordStatus::Corrected | WordStatus::Doubtful => *corrected += 1,
            WordStatus::Failed => *failed += 1,
        };
        errors.bad_frames += u64::from(!frame.is_in_step);
        tally(decoded.c1, &mut errors.c1_corrected, &mut errors.c1_failed);
        if age >= DELAY {
            tally(decoded.c2, &mut errors.c2_corrected, &mut errors.c2_failed);
        }
        if let Some(holds) = section {
            *(if holds { &mut errors.good_sections } else { &mut errors.bad_sections }) += 1;
        }
    }

    /// The DTS frames that have come whole, timed from `origin`, in seconds.
    pub fn take_dts(&mut self, origin: f64, errors: &mut EfmErrors) -> Vec<CodedFrame> {
        let frames = std::iter::from_fn(|| self.dts.next_frame(errors));
        frames.map(|(header, start, bytes)| header.frame(start - origin, bytes)).collect()
    }

    /// The samples with these indices, once the runs up to their end have been pushed. Data gives silence.
    pub fn take(&mut self, samples: Range<u64>, errors: &mut EfmErrors) -> Vec<[i16; 2]> {
        let first = self.end - self.pending.len() as i64;
        let (is_muted, has_emphasis) =
            (self.data_detector.is_data(), self.subcode().is_some_and(|subcode| subcode.emphasis));
        let decoded = |index: i64| {
            let held = usize::try_from(index - first).ok().and_then(|offset| self.pending.get(offset));
            held.copied().filter(|_| !is_muted).unwrap_or([None; 2])
        };
        let play = |index: i64| {
            let sample = decoded(index);
            errors.concealed_samples += u64::from(sample.contains(&None) && index >= self.first_whole && !is_muted);
            [0, 1].map(|channel| {
                let value =
                    self.concealers[channel].next(sample[channel], |ahead| decoded(index + ahead as i64)[channel]);
                let flattened = self.de_emphasis[channel].step(value);
                (if has_emphasis { flattened } else { value }).round() as i16
            })
        };
        let sound = (samples.start as i64..samples.end as i64).map(play).collect();
        self.pending.drain(..(samples.end as i64 - first).clamp(0, self.pending.len() as i64) as usize);
        sound
    }
}

/// The time that runs take, in samples of sound.
fn duration(runs: &[u8]) -> f64 {
    runs.iter().map(|&run| u64::from(run)).sum::<u64>() as f64 / BITS_PER_SAMPLE
}
