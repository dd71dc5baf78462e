//! Writing captures.

use std::io::{self, Seek, SeekFrom, Write};

use super::flac::{self, BLOCK, Comments, StreamInfo};
use super::packing::{self, Packing};
use super::rate::HEADER_RATE_DIVISOR;
use super::{Container, Error, ogg, wav};
use crate::signal::{SampleFormat, SignalFormat};

/// Samples that are gathered before compressing, to give every thread some.
const BATCH: usize = 64 * BLOCK;

/// Writes a signal to a capture file. What has been written opens even if [`finish`](Self::finish) is never reached.
pub struct Writer<W> {
    file: W,
    container: Container,
    signal: SignalFormat,
    /// The format that samples are brought to before they are stored or packed.
    stored: SampleFormat,
    /// Samples that wait to fill a group or a frame.
    pending: Vec<i16>,
    /// Samples in the file.
    written: u64,
}

impl<W: Write + Seek> Writer<W> {
    /// Starts a file. The signal's format is that of the bytes to come, and is converted if the container's differs.
    pub fn new(file: W, container: Container, signal: SignalFormat) -> Result<Self, Error> {
        let stored = match container {
            Container::Raw(format) => format,
            Container::Wav => wav::storable(signal.format),
            _ => SampleFormat::S16Le,
        };
        if stored.is_complex() != signal.format.is_complex() {
            return Err(Error::wrong_kind(signal.format));
        }
        let mut writer = Self { file, container, signal, stored, pending: Vec::new(), written: 0 };
        writer.write_header(None)?;
        Ok(writer)
    }

    /// Appends whole samples.
    pub fn write(&mut self, bytes: &[u8]) -> Result<(), Error> {
        let (count, mut converted) = (bytes.len() / self.signal.format.size(), Vec::new());
        let bytes = if self.stored == self.signal.format {
            &bytes[..count * self.stored.size()]
        } else {
            converted.resize(count * self.stored.size(), 0);
            self.stored.pack(&packing::values(self.signal.format, bytes), &mut converted);
            &converted
        };
        if let Container::Raw(_) | Container::Wav = self.container {
            self.written += count as u64;
            return Ok(self.file.write_all(bytes)?);
        }
        self.pending.extend(bytes.as_chunks().0.iter().map(|&pair| i16::from_le_bytes(pair)));
        Ok(self.write_pending(false)?)
    }

    /// Writes what is left and, where the file can seek, its length.
    pub fn finish(mut self) -> Result<(), Error> {
        self.write_pending(true)?;
        if self.file.seek(SeekFrom::Start(0)).is_ok() {
            self.write_header(Some(self.written))?;
        }
        Ok(self.file.flush()?)
    }

    fn write_header(&mut self, samples: Option<u64>) -> io::Result<()> {
        let rate = self.signal.rate.saturating_add(HEADER_RATE_DIVISOR / 2) / HEADER_RATE_DIVISOR;
        let info = StreamInfo { largest_block: BLOCK, rate, channels: 1, depth: 16 }.to_bytes(samples.unwrap_or(0));
        let size = samples.map_or(u64::MAX, |count| count * self.stored.size() as u64);
        self.file.write_all(&match self.container {
            Container::Wav => wav::header(self.stored, self.signal.rate, size),
            Container::Flac => [info, Comments::block(self.signal)].concat(),
            Container::OggFlac => ogg::header_pages(&info, &Comments::block(self.signal)),
            _ => Vec::new(),
        })
    }

    fn write_pending(&mut self, is_last: bool) -> io::Result<()> {
        let packing = match self.container {
            Container::Lds => Packing::Lds,
            Container::R30 => Packing::R30,
            _ => return self.write_frames(is_last),
        };
        let (group, mut bytes) = (packing.group().1, Vec::new());
        if is_last {
            self.pending.resize(self.pending.len().next_multiple_of(group), 0);
        }
        packing.pack_ten_bits(&self.pending, &mut bytes);
        self.pending.drain(..self.pending.len() / group * group);
        self.file.write_all(&bytes)
    }

    fn write_frames(&mut self, is_last: bool) -> io::Result<()> {
        // At least one sample is held back, so that there is a last Ogg page to mark as the end of the stream.
        let count = if is_last { self.pending.len() } else { self.pending.len().saturating_sub(1) / BATCH * BATCH };
        let (first, end) = (self.written / BLOCK as u64, self.written + count as u64);
        for (number, mut frame) in (first..).zip(flac::encode_frames(&self.pending[..count], first)) {
            self.written = end.min(self.written + BLOCK as u64);
            if self.container == Container::OggFlac {
                frame = ogg::frame_page(&frame, number, self.written, is_last && self.written == end);
            }
            self.file.write_all(&frame)?;
        }
        self.pending.drain(..count);
        Ok(())
    }
}
