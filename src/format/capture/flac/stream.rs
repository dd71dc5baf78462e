//! A stream of frames from any point: finding them, decoding them in batches, and keeping time across damage.

use std::collections::VecDeque;
use std::ops::Range;

use rayon::prelude::*;

use super::header::{FrameHeader, LONGEST_HEADER, find_headers};
use super::predict::{self, FrameJob};
use super::{StreamInfo, general};
use crate::dsp::simd::LANES;
use crate::format::capture::Run;

/// A batch ends with the group of frames that takes it past this many samples.
const BATCH: usize = 1 << 19;

/// A hole up to this long is filled with silence; a longer one is left as a jump in time.
const LONGEST_FILLED: u64 = 1 << 20;

/// Runs that may wait before holes are no longer filled, so that a file of holes cannot fill the memory.
const MAX_QUEUED_RUNS: usize = 16;

/// A frame's header, and the bytes that it lies within.
type LocatedFrame = (FrameHeader, Range<usize>);

pub struct FlacDecoder {
    info: StreamInfo,
    bytes: Vec<u8>,
    /// Bytes that have been searched for headers.
    searched: usize,
    /// The headers in `bytes` whose frames are still to be decoded.
    headers: VecDeque<(usize, FrameHeader)>,
    /// What to add to a header's count to get an index in the capture.
    shift: i64,
    /// The index of the next sample: roughly, until a frame has been decoded.
    next: u64,
    has_started: bool,
    runs: VecDeque<Run>,
}

impl FlacDecoder {
    /// `origin` is the count in the file's first frame, and `near` roughly the index of the first sample to come.
    pub fn new(info: StreamInfo, origin: u64, near: u64) -> Self {
        let (bytes, headers, runs) = Default::default();
        Self { info, bytes, searched: 0, headers, shift: -(origin as i64), next: near, has_started: false, runs }
    }

    /// Counts what is missing before the first frame as lost, because these bytes start the file.
    pub fn at_start(mut self) -> Self {
        self.has_started = true;
        self
    }

    /// Where to put more bytes of the stream.
    pub fn input(&mut self) -> &mut Vec<u8> {
        let used = self.headers.front().map_or(self.searched, |&(offset, _)| offset);
        self.bytes.drain(..used);
        self.searched -= used;
        self.headers.iter_mut().for_each(|(offset, _)| *offset -= used);
        &mut self.bytes
    }

    pub fn pull(&mut self, is_finished: bool) -> Option<Run> {
        self.search(is_finished);
        while self.runs.is_empty() {
            let batch = self.next_batch(is_finished);
            if batch.is_empty() {
                break;
            }
            self.decode(&batch);
        }
        self.runs.pop_front()
    }

    /// Notes the headers that have arrived whole.
    fn search(&mut self, is_finished: bool) {
        let unsure = if is_finished { 0 } else { LONGEST_HEADER };
        let (start, end) = (self.searched, self.bytes.len().saturating_sub(unsure).max(self.searched));
        let found = find_headers(&self.bytes[start..], &self.info).map(|(at, header)| (start + at, header));
        self.headers.extend(found.take_while(|&(offset, _)| offset < end));
        self.searched = end;
    }

    /// Takes the frames that have arrived whole: in full groups if possible, since a group costs the same either way.
    fn next_batch(&mut self, is_finished: bool) -> Vec<LocatedFrame> {
        // `used[n]` is the number of headers that the first `n` frames use up.
        let (mut batch, mut used, mut samples) = (Vec::new(), vec![0], 0);
        while (samples < BATCH || !batch.len().is_multiple_of(LANES))
            && let Some((frame, next)) = self.frame_at(used[batch.len()], is_finished)
        {
            samples += frame.0.samples;
            batch.push(frame);
            used.push(next);
        }
        let waiting = self.headers.front().map_or(0, |&(offset, _)| self.searched - offset);
        let is_stalled = waiting > (LANES + 1) * self.info.frame_limit();
        if !is_finished && !is_stalled {
            batch.truncate(batch.len() - batch.len() % LANES);
        }
        self.headers.drain(..used[batch.len()]);
        batch
    }

