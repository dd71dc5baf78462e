//! Writes MP4, as a file or a stream.
//!
//! It is written in fragments, so that it plays even if it is never finished. At its end a file gets a full index,
//! and its first header and all the fragments become one block of data. Players then seek in it at once, and skip
//! the AAC encoder's delay, which many ignore in fragments.

mod atom;
mod description;
mod header;
mod samples;

use std::collections::BTreeMap;
use std::io;

use atom::{HEAD_BYTES, atom, full_atom, head, words};
use gst::ClockTime;
use header::{Index, movie_box};
use samples::Sample;

use super::track::{Movie, Muxer, Packet};
use crate::output::file::GrowingFile;

/// Holds the descriptions of two dozen tracks.
const HEADER_BYTES: usize = 16_384;
/// In a box's size, this says that the true size follows in 64 bits.
const LARGE: u32 = 1;

pub struct Mp4 {
    file: GrowingFile,
    fragment_duration: ClockTime,
    /// The packets of the next fragment, by track.
    waiting: BTreeMap<usize, Vec<Packet>>,
    fragments: u32,
    index: Index,
}

fn file_type() -> Vec<u8> {
    atom(b"ftyp", &[b"mp42", &[0; 4], b"mp42isomiso6avc1"])
}

impl Mp4 {
    pub fn new(file: GrowingFile, fragment_duration: ClockTime) -> Self {
        Self { file, fragment_duration, waiting: BTreeMap::new(), fragments: 0, index: Index::new() }
    }

    fn add(&mut self, packets: impl IntoIterator<Item = Packet>) {
        packets.into_iter().for_each(|packet| self.waiting.entry(packet.track).or_default().push(packet));
    }

    fn write_fragment(&mut self) -> io::Result<()> {
        let waiting = std::mem::take(&mut self.waiting);
        if waiting.is_empty() {
            return Ok(());
        }
        let (mut data, mut listed) = (Vec::new(), Index::new());
        for packet in waiting.values().flatten() {
            listed.entry(packet.track).or_default().push(Sample::new(packet, data.len() as u64));
            data.extend(&packet.bytes);
        }
        self.fragments += 1;
        let list = |data_offset: usize| {
            let track = |(&track, samples): (&usize, &Vec<Sample>)| {
                samples::track_fragment(track, samples, data_offset + samples[0].position as usize)
            };
            let number = full_atom(b"mfhd", 0, 0, &[&words([self.fragments])]);
            atom(b"moof", &[&number, &listed.iter().flat_map(track).collect::<Vec<_>>()])
        };
        let list = list(list(0).len() + HEAD_BYTES);
        self.file.append(&[&list, &head(b"mdat", data.len()), &data])?;

        let data_start = self.file.length() - data.len() as u64;
        for (track, mut samples) in listed.into_iter().filter(|_| !self.file.is_stream()) {
            samples.iter_mut().for_each(|sample| sample.position += data_start);
            self.index.entry(track).or_default().extend(samples);
        }
        Ok(())
    }
}

impl Muxer for Mp4 {
    fn write_header(&mut self, movie: &Movie) -> io::Result<()> {
        let description = movie_box(movie, None);
        let spare = HEADER_BYTES.checked_sub(description.len()).ok_or(io::Error::other("the header is too long"))?;
        let header = [file_type(), description, atom(b"free", &[&vec![0; spare]])].concat();
        if self.file.length() == 0 { self.file.append(&[&header]) } else { self.file.overwrite(0, &header) }
    }

    fn write(&mut self, movie: &Movie, picture: Packet, others: Vec<Packet>) -> io::Result<()> {
        let start = self.waiting.get(&picture.track).map_or(picture.time, |pictures| pictures[0].time);
        let is_full = movie.track(picture.track).time(picture.end() - start) >= self.fragment_duration;
        self.add(others.into_iter().chain([picture]));
        if is_full { self.write_fragment() } else { Ok(()) }
    }

    fn finish(&mut self, movie: &Movie, others: Vec<Packet>) -> io::Result<()> {
        self.add(others);
        self.write_fragment()?;
        if self.file.is_stream() {
            return Ok(());
        }
        let (start, end) = (file_type().len() as u64, self.file.length());
        self.file.append(&[&movie_box(movie, Some(&self.index))])?;
        self.file.overwrite(start, &[&LARGE.to_be_bytes()[..], b"mdat", &(end - start).to_be_bytes()].concat())
    }
}
