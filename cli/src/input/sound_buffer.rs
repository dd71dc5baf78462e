//! One soundtrack, kept until the frames that it goes with are taken.

use std::collections::VecDeque;

use gst::ClockTime;

use super::soundtrack::{CodedFrame, Soundtrack};

/// Seconds by which sound may drift from its picture before it is cut or padded. Chosen to pass the millisecond
/// timestamps of Matroska.
const GREATEST_SLIP: f64 = 0.002;
/// Samples by which a frame's share of sound varies with rounding.
const ROUNDING: usize = 2;

#[derive(Default)]
pub struct SoundBuffer {
    pub format: Option<Soundtrack>,
    /// The time of the first sound or gap that it ever had.
    pub start: Option<ClockTime>,
    /// Each run of samples, with the time in seconds of its first.
    runs: VecDeque<(f64, VecDeque<u8>)>,
    coded: VecDeque<CodedFrame>,
    /// The end of the latest sound or gap.
    pub reached: ClockTime,
    /// It comes out of the same file as the frames, so holding it up may hold them up too.
    pub is_interleaved: bool,
    pub has_ended: bool,
    pub is_flushing: bool,
}

impl SoundBuffer {
    pub fn new(is_interleaved: bool) -> Self {
        Self { is_interleaved, ..Self::default() }
    }

    /// Only a coded frame needs its `duration`.
    pub fn add(&mut self, time: ClockTime, duration: ClockTime, bytes: &[u8]) {
        let Some(format) = &self.format else { return };
        let duration = if let Some(samples) = bytes.len().checked_div(format.sample_size()) {
            self.runs.push_back((time.seconds_f64(), bytes[..samples * format.sample_size()].to_vec().into()));
            ClockTime::SECOND * samples as u64 / u64::from(format.rate)
        } else {
            self.coded.push_back(CodedFrame {
                time: time.seconds_f64(),
                duration: duration.seconds_f64(),
                bytes: bytes.into(),
            });
            duration
        };
        self.start.get_or_insert(time);
        self.reached = time.saturating_add(duration);
    }

    pub fn add_gap(&mut self, start: ClockTime, end: ClockTime) {
        self.start.get_or_insert(start);
        self.reached = self.reached.max(end);
    }

    pub fn clear(&mut self) {
        *self = Self { format: self.format.take(), start: self.start, ..Self::new(self.is_interleaved) };
    }

    /// Removes the coded frames that start before a time, in seconds.
    pub fn take_coded(&mut self, end: f64) -> Vec<CodedFrame> {
        self.coded.drain(..self.coded.partition_point(|frame| frame.time < end)).collect()
    }

    /// Drops runs that no frame at or after this time can want.
    pub fn discard_before(&mut self, time: ClockTime) {
        self.take_coded(time.seconds_f64());
        while self.runs.get(1).is_some_and(|(start, _)| *start < time.seconds_f64()) {
            self.runs.pop_front();
        }
    }

    /// Removes about so many `seconds` from `time` on, as `format` has them.
    pub fn take(&mut self, format: &Soundtrack, time: ClockTime, seconds: f64) -> Vec<u8> {
        let (rate, size, time) = (f64::from(format.rate), format.sample_size(), time.seconds_f64());
        let wanted = format.samples_in(time, seconds);
        let slip = GREATEST_SLIP * rate;
        let mut bytes = Vec::with_capacity((wanted + ROUNDING) * size);
        while let Some((start, run)) = self.runs.front_mut().filter(|_| bytes.len() / size + ROUNDING < wanted) {
            let (taken, held) = (bytes.len() / size, run.len() / size);
            // Samples by which the run starts after the place that it would take.
            let late = (*start - time) * rate - taken as f64;
            // A source that cuts its sound at frames has its runs taken whole, so that parts join exactly.
            let whole_if_near = |count: usize, margin: usize| if held <= count + margin { held } else { count };
            let count = if late > slip {
                bytes.resize(wanted.min(taken + late.round() as usize) * size, 0);
                0
            } else if late < -slip {
                run.drain(..whole_if_near((-late).round() as usize, slip as usize) * size).len() / size
            } else {
                let count = whole_if_near(wanted - taken, ROUNDING);
                bytes.extend(run.drain(..count * size));
                count
            };
            *start += count as f64 / rate;
            if run.len() < size {
                self.runs.pop_front();
            }
        }
        if bytes.len() / size + ROUNDING < wanted {
            bytes.resize(wanted * size, 0);
        }
        bytes
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sound_is_cut_at_frames_and_holes_are_silent() {
        gst::init().unwrap();
        let caps = "audio/x-raw,format=S16LE,rate=10000,channels=1".parse().unwrap();
        let format = Soundtrack::new("audio".into(), caps).unwrap();
        let mut track = SoundBuffer { format: Some(format.clone()), ..SoundBuffer::default() };
        let at = ClockTime::from_mseconds;
        for (time, value, samples) in [(0, 1, 401), (40, 2, 399), (81, 3, 200), (110, 4, 600)] {
            track.add(at(time), ClockTime::ZERO, &vec![value; 2 * samples]);
        }
        assert_eq!(track.take(&format, at(40), 0.04), [2; 798]);
        assert_eq!(track.take(&format, at(80), 0.04), [vec![3; 400], vec![0; 200], vec![4; 200]].concat());
        assert_eq!(track.take(&format, at(160), 0.04), [vec![4; 200], vec![0; 600]].concat());
    }
}