    /// The frame of the header with this index, if all of it has arrived, and the index of the header after it.
    fn frame_at(&self, index: usize, is_finished: bool) -> Option<(LocatedFrame, usize)> {
        let &(offset, header) = self.headers.get(index)?;
        let limit = offset + self.info.frame_limit();
        let mut later = self.headers.range(index + 1..).take(LANES).take_while(|&&(offset, _)| offset <= limit);
        // Any header between a frame and its successor is a false match in the compressed data.
        let (end, next) = match later.position(|(_, next)| header.is_followed_by(next)) {
            Some(passed) => (self.headers[index + 1 + passed].0, index + 1 + passed),
            None if is_finished || limit < self.searched => (limit.min(self.bytes.len()), index + 1),
            None => return None,
        };
        Some(((header, offset..end), next))
    }

    fn decode(&mut self, batch: &[LocatedFrame]) {
        let (info, size) = (self.info, self.info.format().size());
        let mut output = vec![0; batch.iter().map(|(header, _)| size * header.samples).sum()];
        let mut room = output.as_mut_slice();
        let mut jobs = Vec::with_capacity(batch.len());
        for (header, bytes) in batch {
            let output = room.split_off_mut(..size * header.samples).unwrap_or_default();
            jobs.push(FrameJob { header: *header, bytes: &self.bytes[bytes.clone()], output, is_intact: false });
        }
        if info.is_narrow() {
            jobs.par_chunks_mut(LANES).for_each(|group| predict::decode(group, info.depth));
        } else {
            let decode = |job: &mut FrameJob| general::decode(job.bytes, &job.header, &info, job.output).is_some();
            jobs.par_iter_mut().for_each(|job| job.is_intact = decode(job));
        }
        let outcomes: Vec<_> = jobs.iter().map(|job| (job.header, job.is_intact)).collect();
        self.queue_runs(output, &outcomes);
    }

    /// Makes a run of each stretch of intact frames that follow on from one another, and of the silence between.
    fn queue_runs(&mut self, mut output: Vec<u8>, frames: &[(FrameHeader, bool)]) {
        // The samples that are missing before each stretch, and its bytes.
        let mut stretches: Vec<(Range<u64>, Range<usize>)> = Vec::new();
        let (mut at, size) = (0, self.info.format().size());
        for (header, is_intact) in frames {
            let bytes = at..at + size * header.samples;
            at = bytes.end;
            if *is_intact {
                let hole = self.place(header);
                match stretches.last_mut() {
                    Some((_, open)) if hole.is_empty() && open.end == bytes.start => open.end = bytes.end,
                    _ => stretches.push((hole, bytes)),
                }
            }
        }
        for (hole, bytes) in stretches {
            let lost = hole.end - hole.start;
            if (1..=LONGEST_FILLED).contains(&lost) && self.runs.len() < MAX_QUEUED_RUNS {
                self.runs.push_back(Run { first: hole.start, bytes: vec![0; size * lost as usize], lost: 0 });
            }
            let bytes = if bytes.len() == output.len() { std::mem::take(&mut output) } else { output[bytes].to_vec() };
            self.runs.push_back(Run { first: hole.end, bytes, lost });
        }
    }

    /// Moves time on to the end of a frame, and gives the samples that are missing before it.
    fn place(&mut self, header: &FrameHeader) -> Range<u64> {
        let first = header.unwrapped(self.next.saturating_add_signed(-self.shift)) as i64 + self.shift;
        if !std::mem::replace(&mut self.has_started, true) {
            self.next = first.max(0) as u64;
        }
        // The count goes back where one file was appended to another.
        let behind = (self.next as i64 - first).max(0);
        self.shift += behind;
        let hole = self.next..(first + behind) as u64;
        self.next = hole.end + header.samples as u64;
        hole
    }
}
