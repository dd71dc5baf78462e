//! One soundtrack, kept until the frames that it goes with are taken.

use std::collections::VecDeque;
use std::fmt;

use gst::ClockTime;

use crate::words::count;

/// Seconds by which sound may drift from its picture before it is cut or padded. Chosen to pass the millisecond
/// timestamps of Matroska.
const GREATEST_SLIP: f64 = 0.002;
/// Samples by which a frame's share of sound varies with rounding.
const ROUNDING: usize = 2;

/// Interleaved 16-bit sound.
#[derive(Clone, Debug, PartialEq)]
pub struct Soundtrack {
    /// Its place among the input's tracks.
    pub index: usize,
    pub title: Option<String>,
    pub rate: u32,
    pub channels: usize,
    pub caps: gst::Caps,
}

impl Soundtrack {
    pub fn new(index: usize, caps: gst::Caps) -> Option<Self> {
        let number = |name| caps.structure(0)?.get::<i32>(name).ok().filter(|&number| number > 0);
        Some(Self { index, title: None, rate: number("rate")? as u32, channels: number("channels")? as usize, caps })
    }

    /// Bytes in one sample of every channel.
    pub fn sample_size(&self) -> usize {
        size_of::<i16>() * self.channels
    }
}

impl fmt::Display for Soundtrack {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sampling = format!("{} Hz, {}", self.rate, count(self.channels as u64, "channel"));
        match &self.title {
            Some(title) => write!(f, "{title} ({sampling})"),
            None => f.write_str(&sampling),
        }
    }
}

#[derive(Default)]
pub struct SoundBuffer {
    pub format: Option<Soundtrack>,
    /// Each run of bytes, with the time in seconds of its first.
    runs: VecDeque<(f64, VecDeque<u8>)>,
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

    pub fn add(&mut self, time: ClockTime, bytes: &[u8]) {
        let Some(format) = &self.format else { return };
        let samples = (bytes.len() / format.sample_size()) as u64;
        self.reached = time.saturating_add(ClockTime::SECOND * samples / u64::from(format.rate));
        self.runs.push_back((time.seconds_f64(), bytes[..samples as usize * format.sample_size()].to_vec().into()));
    }

    pub fn clear(&mut self) {
        *self = Self { format: self.format.take(), is_interleaved: self.is_interleaved, ..Self::default() };
    }

    /// Drops runs that no frame at or after this time can want.
    pub fn discard_before(&mut self, time: ClockTime) {
        while self.runs.get(1).is_some_and(|(start, _)| *start < time.seconds_f64()) {
            self.runs.pop_front();
        }
    }

    /// Removes about so many `seconds` from `time` on, as `format` has them.
    pub fn take(&mut self, format: &Soundtrack, time: ClockTime, seconds: f64) -> Vec<u8> {
        let (rate, size, time) = (f64::from(format.rate), format.sample_size(), time.seconds_f64());
        let wanted = (((time + seconds) * rate).round() - (time * rate).round()) as usize;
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
        let format = Soundtrack { index: 0, title: None, rate: 10_000, channels: 1, caps: gst::Caps::new_any() };
        let mut track = SoundBuffer { format: Some(format.clone()), ..SoundBuffer::default() };
        let at = ClockTime::from_mseconds;
        for (time, value, samples) in [(0, 1, 401), (40, 2, 399), (81, 3, 200), (110, 4, 600)] {
            track.add(at(time), &vec![value; 2 * samples]);
        }
        assert_eq!(track.take(&format, at(40), 0.04), [2; 798]);
        assert_eq!(track.take(&format, at(80), 0.04), [vec![3; 400], vec![0; 200], vec![4; 200]].concat());
        assert_eq!(track.take(&format, at(160), 0.04), [vec![4; 200], vec![0; 600]].concat());
    }
}
