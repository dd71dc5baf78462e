//! Whole sides as they are captured: not at speed, skipping, clipped and cut.

use std::io;
use std::ops::Range;

use backporch::composite::RfLevel;
use backporch::disc::laserdisc::DecoderOptions;
use backporch::format::ByteSource;
use backporch::format::capture::{Capture, Options};
use backporch::signal::{Modulation, SampleFormat, SignalFormat};
use backporch::standard::Standard;
use backporch::timebase::Locked;
use backporch::vbi::codes::Codes;

use crate::codes::cav;
use crate::model::{Model, code, noise};
use crate::{decode, decode_bytes, rms};

const RATE: f64 = 25e6;

/// A CAV disc that starts at picture 1, with a level for each picture.
fn disc(model: Model, frames: f64) -> Vec<f32> {
    let inserted = |field: usize, line, time| match (field % 2, line) {
        (0, 16 | 17) if field < 100 => code(cav(1 + field as u32 / 2, 0)[1], line, time),
        _ => 0.0,
    };
    let model = Model { inserted, picture: |field, _, _| (field / 2 % 10) as f64 / 10.0, ..model };
    model.modulate(&model.sampled(RATE, frames), RATE, 0.0)
}

fn pictures(frames: &[Locked]) -> Vec<u32> {
    frames.iter().filter_map(|locked| Codes::of(&locked.frame.info).picture).collect()
}

fn packed(format: SampleFormat, rf: impl Iterator<Item = f32>) -> Vec<u8> {
    let values: Vec<f32> = rf.collect();
    let mut bytes = vec![0; values.len() * format.size()];
    format.pack(&values, &mut bytes);
    bytes
}

/// Bytes that have all come, but whose number is not known.
struct Pipe<'a>(&'a [u8]);

impl ByteSource for Pipe<'_> {
    fn read(&mut self, offset: u64, length: usize) -> io::Result<&[u8]> {
        self.0.read(offset, length)
    }

    fn size(&mut self) -> Option<u64> {
        None
    }
}

#[test]
fn the_rate_is_that_of_the_disc_at_speed() {
    // Ordinary lines sampled at another rate stand for a disc at another speed. At 20% slow, 40 MHz looks like 50.
    for (model, speeds) in [(Model::NTSC, [0.9, 0.93, 0.96]), (Model::PAL_DISC, [0.8, 0.7, 1.1])] {
        let lines = |speed: f64, bytes: usize| {
            let rate = 40e6 / speed;
            let video = model.warped(rate, 20.0 / model.lines as f64, |time| time + 100.0 / model.line_rate);
            packed(SampleFormat::S16Le, model.modulate(&video, rate, 0.0).into_iter()).repeat(200)[..bytes].to_vec()
        };
        let slow = speeds.map(|speed| lines(speed, 3 << 20)).concat();
        let capture = [&slow[..], &lines(1.0, 16 << 20), &slow[..3 << 20]].concat();
        let sources: [&mut dyn ByteSource; 2] = [&mut capture.as_slice(), &mut Pipe(&capture)];
        for source in sources {
            let found = Capture::open(source, &Options::default()).unwrap();
            assert_eq!((found.signal().rate, found.signal().modulation), (40_000_000, Modulation::Laserdisc));
            assert!(!found.is_provisional());
        }
    }
}

#[test]
fn a_first_field_cut_to_the_length_of_the_other_standard_does_not_decide() {
    let mut rf = disc(Model::PAL_DISC, 4.01);
    let line = (RATE / 15_625.0) as usize;
    rf.drain(100 * line..150 * line);
    let frames = decode(&rf, RATE).unwrap();
    assert_eq!((frames[0].frame.standard(), pictures(&frames)), (Standard::Pal, vec![2, 3, 4]));
}

#[test]
fn a_frame_that_holds_a_jump_says_so() {
    let mut rf = disc(Model::NTSC, 3.01);
    rf.drain(1_000_000..1_000_200);
    let frames = decode(&rf, RATE).unwrap();
    assert_eq!(frames.iter().map(|locked| locked.frame.info.spliced).collect::<Vec<_>>(), [false, true, false]);
}

