//! Laying frames out in a channel that carries bytes at a steady rate.

use std::collections::VecDeque;

/// Seconds by which timestamps may wander before frames stop following on from each other. Chosen: Matroska rounds
/// them to a millisecond.
const JITTER: f64 = 0.004;

/// Frames that wait to be recorded, each at the byte that its time falls on.
pub(crate) struct CodedTrack {
    byte_rate: f64,
    /// Frames start on a multiple of this many bytes.
    alignment: u64,
    frames: VecDeque<(u64, Vec<u8>)>,
    /// When the next frame should start, in seconds.
    due: Option<f64>,
}

impl CodedTrack {
    pub fn new(byte_rate: f64, alignment: u64) -> Self {
        Self { byte_rate, alignment, frames: VecDeque::new(), due: None }
    }

    /// Whether a frame of so many bytes and seconds can be carried.
    pub fn has_room(&self, bytes: usize, seconds: f64) -> bool {
        bytes as f64 <= (seconds * self.byte_rate).round()
    }

    /// Adds a frame, unless it starts before the channel does or overlaps the frame before.
    pub fn add(&mut self, start: f64, seconds: f64, bytes: Vec<u8>) {
        let start = self.due.filter(|due| (start - due).abs() < JITTER).unwrap_or(start);
        if start > -JITTER && self.due.is_none_or(|due| start >= due) {
            let start = start.max(0.0);
            let first = (start * self.byte_rate / self.alignment as f64).round() as u64 * self.alignment;
            self.frames.push_back((first, bytes));
            self.due = Some(start + seconds);
        }
    }

    /// The byte with this index in the channel, if a frame has it.
    pub fn byte(&self, index: u64) -> Option<u8> {
        let (first, bytes) = self.frames.iter().take_while(|(first, _)| *first <= index).last()?;
        bytes.get((index - first) as usize).copied()
    }

    pub fn discard_before(&mut self, index: u64) {
        self.frames.retain(|(first, bytes)| first + bytes.len() as u64 > index);
    }
}
