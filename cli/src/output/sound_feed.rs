//! Giving an output's sound its times.

use std::ops::Range;

use gst::ClockTime;
use gst::prelude::*;

use crate::input::{Sound, Soundtrack};

pub struct SoundFeed {
    pub track: Soundtrack,
    /// The end of the sound so far, in samples.
    reached: u64,
    /// Samples by which a coded track starts before the first picture. Its places count from that start.
    pub lead: u64,
}

/// Samples, or one coded frame, at their place in the output.
pub struct PlacedSound {
    pub samples: Range<u64>,
    pub bytes: Vec<u8>,
}

impl SoundFeed {
    pub fn new(track: &Soundtrack) -> Self {
        Self { track: track.clone(), reached: 0, lead: 0 }
    }

    /// Samples follow on. So does a coded frame, unless it comes after one that was lost.
    pub fn place(&mut self, sound: Sound) -> Vec<PlacedSound> {
        let (rate, size) = (f64::from(self.track.rate), self.track.sample_size());
        if let Sound::Coded(frames) = &sound
            && let Some(first) = frames.first().filter(|_| self.reached == 0)
        {
            self.lead = (-first.time * rate).round() as u64;
        }
        let lead = self.lead as f64 / rate;
        let mut place = |due: u64, length: u64, bytes| {
            let start = if due > self.reached + length / 2 || self.reached == 0 { due } else { self.reached };
            self.reached = start + length;
            PlacedSound { samples: start..self.reached, bytes }
        };
        match sound {
            Sound::Samples(bytes) => vec![place(0, (bytes.len() / size) as u64, bytes)],
            Sound::Coded(frames) => {
                let samples = |seconds: f64| (seconds * rate).round() as u64;
                frames
                    .into_iter()
                    .map(|frame| place(samples(frame.time + lead), samples(frame.duration), frame.bytes))
                    .collect()
            }
        }
    }

    /// The same as buffers, with a delay added to their times.
    pub fn buffers(&mut self, sound: Sound, delay: ClockTime) -> Vec<gst::Buffer> {
        let placed = self.place(sound);
        let time =
            |index: u64| ClockTime::SECOND.mul_div_floor(index.saturating_sub(self.lead), self.track.rate.into());
        let buffer = |PlacedSound { samples, bytes }| {
            let [start, end] = [samples.start, samples.end].map(|index| time(index).unwrap_or_default());
            let mut buffer = gst::Buffer::from_mut_slice(bytes);
            buffer.make_mut().set_pts(start + delay);
            buffer.make_mut().set_duration(end - start);
            buffer
        };
        placed.into_iter().map(buffer).collect()
    }
}