#[test]
fn clipped_and_weak_rf_is_told_from_good() {
    let rf = disc(Model::NTSC, 1.01);
    // The carrier's amplitude is 0.5. A converter may clip below the full scale of its file.
    for (format, gain, limit, level) in [
        (SampleFormat::U8, 1.9, 1.0, RfLevel::Normal),
        (SampleFormat::U8, 0.1, 1.0, RfLevel::Normal),
        (SampleFormat::U8, 3.0, 1.0, RfLevel::Clipped),
        (SampleFormat::S16Le, 2.0, 0.25, RfLevel::Clipped),
        (SampleFormat::S16Le, 0.02, 1.0, RfLevel::Weak),
        (SampleFormat::F32Le, 0.02, 1.0, RfLevel::Normal),
    ] {
        let bytes = packed(format, rf.iter().map(|sample| (gain * sample).clamp(-limit, limit)));
        let signal = SignalFormat { format, rate: RATE as u32, modulation: Modulation::Laserdisc };
        let frames = decode_bytes(&bytes, signal, DecoderOptions::default()).unwrap();
        assert_eq!(frames[0].frame.info.rf_level, level, "{format} at {gain}");
    }
}

/// Stretches of `rf` from anywhere in it, with damage between some. Gives where each stretch came from and went to.
fn spoil(rf: &[f32], frame: usize, seed: u64) -> (Vec<f32>, Vec<(Range<usize>, usize)>) {
    let mut numbers = noise(seed).map(|noise| noise.to_bits().wrapping_mul(0x9E37_79B9) >> 8);
    let mut below = |limit: usize| numbers.next().unwrap() as usize % limit;
    let (mut capture, mut stretches) = (Vec::new(), Vec::new());
    for long in [false, true, false, false, true] {
        let length = if long { 4 * frame + below(frame) } else { below(3 * frame / 2) };
        let start = below(rf.len() - length);
        stretches.push((start..start + length, capture.len()));
        capture.extend(&rf[start..start + length]);
        let (damaged, from) = (below(frame) >> below(8), below(rf.len() - 2 * frame));
        match below(6) {
            0 => capture.extend(std::iter::repeat_n(0.0, damaged)),
            1 => capture.extend(noise(seed).take(damaged).map(|noise| 0.3 * noise)),
            2 => capture.extend(rf[from..].iter().zip(&rf[frame / 3..]).take(damaged).map(|(a, b)| 0.4 * (a + b))),
            3 => capture.extend((0..damaged).map(|i| rf[from + i * 4 / 5])),
            _ => {}
        }
    }
    (capture, stretches)
}

#[test]
fn cuts_repeats_and_damage_cost_no_frame_that_is_a_frame_away_from_them() {
    let seeds = std::env::var("BACKPORCH_SEEDS").map_or(3, |seeds| seeds.parse().unwrap());
    for model in [Model::NTSC, Model::PAL_DISC] {
        let (rf, frame) = (disc(model, 6.01), model.frame_period() * RATE);
        let clean = decode(&rf, RATE).unwrap();
        assert_eq!(pictures(&clean), [1, 2, 3, 4, 5, 6]);
        for seed in 0..seeds {
            let (capture, stretches) = spoil(&rf, frame as usize, seed + 1000 * model.lines as u64);
            let (frames, mut compared) = (decode(&capture, RATE).unwrap(), 0);
            for (source, place) in stretches {
                let inner = source.start as f64 + frame..source.end as f64 - frame;
                for intact in
                    clean.iter().filter(|clean| inner.contains(&clean.span.start) && inner.contains(&clean.span.end))
                {
                    let start = intact.span.start - source.start as f64 + place as f64;
                    let found = frames.iter().find(|locked| (locked.span.start - start).abs() < 1.0);
                    let found = &found.unwrap_or_else(|| panic!("seed {seed}: no frame at {start}")).frame;
                    let pairs = found.samples().iter().zip(intact.frame.samples()).step_by(13);
                    let error = rms(pairs.map(|(found, clean)| found - clean));
                    assert!(error < 0.01 && !found.info.spliced, "seed {seed}: {error} at {start}");
                    assert_eq!(Codes::of(&found.info), Codes::of(&intact.frame.info), "seed {seed}");
                    compared += 1;
                }
            }
            assert!(compared >= 2, "seed {seed}");
        }
    }
}
