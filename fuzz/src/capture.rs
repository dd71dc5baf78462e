//! Writing and reading captures.

use std::io::Cursor;

use backporch::format::capture::{Capture, Container, Options, Writer};
use backporch::signal::{Modulation, SampleFormat, SignalFormat};

/// A file of these values, of which a complex format takes two for a sample.
pub fn written(container: Container, format: SampleFormat, values: &[f32]) -> Vec<u8> {
    let samples = values.len() / if format.is_complex() { 2 } else { 1 };
    let mut bytes = vec![0; samples * format.size()];
    format.pack(values, &mut bytes);
    let signal = SignalFormat { format, rate: 40_000_000, modulation: Modulation::Laserdisc };
    let mut file = Cursor::new(Vec::new());
    let mut writer = Writer::new(&mut file, container, signal).unwrap();
    writer.write(&bytes).unwrap();
    writer.finish().unwrap();
    file.into_inner()
}

/// Opens a capture and reads it in pieces of this size, from its start and from its middle.
pub fn read(mut file: &[u8], options: &Options, piece: usize) {
    let Ok(capture) = Capture::open(&mut file, options) else { return };
    let middle = capture.length(&mut file).unwrap().unwrap_or(0) / 2;
    let mut offsets = vec![0, capture.locate(&mut file, middle).unwrap(), file.len() as u64 / 2];
    offsets.dedup();
    for offset in offsets {
        let (mut unpacker, mut next) = (capture.unpacker(offset), 0);
        let pieces = file.get(offset as usize..).unwrap_or_default().chunks(piece);
        for piece in pieces.map(Some).chain([None]) {
            match piece {
                Some(bytes) => unpacker.push(bytes),
                None => unpacker.finish(),
            }
            while let Some(run) = unpacker.pull() {
                assert!(run.first >= next, "time went backwards");
                assert!(run.first >= run.lost, "samples were lost before the start");
                next = run.first + (run.bytes.len() / capture.signal().format.size()) as u64;
            }
        }
    }
}
