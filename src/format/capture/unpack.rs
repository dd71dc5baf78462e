//! From the bytes of a file to its samples.

use super::ogg::PageStripper;
use super::packing::Packing;
use super::{Run, SampleLayout, flac};

/// Takes a file's bytes in order, from any offset and in pieces of any size.
pub struct Unpacker {
    /// The offset of the next byte to come.
    offset: u64,
    /// The offsets of the bytes that are of use.
    wanted: std::ops::Range<u64>,
    is_finished: bool,
    kind: Decoding,
}

enum Decoding {
    Packed { packing: Packing, next: u64, pending: Vec<u8> },
    Flac { decoder: Box<flac::FlacDecoder>, pages: Option<PageStripper> },
}

impl Unpacker {
    pub(super) fn new(layout: &SampleLayout, offset: u64) -> Self {
        let (wanted, kind) = match *layout {
            SampleLayout::Packed { packing, start, end } => {
                let (size, samples) = packing.group();
                let groups = offset.saturating_sub(start).div_ceil(size as u64);
                let kind =
                    Decoding::Packed { packing, next: groups.saturating_mul(samples as u64), pending: Vec::new() };
                (start.saturating_add(groups.saturating_mul(size as u64))..end.unwrap_or(u64::MAX), kind)
            }
            SampleLayout::Flac(ref index) => {
                let pages = index.is_ogg.then(PageStripper::default);
                (index.offset_before(0)..u64::MAX, Decoding::Flac { decoder: Box::new(index.decoder(offset)), pages })
            }
        };
        Self { offset, wanted, is_finished: false, kind }
    }

    /// If the next `length` bytes are whole samples as they stand, moves past them and gives the index of the first,
    /// so that the caller need not have them copied.
    pub fn pass(&mut self, length: usize) -> Option<u64> {
        let Decoding::Packed { packing: Packing::Plain(format), next, pending } = &mut self.kind else { return None };
        let end = self.offset + length as u64;
        let is_inside = self.wanted.start <= self.offset && end <= self.wanted.end;
        (is_inside && pending.is_empty() && length > 0 && length.is_multiple_of(format.size())).then(|| {
            self.offset = end;
            std::mem::replace(next, *next + (length / format.size()) as u64)
        })
    }

    /// Takes the next bytes of the file.
    pub fn push(&mut self, bytes: &[u8]) {
        let within = |offset: u64| offset.saturating_sub(self.offset).min(bytes.len() as u64) as usize;
        let useful = bytes.get(within(self.wanted.start)..within(self.wanted.end)).unwrap_or_default();
        self.offset += bytes.len() as u64;
        match &mut self.kind {
            Decoding::Packed { pending, .. } => pending.extend_from_slice(useful),
            Decoding::Flac { decoder, pages: None } => decoder.input().extend_from_slice(useful),
            Decoding::Flac { decoder, pages: Some(pages) } => pages.push(useful, decoder.input()),
        }
    }

    /// Marks the end of the file, after which [`pull`](Self::pull) gives all that is left.
    pub fn finish(&mut self) {
        self.is_finished = true;
    }

    /// The next run, if enough has arrived. Call until it gives `None`.
    pub fn pull(&mut self) -> Option<Run> {
        match &mut self.kind {
            Decoding::Packed { packing, next, pending } => {
                let (size, samples) = packing.group();
                let (bytes, groups) = (packing.unpack(pending), pending.len() / size);
                pending.drain(..groups * size);
                let first = std::mem::replace(next, *next + (groups * samples) as u64);
                (groups > 0).then_some(Run { first, bytes, lost: 0 })
            }
            Decoding::Flac { decoder, .. } => decoder.pull(self.is_finished),
        }
    }
}
