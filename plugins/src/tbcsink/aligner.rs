//! Aligning sound with the frames of a file, by the running times of both.

use std::collections::VecDeque;

use backporch::format::frames::{Error, Writer};

use crate::common::time::SOUND_JITTER;

/// Seconds of sound that may wait for their frames. Chosen to exceed any real source's offset.
const MAX_WAITING: f64 = 30.0;

/// Seconds of silence in one write.
const LONGEST_SILENCE: f64 = 1.0;

pub struct SoundRun {
    /// The running time in seconds, unless the run just follows on.
    pub start: Option<f64>,
    pub rate: u32,
    pub samples: Vec<[i16; 2]>,
}

impl SoundRun {
    fn seconds(&self) -> f64 {
        self.samples.len() as f64 / f64::from(self.rate)
    }
}

#[derive(Default)]
pub struct SoundAligner {
    waiting: VecDeque<SoundRun>,
    seconds_waiting: f64,
    /// Seconds of each in the file.
    picture: f64,
    sound: f64,
    /// What turns a running time into a time in the file, going by the latest frame.
    offset: f64,
    /// The last thing written was sound, so jitter in the timestamps is ignored.
    is_following: bool,
}

impl SoundAligner {
    pub fn add_sound(&mut self, run: SoundRun) {
        self.seconds_waiting += run.seconds();
        self.waiting.push_back(run);
    }

    /// Notes a frame that has been written, with its running time and its length.
    pub fn add_frame(&mut self, start: Option<f64>, seconds: f64) {
        self.offset = start.map_or(self.offset, |start| self.picture - start);
        self.picture += seconds;
    }

    pub fn drop_waiting(&mut self) {
        self.waiting.clear();
        (self.seconds_waiting, self.is_following) = (0.0, false);
    }

    pub fn is_full(&self) -> bool {
        self.seconds_waiting > MAX_WAITING
    }

    /// Whether the frames so far still lack some of their sound.
    pub fn is_behind(&self) -> bool {
        self.sound < self.picture
    }

    /// Writes the sound of the frames so far. Where it is late there is silence, and what is too early is left out.
    pub fn write(&mut self, writer: &mut Writer) -> Result<(), Error> {
        while self.is_behind()
            && let Some(run) = self.waiting.pop_front()
        {
            let rate = f64::from(run.rate);
            let late = run.start.map_or(0.0, |start| start + self.offset - self.sound);
            let is_jitter = self.is_following && late.abs() < SOUND_JITTER;
            let late = if is_jitter { 0 } else { (late.min(LONGEST_SILENCE) * rate).round() as isize };
            let silence = vec![[0; 2]; late.max(0) as usize];
            let samples = if late > 0 { &silence } else { run.samples.get(late.unsigned_abs()..).unwrap_or_default() };
            writer.write_sound(run.rate, samples)?;
            self.sound += samples.len() as f64 / rate;
            self.is_following = late <= 0 && !samples.is_empty();
            if late > 0 {
                self.waiting.push_front(run);
            } else {
                self.seconds_waiting -= run.seconds();
            }
        }
        Ok(())
    }
}
