//! Finding the chapters of a capture without playing it.

use std::io;
use std::path::Path;

use super::{Decoder, DecoderOptions};
use crate::composite::FieldOrder;
use crate::format::ByteSource;
use crate::format::FileSource;
use crate::format::capture::{self, Capture};
use crate::signal::{Play, SignalFormat};
use crate::standard::Standard;
use crate::timebase::Locked;
use crate::vbi::codes::{Chapter, Codes, Search};

/// Seconds of signal read before the place where a frame should start, so that a small error does not miss it.
const PRE_ROLL: f64 = 0.004;

/// Seconds after which a look gives up: the rest of one frame, a whole one and the start of a third.
const LONGEST_LOOK: f64 = 0.1;

/// Bytes in one read.
const READ_SIZE: usize = 1 << 17;

/// Places, as shares of the length, at which the standard is sought: a capture may start before the disc has spun up.
const FIRST_TRIES: [f64; 4] = [0.5, 0.0, 0.25, 0.75];

/// Finds where each chapter of a capture starts, to the frame, by decoding about a dozen frames for each.
pub struct ChapterSearch {
    sampler: FrameSampler,
    search: Search,
}

/// Decodes single frames from anywhere in a file.
struct FrameSampler {
    file: FileSource,
    capture: Capture,
    options: DecoderOptions,
}

impl ChapterSearch {
    /// A search of a file that holds this signal. It is `None` if the file holds another, or no picture can be found.
    pub fn open(path: &Path, signal: SignalFormat) -> Result<Option<Self>, capture::Error> {
        let mut file = FileSource::open(path)?;
        let known = capture::Options {
            path: Some(path.into()),
            rate: Some(signal.rate),
            modulation: Some(signal.modulation),
            ..Default::default()
        };
        let capture = Capture::open(&mut file, &known)?;
        let Some(length) = capture.length(&mut file)?.filter(|_| capture.signal() == signal) else { return Ok(None) };
        // Pairing fields by their codes would take three frames to decide.
        let options = DecoderOptions { field_order: FieldOrder::First, calibrate: false, ..Default::default() };
        let mut sampler = FrameSampler { file, capture, options };
        let Some(standard) = sampler.find_standard(length)? else { return Ok(None) };
        let frame_length = (standard.scanning().frame_period() * f64::from(signal.rate)).round() as u64;
        // The last frame that is sure to be whole, wherever the first one starts.
        let search = Search::new((length / frame_length).saturating_sub(1), frame_length);
        Ok(Some(Self { sampler, search }))
    }

    /// Decodes one more frame. Gives false when the search is over.
    pub fn look(&mut self) -> io::Result<bool> {
        let Some(place) = self.search.next_place() else { return Ok(false) };
        let read = |locked: Locked| (locked.span.start.round() as u64, Codes::of(&locked.frame.info).chapter);
        self.search.note(place, self.sampler.frame_at(place)?.map(read));
        Ok(true)
    }

    /// The chapters, with their starts in samples. Until the search is over, some are missing or start late.
    pub fn chapters(&self) -> Vec<Chapter> {
        self.search.chapters()
    }
}

impl FrameSampler {
    fn find_standard(&mut self, length: u64) -> io::Result<Option<Standard>> {
        for share in FIRST_TRIES {
            if self.options.standard.is_none() {
                let found = self.frame_at((length as f64 * share) as u64)?;
                self.options.standard = found.map(|locked| locked.frame.standard());
            }
        }
        Ok(self.options.standard)
    }

    /// The first whole frame from about this sample on.
    fn frame_at(&mut self, place: u64) -> io::Result<Option<Locked>> {
        let signal = self.capture.signal();
        let samples_in = |seconds: f64| (seconds * f64::from(signal.rate)) as u64;
        let (mut next, end) = (place.saturating_sub(samples_in(PRE_ROLL)), place + samples_in(LONGEST_LOOK));
        let Ok(mut decoder) = Decoder::new(signal, self.options, next) else { return Ok(None) };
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
                let Some(surplus) = next.checked_sub(run.first) else { return Ok(None) };
                let wanted = run.bytes.get(surplus as usize * signal.format.size()..).unwrap_or_default();
                next += (wanted.len() / signal.format.size()) as u64;
                decoder.push(wanted);
            }
            if is_last {
                decoder.finish();
            }
            let found = decoder.pull().ok().flatten();
            if found.is_some() || is_last {
                return Ok(found);
            }
        }
    }
}
