//! Writes Matroska (RFC 9559), as a file or a stream.
//!
//! Each picture is a cluster, with its sound. A file also has spare room after its header and along its length, so
//! that a track which begins late can be listed, and its leading silence put where a player looks for it. A subtitle,
//! which is known only once it is over, goes there too.

mod ebml;
mod header;

use std::io;

use ebml::*;
use gst::ClockTime;

use super::track::{Media, Movie, Muxer, Packet};
use crate::output::file::GrowingFile;

/// Holds the seek head, with its five entries.
const SEEK_HEAD_BYTES: usize = 160;
/// Holds that and the descriptions of dozens of tracks.
const HEADER_BYTES: usize = 8192;
/// Milliseconds between cue points, at least, and between spare rooms.
const INTERVAL: u64 = 500;
/// Holds that much of two silent FLAC tracks (430 bytes each) and a caption.
const ROOM_BYTES: usize = 1280;
/// Milliseconds by which a packet may lie before its cluster without being sent back to a spare room.
const GREATEST_LAG: u64 = 1000;
const KEYFRAME: u8 = 0x80;

pub struct Matroska {
    file: GrowingFile,
    writing_app: String,
    /// Where the segment's content starts. Positions in the file are counted from there.
    origin: u64,
    /// The time and position of each cluster to seek to.
    cues: Vec<(u64, u64)>,
    /// The ID and position of each element that follows the clusters.
    trailers: Vec<(u32, u64)>,
    rooms: Vec<SpareRoom>,
    /// The time of the latest cluster.
    now: u64,
}

/// A void at the end of a cluster.
struct SpareRoom {
    cluster_time: u64,
    position: u64,
    length: usize,
}

impl Matroska {
    pub fn new(file: GrowingFile, writing_app: String) -> Self {
        let origin = (header::document_type().len() + wide_head(SEGMENT, 0).len()) as u64;
        Self { file, writing_app, origin, cues: Vec::new(), trailers: Vec::new(), rooms: Vec::new(), now: 0 }
    }

    /// Writes the cluster at the time `now`.
    fn write_cluster(&mut self, movie: &Movie, picture: Option<&Packet>, others: &[Packet]) -> io::Result<()> {
        let mut rest = Vec::new();
        // A stream has no spare room, so its subtitles come late, as far as a block can say so.
        let greatest_lag = if self.file.is_stream() { i16::MAX as u64 } else { GREATEST_LAG };
        for packet in others {
            if milliseconds(movie.time_of(packet)) + greatest_lag < self.now {
                self.write_far_back(movie, packet)?;
            } else {
                rest.extend(block(movie, packet, self.now));
            }
        }
        let has_room =
            !self.file.is_stream() && self.rooms.last().is_none_or(|last| self.now >= last.cluster_time + INTERVAL);
        if has_room {
            rest.extend(void(ROOM_BYTES));
        }
        let mut start = number(TIMESTAMP, self.now);
        start.extend(picture.iter().flat_map(|picture| block_head(movie, picture, self.now)));
        let bytes = picture.map_or(&[][..], |picture| &picture.bytes);
        let position = self.file.length() - self.origin;
        self.file.append(&[&[head(CLUSTER, start.len() + bytes.len() + rest.len()), start].concat(), bytes, &rest])?;
        if has_room {
            let position = self.file.length() - ROOM_BYTES as u64;
            self.rooms.push(SpareRoom { cluster_time: self.now, position, length: ROOM_BYTES });
        }
        let is_due = !self.file.is_stream() && self.cues.last().is_none_or(|&(last, _)| self.now >= last + INTERVAL);
        if is_due && picture.is_some_and(|picture| picture.is_key) {
            self.cues.push((self.now, position));
        }
        Ok(())
    }

    /// Puts a packet in the spare room of its time or, failing that, in a cluster of its own that is out of order.
    fn write_far_back(&mut self, movie: &Movie, packet: &Packet) -> io::Result<()> {
        let time = milliseconds(movie.time_of(packet));
        let own = self.rooms.partition_point(|room| room.cluster_time <= time).saturating_sub(1);
        for room in self.rooms[own..].iter_mut().take_while(|room| room.cluster_time < time + i16::MAX as u64) {
            let block = block(movie, packet, room.cluster_time);
            if let Some(left) = room.length.checked_sub(block.len()).filter(|&left| left >= SMALLEST_VOID) {
                self.file.overwrite(room.position, &[&block[..], &void(left)[..SMALLEST_VOID]].concat())?;
                (room.position, room.length) = (room.position + block.len() as u64, left);
                return Ok(());
            }
            // A smaller packet of the same track must not get in ahead of this one.
            room.length = 0;
        }
        self.file.append(&[&master(CLUSTER, [number(TIMESTAMP, time), block(movie, packet, time)])])
    }

