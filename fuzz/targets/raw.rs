//! Captures with no header, whose format, rate and modulation are found from their names and their signal.

#![no_main]

use std::f32::consts::TAU;

use backporch::format::capture::{Container, Options};
use backporch::signal::SampleFormat::*;
use backporch_fuzz::{capture, seed};

/// The first byte chooses among these. With the last, the input is the name.
const NAMES: [&str; 8] = ["a.u8", "a.s16", "a.f32", "a.cs8", "a.lds", "a.r30", "a.raw", ""];
/// The input is repeated as the lines of a signal, just often enough for sync to be found.
const LINES: usize = 18;
const LONGEST_LINE: usize = 2600;

fn seed_corpus() {
    let baseband =
        |length: u16| (0..length).map(move |at| if at < length / 14 { -0.3 } else { f32::from(at % 200 / 100) / 2.0 });
    let mut phase = 0.0;
    let modulated = baseband(1200).map(|level| {
        phase += 0.2 + 0.04 * level;
        0.5 * (TAU * phase).sin()
    });
    let signals = [baseband(480).collect(), baseband(640).collect(), modulated.collect::<Vec<f32>>()];
    let on_air: Vec<f32> = baseband(640).flat_map(|level| [0.6 - level, 0.1]).collect();
    let formats = [U8, S16Le, F32Le, Cs8, S16Le, S16Le];
    for ((choice, name), format) in (0..).zip(NAMES).zip(formats) {
        for (index, line) in signals.iter().enumerate() {
            let line = if format.is_complex() { &on_air } else { line };
            let file = capture::written(Container::from_path(name.as_ref()).unwrap(), format, line);
            seed("raw", &index.to_string(), choice, &file);
            seed("raw", &format!("{name}-{index}"), 6, &file);
        }
    }
    seed("raw", "name", 7, "side 1_28.6MHz-17_9msps.u8".as_bytes());
}

fn read(input: &[u8]) {
    let Some((&choice, bytes)) = input.split_first() else { return };
    let (name, file) = match NAMES[usize::from(choice) % NAMES.len()] {
        "" => (String::from_utf8_lossy(bytes), vec![0; 8]),
        name => (name.into(), bytes[..bytes.len().min(LONGEST_LINE)].repeat(LINES)),
    };
    let mut options = Options::default();
    options.path = Some(name.as_ref().into());
    capture::read(&file, &options, 4093);
}

libfuzzer_sys::fuzz_target!(init: seed_corpus(), |input: &[u8]| read(input));
