//! Writing captures.

use std::io::{self, Seek, SeekFrom, Write};

use super::flac::{self, BLOCK, Comments, StreamInfo};
use super::packing::{self, Packing};
use super::rate::HEADER_RATE_DIVISOR;
use super::{Container, Error, ogg, wav};
use crate::format::riff::WavForm;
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
    wav_form: WavForm,
}

impl<W: Write + Seek> Writer<W> {
    /// Starts a file. The signal's format is that of the bytes to come, and is converted if the container's differs.
    pub fn new(file: W, container: Container, signal: SignalFormat) -> Result<Self, Error> {
        Self::with_length(file, container, signal, 0)
    }

    /// The same for a file that may get so many samples, which decides whether a WAV file is RF64.
    pub fn with_length(file: W, container: Container, signal: SignalFormat, samples: u64) -> Result<Self, Error> {
        let stored = container.stored_format(signal.format)?;
        let is_long = samples.saturating_mul(stored.size() as u64) > WavForm::RIFF_LIMIT;
        let wav_form = if is_long { WavForm::Rf64 } else { WavForm::Riff };
        let mut writer = Self { file, container, signal, stored, pending: Vec::new(), written: 0, wav_form };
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
        let info = StreamInfo { largest_block: BLOCK, rate: self.flac_rate(), channels: 1, depth: 16, channel: 0 };
        let info = info.to_bytes(samples.unwrap_or(0));
        let size = samples.map_or(u64::MAX, |count| count * self.stored.size() as u64);
        self.file.write_all(&match self.container {
            Container::Wav => wav::header(self.stored, self.wav_form, self.signal.rate, size),
            Container::Flac => [info, Comments::block(self.signal)].concat(),
            Container::OggFlac => ogg::header_pages(&info, &Comments::block(self.signal)),
            _ => Vec::new(),
        })
    }

    /// The rate for FLAC to state, to as many digits as each frame has room for.
    fn flac_rate(&self) -> u32 {
        let rounded = |step: u32| self.signal.rate.saturating_add(step / 2) / step;
        let step = StreamInfo::rate_step(rounded(HEADER_RATE_DIVISOR));
        step * rounded(step * HEADER_RATE_DIVISOR)
    }

    fn write_pending(&mut self, is_last: bool) -> io::Result<()> {
        let Some(packing) = self.container.packing() else { return self.write_frames(is_last) };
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
        for (number, mut frame) in (first..).zip(flac::encode_frames(&self.pending[..count], first, self.flac_rate())) {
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

impl Container {
    /// Whether a file of this kind would give back these samples just as they are.
    pub fn holds_exactly(self, format: SampleFormat, bytes: &[u8]) -> Result<bool, Error> {
        let (stored, mut converted) = (self.stored_format(format)?, Vec::new());
        if stored != format {
            let values = packing::values(format, bytes);
            converted.resize(bytes.len() / format.size() * stored.size(), 0);
            stored.pack(&values, &mut converted);
            if packing::values(stored, &converted) != values {
                return Ok(false);
            }
        }
        let words = if stored == format { bytes } else { &converted };
        // The six low bits of each word, which are in its first byte.
        Ok(self.packing().is_none() || words.iter().step_by(2).fold(0, |used, low| used | low) & 0x3F == 0)
    }

    /// A file holds a whole number of groups of so many samples. The last is filled up with silence.
    pub fn samples_per_group(self) -> u64 {
        self.packing().map_or(1, |packing| packing.group().1 as u64)
    }

    /// The packing of the ten-bit formats.
    fn packing(self) -> Option<Packing> {
        match self {
            Self::Lds => Some(Packing::Lds),
            Self::R30 => Some(Packing::R30),
            Self::Raw(_) | Self::Wav | Self::Flac | Self::OggFlac => None,
        }
    }

    /// The format that samples are brought to before they are stored or packed.
    fn stored_format(self, format: SampleFormat) -> Result<SampleFormat, Error> {
        let stored = match self {
            Self::Raw(stored) => stored,
            Self::Wav => wav::storable(format),
            Self::Lds | Self::R30 | Self::Flac | Self::OggFlac => SampleFormat::S16Le,
        };
        if stored.is_complex() == format.is_complex() { Ok(stored) } else { Err(Error::wrong_kind(format)) }
    }
}