    fn write_trailer(&mut self, id: u32, element: &[u8]) -> io::Result<()> {
        let position = self.file.length() - self.origin;
        self.file.append(&[element]).map(|()| self.trailers.push((id, position)))
    }

    fn write_trailers(&mut self, movie: &Movie) -> io::Result<()> {
        let point = |&(time, position): &(u64, u64)| {
            let place = [number(CUE_TRACK, movie.tracks[0].number as u64), number(CUE_CLUSTER_POSITION, position)];
            master(CUE_POINT, [number(CUE_TIME, time), master(CUE_TRACK_POSITIONS, place)])
        };
        if !self.cues.is_empty() {
            self.write_trailer(CUES, &master(CUES, self.cues.iter().map(point)))?;
        }
        if !movie.chapters.is_empty() {
            self.write_trailer(CHAPTERS, &header::chapters(&movie.chapters))?;
        }
        Ok(())
    }

    /// All that precedes the first cluster.
    fn header(&self, movie: &Movie, size: u64) -> io::Result<Vec<u8>> {
        let parts = [
            (INFO, header::info(movie, &self.writing_app)),
            (TRACKS, header::tracks(movie)),
            (TAGS, header::tags(movie)),
        ];
        let (mut content, mut places) = (Vec::new(), Vec::new());
        for (id, part) in parts.into_iter().filter(|(_, part)| !part.is_empty()) {
            places.push((id, (SEEK_HEAD_BYTES + content.len()) as u64));
            content.extend(part);
        }
        if !self.file.is_stream() {
            let entry = |&(id, position): &(u32, u64)| {
                master(SEEK, [number(SEEK_ID, id.into()), number(SEEK_POSITION, position)])
            };
            let index = master(SEEK_HEAD, places.iter().chain(&self.trailers).map(entry));
            content = padded([padded(index, SEEK_HEAD_BYTES)?, content].concat(), HEADER_BYTES)?;
        }
        Ok([header::document_type(), wide_head(SEGMENT, size), content].concat())
    }
}

impl Muxer for Matroska {
    fn write_header(&mut self, movie: &Movie) -> io::Result<()> {
        let header = self.header(movie, UNKNOWN_SIZE)?;
        if self.file.length() == 0 { self.file.append(&[&header]) } else { self.file.overwrite(0, &header) }
    }

    fn write(&mut self, movie: &Movie, picture: Packet, others: Vec<Packet>) -> io::Result<()> {
        self.now = milliseconds(movie.track(picture.track).time(picture.time));
        self.write_cluster(movie, Some(&picture), &others)
    }

    fn finish(&mut self, movie: &Movie, others: Vec<Packet>) -> io::Result<()> {
        let last = if others.is_empty() { Ok(()) } else { self.write_cluster(movie, None, &others) };
        let written = last.and_then(|()| self.write_trailers(movie));
        // The header takes no more room, so it is revised even on a full disk.
        if !self.file.is_stream() {
            self.file.overwrite(0, &self.header(movie, self.file.length() - self.origin)?)?;
        }
        written
    }
}

fn milliseconds(time: ClockTime) -> u64 {
    (time.nseconds() + 500_000) / 1_000_000
}

fn padded(content: Vec<u8>, length: usize) -> io::Result<Vec<u8>> {
    let spare = length.checked_sub(content.len()).filter(|&spare| spare >= SMALLEST_VOID);
    spare.map(|spare| [content, void(spare)].concat()).ok_or_else(|| io::Error::other("the header is too long"))
}

/// A block's track, its time from that of its cluster, and its flags.
fn block_fields(movie: &Movie, packet: &Packet, cluster_time: u64, flags: u8) -> Vec<u8> {
    let offset = (milliseconds(movie.time_of(packet)) as i64 - cluster_time as i64) as i16;
    [&variable(packet.track as u64)[..], &offset.to_be_bytes(), &[flags]].concat()
}

/// What precedes the bytes of a picture or of sound.
fn block_head(movie: &Movie, packet: &Packet, cluster_time: u64) -> Vec<u8> {
    let fields = block_fields(movie, packet, cluster_time, if packet.is_key { KEYFRAME } else { 0 });
    [head(SIMPLE_BLOCK, fields.len() + packet.bytes.len()), fields].concat()
}

fn block(movie: &Movie, packet: &Packet, cluster_time: u64) -> Vec<u8> {
    let track = movie.track(packet.track);
    if !matches!(track.media, Media::Subtitles) {
        return [&block_head(movie, packet, cluster_time)[..], &packet.bytes].concat();
    }
    let [start, end] = [packet.time, packet.end()].map(|ticks| milliseconds(track.time(ticks)));
    let block = binary(BLOCK, &[&block_fields(movie, packet, cluster_time, 0)[..], &packet.bytes].concat());
    master(BLOCK_GROUP, [block, number(BLOCK_DURATION, end - start)])
}
