//! Capture files, counted in PAL frames at 40 MHz.

use std::hint::black_box;
use std::io::Cursor;

use backporch::format::capture::{Capture, Container, Options, Writer};
use backporch::signal::Modulation;

use crate::material::signal;
use crate::{Bench, support};

const FRAME: usize = 1_600_000;

pub fn run(bench: &Bench) {
    for (name, container) in [("ldf", Container::OggFlac), ("lds", Container::Lds)] {
        bench.run(&format!("capture write {name}"), 1.0, || {
            let samples = carrier();
            move || drop(black_box(write(container, &samples)))
        });
        read(bench, &format!("capture read {name}"), container, write(container, &carrier()));
    }
    if let Ok(file) = std::fs::read(support::data("rf/ntsc-disc.ldf")) {
        read(bench, "capture read real ldf", Container::OggFlac, file);
    }
}

/// A frame's worth of a wandering carrier with noise, in ten bits.
fn carrier() -> Vec<u8> {
    let sample = |at: usize| {
        let noise = (at.wrapping_mul(at).wrapping_mul(2_654_435_761) >> 13) % 32;
        let phase = 1.2 * at as f64 + 40.0 * (at as f64 / 400.0).sin();
        (((300.0 * phase.sin()) as i16 + noise as i16) << 6).to_le_bytes()
    };
    (0..FRAME).flat_map(sample).collect()
}

fn write(container: Container, samples: &[u8]) -> Vec<u8> {
    let mut file = Cursor::new(Vec::with_capacity(samples.len()));
    let mut writer = Writer::new(&mut file, container, signal(Modulation::Laserdisc)).unwrap();
    writer.write(samples).unwrap();
    writer.finish().unwrap();
    file.into_inner()
}

fn read(bench: &Bench, name: &str, container: Container, file: Vec<u8>) {
    let mut options = Options::default();
    options.container = Some(container);
    let capture = Capture::open(&mut file.as_slice(), &options).unwrap();
    let length = capture.length(&mut file.as_slice()).unwrap().unwrap();
    bench.run(name, length as f64 / FRAME as f64, || {
        || {
            let mut unpacker = capture.unpacker(0);
            for piece in file.chunks(1 << 19) {
                unpacker.push(piece);
                while black_box(unpacker.pull()).is_some() {}
            }
            unpacker.finish();
            while black_box(unpacker.pull()).is_some() {}
        }
    });
}
