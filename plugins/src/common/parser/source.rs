//! Upstream's bytes as the core's readers want them, whether they are pulled or pushed.

use std::io;
use std::ops::Range;

use backporch::format::ByteSource;
use gst::prelude::*;

/// Pulls what is asked for from a pad.
pub struct Pulled<'a> {
    pad: &'a gst::Pad,
    mapped: Option<gst::MappedBuffer<gst::buffer::Readable>>,
    /// Why the last read failed.
    pub refusal: Option<gst::FlowError>,
}

impl<'a> Pulled<'a> {
    pub fn new(pad: &'a gst::Pad) -> Self {
        Self { pad, mapped: None, refusal: None }
    }
}

impl ByteSource for Pulled<'_> {
    fn read(&mut self, offset: u64, length: usize) -> io::Result<&[u8]> {
        self.mapped = None;
        match self.pad.pull_range(offset, length as u32) {
            Ok(buffer) => {
                let mapped = buffer.into_mapped_buffer_readable().map_err(|_| io::Error::other("unreadable buffer"))?;
                Ok(self.mapped.insert(mapped))
            }
            Err(gst::FlowError::Eos) => Ok(&[]),
            Err(flow) => Err(io::Error::other(*self.refusal.insert(flow))),
        }
    }

    fn size(&mut self) -> Option<u64> {
        upstream_size(self.pad)
    }
}

pub(super) fn upstream_size(pad: &gst::Pad) -> Option<u64> {
    pad.peer_query_duration::<gst::format::Bytes>().map(u64::from)
}

/// Keeps pushed bytes until the frames that they belong to are out.
#[derive(Default)]
pub struct Pushed {
    start: u64,
    bytes: Vec<u8>,
    /// How far the last read that had to wait wanted to go.
    wanted: u64,
    pub has_ended: bool,
}

impl Pushed {
    pub fn at(start: u64) -> Self {
        Self { start, ..Self::default() }
    }

    pub fn start(&self) -> u64 {
        self.start
    }

    pub fn end(&self) -> u64 {
        self.start + self.bytes.len() as u64
    }

    /// Returns whether enough has arrived for the read that last had to wait.
    pub fn push(&mut self, bytes: &[u8]) -> bool {
        self.bytes.extend_from_slice(bytes);
        self.end() >= self.wanted
    }

    /// Cuts bytes out, so that those after them move up.
    pub fn remove(&mut self, offsets: Range<u64>) {
        self.bytes.drain((offsets.start - self.start) as usize..(offsets.end - self.start) as usize);
        self.wanted = 0;
    }

    pub fn into_bytes(self) -> Vec<u8> {
        self.bytes
    }

    pub fn discard_before(&mut self, offset: u64) {
        let offset = offset.clamp(self.start, self.end());
        self.bytes.drain(..(offset - self.start) as usize);
        self.start = offset;
        // Retry after each megabyte, so that a long skip is discarded as it arrives and not buffered.
        self.wanted = self.wanted.min(self.end() + (1 << 20));
    }
}

impl ByteSource for Pushed {
    fn read(&mut self, offset: u64, length: usize) -> io::Result<&[u8]> {
        let end = offset.saturating_add(length as u64);
        if end > self.end() && !self.has_ended {
            self.wanted = end;
            return Err(io::ErrorKind::WouldBlock.into());
        }
        let skipped = offset.checked_sub(self.start).ok_or_else(|| io::Error::other("a pipe cannot be rewound"))?;
        let rest = self.bytes.get(skipped as usize..).unwrap_or_default();
        Ok(&rest[..length.min(rest.len())])
    }

    fn size(&mut self) -> Option<u64> {
        None
    }
}
