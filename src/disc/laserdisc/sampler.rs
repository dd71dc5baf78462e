//! Decoding a few frames from anywhere in a capture file.

use std::io;
use std::path::Path;

use super::decoder::{Decoder, DecoderOptions};
use crate::composite::FieldOrder;
use crate::format::capture::{self, Capture};
use crate::format::{ByteSource, FileSource};
use crate::signal::{Play, SignalFormat};
use crate::timebase::Locked;

/// Seconds of signal read before the place where a frame should start, so that a small error does not miss it.
const PRE_ROLL: f64 = 0.004;

/// Seconds that a frame lasts at most, and that a look reads beyond its frames before it gives up: the rest of one
/// frame and the start of another.
const LONGEST_FRAME: f64 = 0.04;
const SPARE: f64 = 0.06;

/// Bytes in one read.
const READ_SIZE: usize = 1 << 17;

pub(super) struct FrameSampler {
    file: FileSource,
    capture: Capture,
    /// Samples in the file.
    pub length: u64,
    pub options: DecoderOptions,
}

impl FrameSampler {
    /// A sampler of a file that holds this signal. It is `None` if the file holds another.
    pub fn open(path: &Path, signal: SignalFormat) -> Result<Option<Self>, capture::Error> {
        let mut file = FileSource::open(path)?;
        let known = capture::Options {
            path: Some(path.into()),
            rate: Some(signal.rate),
            modulation: Some(signal.modulation),
            ..Default::default()
        };
        let capture = Capture::open(&mut file, &known)?;
        let length = capture.length(&mut file)?.filter(|_| capture.signal() == signal);
        // Pairing fields by their codes would take three frames to decide.
        let options = DecoderOptions { field_order: FieldOrder::First, calibrate: false, ..Default::default() };
        Ok(length.map(|length| Self { file, capture, length, options }))
    }

    /// The first whole frames from about this sample on, up to `count` of them.
    pub fn frames_at(&mut self, place: u64, count: usize) -> io::Result<Vec<Locked>> {
        let (signal, mut found) = (self.capture.signal(), Vec::new());
        let samples_in = |seconds: f64| (seconds * f64::from(signal.rate)) as u64;
        let end = place + samples_in(count as f64 * LONGEST_FRAME + SPARE);
        let mut next = place.saturating_sub(samples_in(PRE_ROLL));
        let Ok(mut decoder) = Decoder::new(signal, self.options, next) else { return Ok(found) };
        let mut offset = self.capture.locate(&mut self.file, next)?;
        let mut unpacker = self.capture.unpacker(offset);
        loop {
            let bytes = self.file.read(offset, READ_SIZE)?;
            offset += bytes.len() as u64;
            let is_last = bytes.is_empty() || next >= end;
            unpacker.push(bytes);
            if is_last {
                unpacker.finish();
            }
            while let Some(run) = unpacker.pull() {
                // After damage too long to fill, the decoder's count of samples would be wrong.
                let Some(surplus) = next.checked_sub(run.first) else { return Ok(found) };
                let wanted = run.bytes.get(surplus as usize * signal.format.size()..).unwrap_or_default();
                next += (wanted.len() / signal.format.size()) as u64;
                decoder.push(wanted);
            }
            if is_last {
                decoder.finish();
            }
            found.extend(std::iter::from_fn(|| decoder.pull().ok().flatten()).take(count - found.len()));
            if found.len() == count || is_last {
                return Ok(found);
            }
        }
    }
}
