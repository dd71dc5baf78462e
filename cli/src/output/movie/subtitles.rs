//! A caption channel as a track of text.

use backporch::standard::Standard;
use backporch::vbi::captions::Cue;

use super::track::{Media, MovieContainer, MovieTrack, Packet};
use crate::frame::frame_time;
use crate::output::clock::{TICKS_PER_SECOND, ticks_in};

pub struct SubtitleTrack {
    pub channel: u8,
    number: usize,
    /// The end of the latest cue, in ticks.
    reached: u64,
    packets: Vec<Packet>,
}

impl SubtitleTrack {
    pub fn new(number: usize, channel: u8) -> Self {
        Self { channel, number, reached: 0, packets: Vec::new() }
    }

    pub fn track(&self) -> MovieTrack {
        let title = Some(format!("Closed captions (CC{})", self.channel));
        MovieTrack { title, ..MovieTrack::new(self.number, Media::Subtitles, TICKS_PER_SECOND as u32) }
    }

    /// Removes the packets that start before a time.
    pub fn take_before(&mut self, time: gst::ClockTime) -> impl Iterator<Item = Packet> {
        self.packets.drain(..self.packets.partition_point(|packet| packet.time < ticks_in(time)))
    }

    pub fn add(&mut self, cue: Cue, standard: Standard, container: MovieContainer) {
        let [start, end] = [cue.frames.start, cue.frames.end].map(|frame| ticks_in(frame_time(standard, frame)));
        let bytes = match container {
            MovieContainer::Matroska => cue.markup.into_bytes(),
            // 3GPP TS 26.245: the text follows its length.
            MovieContainer::Mp4 => [&(cue.text.len() as u16).to_be_bytes(), cue.text.as_bytes()].concat(),
        };
        self.pause_until(start, container);
        self.add_until(end, bytes);
    }

    /// In MP4 a pause is a sample with no text. Without one at the end, the last cue would stay.
    pub fn pause_until(&mut self, end: u64, container: MovieContainer) {
        if container == MovieContainer::Mp4 && end > self.reached {
            self.add_until(end, vec![0; 2]);
        }
        self.reached = end;
    }

    fn add_until(&mut self, end: u64, bytes: Vec<u8>) {
        let duration = (end - self.reached).try_into().unwrap_or(u32::MAX);
        self.packets.push(Packet::new(self.number, self.reached, duration, bytes));
        self.reached = end;
    }
}
