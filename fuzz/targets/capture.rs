//! Captures with a header: FLAC, bare or in Ogg, and WAV.

#![no_main]

use backporch::format::capture::{Container, Options};
use backporch::signal::{Modulation, SampleFormat};
use backporch_fuzz::{capture, flac, seed};

/// Bits of the first byte. The others give the size of the pieces in which the file arrives.
const CORRECT_CHECKSUMS: u8 = 1;
const COMPLEX: u8 = 2;
const SECOND_CHANNEL: u8 = 4;
const WHOLE: u8 = 0xF8;

fn seed_corpus() {
    let tone = |count: u16| (0..count).map(|at| (4.0 * f32::from(at).sin()).round() / 512.0).collect::<Vec<_>>();
    for (name, container) in [("flac", Container::Flac), ("ldf", Container::OggFlac), ("wav", Container::Wav)] {
        for count in [10, 200, 4200] {
            let file = capture::written(container, SampleFormat::S16Le, &tone(count));
            seed("capture", &format!("{name}-{count}"), WHOLE | CORRECT_CHECKSUMS, &file[..file.len().min(4000)]);
        }
    }
    seed("capture", "complex", WHOLE | COMPLEX, &capture::written(Container::Wav, SampleFormat::Cf32Le, &tone(10)));
    for (channels, depth, choice) in [(1, 24, 0), (2, 16, 0), (2, 24, SECOND_CHANNEL), (3, 20, SECOND_CHANNEL)] {
        let file = flac::short_frames(channels, depth);
        seed("capture", &format!("{channels}-by-{depth}"), WHOLE | CORRECT_CHECKSUMS | choice, &file);
    }
    seed("capture", "two", WHOLE | SECOND_CHANNEL, &capture::written(Container::Wav, SampleFormat::Cs16Le, &tone(10)));
    seed("capture", "short", CORRECT_CHECKSUMS | 8, &flac::short_frames(1, 16));
    seed(
        "capture",
        "tagged",
        WHOLE | CORRECT_CHECKSUMS,
        &[b"ID3\x04\0\0\0\0\0\0", &flac::short_frames(1, 16)[..]].concat(),
    );
}

fn read(input: &[u8]) {
    let Some((&choice, file)) = input.split_first() else { return };
    let mut file = file.to_vec();
    if choice & CORRECT_CHECKSUMS != 0 {
        flac::correct_checksums(&mut file);
    }
    // With these given the signal is not examined, which is the `raw` target's work.
    let mut options = Options::default();
    (options.container, options.rate) = (Some(Container::Flac), Some(40_000_000));
    options.modulation = Some(if choice & COMPLEX != 0 { Modulation::Broadcast } else { Modulation::Laserdisc });
    options.channel = match choice & (COMPLEX | SECOND_CHANNEL) {
        0 => Some(1),
        SECOND_CHANNEL => Some(2),
        _ => None,
    };
    capture::read(&file, &options, 1 + usize::from(choice & WHOLE).pow(2));
}

libfuzzer_sys::fuzz_target!(init: seed_corpus(), |input: &[u8]| read(input));
