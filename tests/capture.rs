//! Capture files: reading what other programs wrote, writing what they read, and finding what a file holds.

mod support;

use std::f64::consts::TAU;
use std::io::Cursor;
use std::process::Command;

use backporch::format::ByteSource;
use backporch::format::capture::{Capture, Container, Error, Options, Writer};
use backporch::signal::{Modulation, SampleFormat, SignalFormat};

const DISC: SignalFormat =
    SignalFormat { format: SampleFormat::S16Le, rate: 40_000_000, modulation: Modulation::Laserdisc };

/// Composite video with grey bars and a crude field sync, at blanking 0 and white 1.
fn video(lines: usize, rate: u32, count: usize) -> impl Iterator<Item = f64> {
    let line_rate = if lines == 625 { 15_625.0 } else { 4.5e6 / 286.0 };
    (0..count).map(move |at| {
        let line = at as f64 / f64::from(rate) * line_rate;
        match line.fract() {
            phase if line % (lines as f64 / 2.0) < 2.5 => -0.4 * f64::from(phase % 0.5 < 0.43),
            ..0.073 => -0.4,
            phase @ 0.165..0.975 => 1.0 - ((phase - 0.165) * 9.8).floor() / 7.0,
            _ => 0.0,
        }
    })
}

/// That video on a carrier with these frequencies for blanking and white, beside low carriers.
fn modulated(lines: usize, rate: u32, [blanking, white]: [f64; 2], low: &[f64]) -> Vec<f32> {
    let mut phase = 0.0;
    let sample = |(at, level): (usize, f64)| {
        phase += (blanking + level * (white - blanking)) / f64::from(rate);
        let low: f64 = low.iter().map(|frequency| 0.03 * (TAU * frequency * at as f64 / f64::from(rate)).sin()).sum();
        (0.6 * (TAU * phase).sin() + low + 0.004 * noise(at)) as f32
    };
    video(lines, rate, 400_000).enumerate().map(sample).collect()
}

fn baseband(lines: usize, rate: u32, count: usize) -> Vec<f32> {
    video(lines, rate, count).enumerate().map(|(at, level)| (0.7 * level - 0.2 + 0.01 * noise(at)) as f32).collect()
}

fn noise(at: usize) -> f64 {
    let mixed = (at as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    ((mixed ^ mixed >> 29).wrapping_mul(0xBF58_476D_1CE4_E5B9) >> 40) as f64 / f64::from(1 << 23) - 1.0
}

fn packed(format: SampleFormat, values: &[f32]) -> Vec<u8> {
    let mut bytes = vec![0; values.len() * format.size() / if format.is_complex() { 2 } else { 1 }];
    format.pack(values, &mut bytes);
    bytes
}

fn pal_disc() -> Vec<u8> {
    packed(SampleFormat::S16Le, &modulated(625, DISC.rate, [7.1e6, 7.9e6], &[0.68e6, 1.07e6]))
}

fn written(container: Container, signal: SignalFormat, bytes: &[u8]) -> Vec<u8> {
    let mut file = Cursor::new(Vec::new());
    let mut writer = Writer::new(&mut file, container, signal).unwrap();
    bytes.chunks(70_008).for_each(|piece| writer.write(piece).unwrap());
    writer.finish().unwrap();
    file.into_inner()
}

fn open(name: &str, mut file: &[u8]) -> Result<Capture, Error> {
    let mut options = Options::default();
    options.path = Some(name.into());
    Capture::open(&mut file, &options)
}

/// The index of the first sample, the samples, and how many were lost, reading from an offset in pieces.
fn unpacked(capture: &Capture, file: &[u8], offset: u64, piece: usize) -> (u64, Vec<u8>, u64) {
    let (mut unpacker, mut runs) = (capture.unpacker(offset), Vec::new());
    for piece in file[offset as usize..].chunks(piece) {
        unpacker.push(piece);
        runs.extend(std::iter::from_fn(|| unpacker.pull()));
    }
    unpacker.finish();
    runs.extend(std::iter::from_fn(|| unpacker.pull()));
    let size = capture.signal().format.size();
    assert!(runs.windows(2).all(|pair| pair[0].first + (pair[0].bytes.len() / size) as u64 == pair[1].first));
    (runs[0].first, runs.iter().flat_map(|run| run.bytes.clone()).collect(), runs.iter().map(|run| run.lost).sum())
}

fn assert_reads_and_seeks(name: &str, mut file: &[u8], expected: &[u8]) {
    let (capture, length) = (open(name, file).unwrap(), expected.len() as u64 / 2);
    assert_eq!(capture.length(&mut file).unwrap(), Some(length), "{name}");
    for piece in [997, 1 << 20] {
        assert!(unpacked(&capture, file, 0, piece) == (0, expected.to_vec(), 0), "{name} in pieces of {piece}");
    }
    for sample in [1, length / 2, length - 1] {
        let (first, bytes, _) = unpacked(&capture, file, capture.locate(&mut file, sample).unwrap(), 1 << 16);
        assert!(
            first <= sample && sample - first < 600_000 && bytes == expected[2 * first as usize..],
            "{name} at {sample}"
        );
    }
}

/// What ffmpeg makes of a file.
fn ffmpeg(input: &[u8], input_options: &str, output_options: &str) -> Vec<u8> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, input).unwrap();
    let mut ffmpeg = Command::new("ffmpeg");
    ffmpeg.args(["-nostdin", "-v", "error", "-err_detect", "crccheck+explode"]).args(input_options.split_whitespace());
    let output = ffmpeg.arg("-i").arg(file.path()).args(output_options.split_whitespace()).arg("-").output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

#[test]
fn ten_bit_formats_have_the_documented_layout() {
    let samples = [-32_768i16, 32_704, 0, 64].map(i16::to_le_bytes).concat();
    let lds = [0b0000_0000, 0b0011_1111, 0b1111_1000, 0b0000_0010, 0b0000_0001];
    let r30 = (1023u32 << 10 | 512 << 20).to_le_bytes();
    assert_eq!(written(Container::Lds, DISC, &samples), lds);
    assert_eq!(written(Container::R30, DISC, &samples[..6]), r30);
    assert_eq!(unpacked(&open("a.lds", &lds).unwrap(), &lds, 0, 1).1, samples);
    assert_eq!(unpacked(&open("a.r30", &r30).unwrap(), &r30, 0, 1).1, samples[..6]);
}

#[test]
fn every_container_reads_back_and_seeks() {
    let mut samples = pal_disc()[..2 * 399_996].to_vec();
    samples.iter_mut().step_by(2).for_each(|low| *low &= 0xC0);
    for name in ["a.lds", "a.r30", "a.wav", "a.flac", "A.LDF", "a.s16"] {
        let file = written(Container::from_path(name.as_ref()).unwrap(), DISC, &samples);
        assert_eq!(open(name, &file).unwrap().signal(), DISC, "{name}");
        assert_eq!(open("nameless", &file).unwrap().signal(), DISC, "{name}");
        assert_reads_and_seeks(name, &file, &samples);
    }
}

#[test]
#[cfg_attr(not(has_ffmpeg), ignore = "needs ffmpeg")]
fn ffmpeg_reads_what_is_written() {
    let extremes = (0..9000).flat_map(|at| if noise(at) < 0.0 { i16::MIN } else { i16::MAX }.to_le_bytes());
    let samples = [pal_disc(), vec![0; 20_000], extremes.collect(), pal_disc()].concat();
    for container in [Container::Flac, Container::OggFlac, Container::Wav] {
        let file = written(container, DISC, &samples);
        assert!(ffmpeg(&file, "", "-f s16le") == samples, "{container:?}");
        assert!(container == Container::Wav || file.len() < samples.len() * 3 / 4);
    }
}

#[test]
#[cfg_attr(not(has_ffmpeg), ignore = "needs ffmpeg")]
fn flac_without_a_count_or_a_seek_table_reads_to_its_end() {
    let full_scale: Vec<f32> = modulated(525, DISC.rate, [8.1e6, 9.3e6], &[]).iter().map(|value| 1.7 * value).collect();
    let samples = [packed(SampleFormat::S16Le, &full_scale), vec![0; 30_000], pal_disc()[..50_002].to_vec()].concat();
    for options in ["-compression_level 11 -f ogg", "-compression_level 0 -f flac", "-frame_size 1000 -f flac"] {
        let file = ffmpeg(&samples, "-f s16le -ar 40000 -ac 1", &format!("-c:a flac {options}"));
        assert_reads_and_seeks(options, &file, &samples);
    }
}

fn crc(bytes: &[u8], polynomial: u16) -> u16 {
    let shift = |state: u16, _| state << 1 ^ if state >> 15 == 1 { polynomial } else { 0 };
    bytes.iter().fold(0, |state, &byte| (0..8).fold(state ^ u16::from(byte) << 8, shift))
}

/// FLAC made by hand, in frames of 16 verbatim samples that state their own sample numbers.
fn plain_flac(depth: usize, stated_count: u64, frames: &[(u64, [i16; 16])]) -> Vec<u8> {
    let format = 28_636 << 44 | (depth as u64 - 1) << 36 | stated_count;
    let mut file = [&b"fLaC\x80\0\0\x22\0\x10\0\x10\0\0\0\0\0\0"[..], &format.to_be_bytes(), &[0; 16]].concat();
    for (number, samples) in frames {
        let mut frame = vec![0xFF, 0xF9, 0x60, 0, 0xFE];
        frame.extend((0..6).rev().map(|at| 0x80 | (number >> (6 * at)) as u8 & 0x3F).chain([15]));
        frame.extend([(crc(&frame, 0x0700) >> 8) as u8, 2]);
        let bits: Vec<u8> =
            samples.iter().flat_map(|sample| (0..depth).rev().map(move |bit| (sample >> bit) as u8 & 1)).collect();
        frame.extend(bits.chunks(8).map(|byte| byte.iter().fold(0, |byte, bit| byte << 1 | bit)));
        file.extend([&frame[..], &crc(&frame, 0x8005).to_be_bytes()].concat());
    }
    file
}

#[test]
fn flac_of_any_depth_reads_across_a_wrap_of_its_count() {
    for depth in [8, 12, 16] {
        let samples: [i16; 16] = std::array::from_fn(|at| (noise(at) * f64::from(1 << (depth - 1))) as i16);
        let frames: Vec<_> = (0..40).map(|frame| (((1 << 36) - 320 + 16 * frame) % (1 << 36), samples)).collect();
        let file = plain_flac(depth, 320, &frames);
        assert_eq!(open("a.flac", &file).unwrap().signal().rate, 28_636_363);
        assert_reads_and_seeks(
            "a.flac",
            &file,
            &samples.map(|sample| (sample << (16 - depth)).to_le_bytes()).concat().repeat(40),
        );
    }
}

#[test]
fn damage_to_flac_costs_only_its_own_frames() {
    let samples = pal_disc();
    for container in [Container::Flac, Container::OggFlac] {
        let mut file = written(container, DISC, &samples);
        file[100_000] ^= 4;
        file[200_000..210_000].fill(0);
        let (first, bytes, lost) = unpacked(&open("a", &file).unwrap(), &file, 0, 4096);
        assert_eq!((first, bytes.len()), (0, samples.len()));
        let wrong: Vec<_> =
            bytes.chunks(8192).zip(samples.chunks(8192)).filter(|(got, expected)| got != expected).collect();
        assert!((3..=5).contains(&wrong.len()) && lost == 4096 * wrong.len() as u64, "{} frames, {lost}", wrong.len());
        assert!(wrong.iter().all(|(got, _)| got.iter().all(|&byte| byte == 0)));
    }
}

#[test]
fn corrupt_files_never_panic_or_run_backwards() {
    let mut options = Options::default();
    (options.rate, options.modulation) = (Some(DISC.rate), Some(DISC.modulation));
    let originals = [Container::Flac, Container::OggFlac, Container::Wav]
        .map(|container| written(container, DISC, &pal_disc()[..17_000]));
    let random = |seed: usize, limit: usize| ((noise(seed) + 1.0) / 2.0 * limit as f64) as usize;
    for case in 0..1500 {
        let mut file = originals[case % 3].clone();
        // Headers are where a wrong byte does most.
        let reach = if case % 2 == 0 { 250 } else { file.len() };
        (0..4).for_each(|hit| file[random(8 * case + hit, reach)] = random(8 * case + hit + 4, 256) as u8);
        let mut source = file.as_slice();
        let Ok(capture) = Capture::open(&mut source, &options) else { continue };
        let middle = capture.length(&mut source).unwrap().unwrap_or(0) / 2;
        let offset = capture.locate(&mut source, middle).unwrap();
        let mut unpacker = capture.unpacker(offset);
        unpacker.push(file.get(offset as usize..).unwrap_or_default());
        unpacker.finish();
        assert!(std::iter::from_fn(|| unpacker.pull()).is_sorted_by_key(|run| run.first), "case {case}");
    }
}

#[test]
fn appended_flac_files_play_on() {
    let file = written(Container::OggFlac, DISC, &pal_disc()).repeat(2);
    assert!(unpacked(&open("a", &file).unwrap(), &file, 0, 4096).1 == pal_disc().repeat(2));
}

#[test]
fn files_that_are_not_captures_are_refused() {
    let text = "This is not a capture.\n".repeat(9999);
    let too_deep = plain_flac(32, 0, &[]);
    let mut endless = plain_flac(16, 0, &[]);
    endless[4..8].copy_from_slice(&[0, 0xFF, 0xFF, 0xFF]);
    let cases: [(&str, &[u8], &str); 6] = [
        ("a.ldf", b"", "empty"),
        ("a.u8", text.as_bytes(), "text"),
        ("a.ldf", &[0; 999], "FLAC header"),
        ("a.flac", &too_deep, "32 bits"),
        ("a.flac", &endless, "metadata"),
        ("a.wav", b"RIFF\xFF\xFF\xFF\xFFWAVEJUNK\xF0\xFF\xFF\xFF", "WAV header"),
    ];
    for (name, file, cause) in cases {
        let error = open(name, file).unwrap_err().to_string();
        assert!(error.contains(cause), "{name}: {error}");
    }
}

#[test]
fn headers_may_have_as_many_parts_as_is_documented_and_no_more() {
    let (wav, flac) = (written(Container::Wav, DISC, &[0; 8]), written(Container::Flac, DISC, &[0; 8]));
    // Each has two parts already, and takes empty ones at this offset.
    for (file, offset, empty_part, most) in [(wav, 12, &b"JUNK\0\0\0\0"[..], 64), (flac, 42, b"\x01\0\0\0", 256)] {
        let with_parts = |parts: usize| [&file[..offset], &empty_part.repeat(parts - 2), &file[offset..]].concat();
        assert!(open("a", &with_parts(most)).is_ok());
        assert!(open("a", &with_parts(most + 1)).unwrap_err().to_string().contains("does not lead to any samples"));
    }
}

#[test]
fn flac_keeps_its_exact_rate_and_its_modulation() {
    for (container, rate) in [(Container::Flac, 17_734_375), (Container::OggFlac, 71_590_908)] {
        let signal = SignalFormat { rate, modulation: Modulation::Ced, ..DISC };
        assert_eq!(open("a", &written(container, signal, &[0; 9000])).unwrap().signal(), signal);
    }
}

#[test]
#[cfg_attr(not(has_ffmpeg), ignore = "needs ffmpeg")]
fn the_rate_in_a_comment_counts_only_while_the_header_agrees() {
    let file = written(Container::Flac, SignalFormat { rate: 22_222_222, ..DISC }, &[0; 9000]);
    for (options, rate) in [("-f ogg -c:a flac", 22_222_222), ("-f flac -ar 20000", 20_000_000)] {
        assert_eq!(open("a", &ffmpeg(&file, "", options)).unwrap().signal().rate, rate);
    }
}

#[test]
fn a_wav_whose_size_has_wrapped_reads_to_the_end_of_the_file() {
    let samples = pal_disc().repeat(2);
    let mut file = written(Container::Wav, DISC, &samples);
    file[40..44].copy_from_slice(&1000u32.to_le_bytes());
    assert_reads_and_seeks("a.wav", &file, &samples);
}

#[test]
fn format_rate_and_modulation_are_found_from_the_signal() {
    use {Modulation::*, SampleFormat::*};
    let inverted = |values: Vec<f32>| values.iter().map(|value| -value).collect();
    let on_air = |(at, level): (usize, f32)| {
        [(0.01 * at as f32).cos(), (0.01 * at as f32).sin()].map(|part| part * (0.5 - 0.7 * level))
    };
    let cases: [(SampleFormat, u32, Modulation, Vec<f32>); 9] = [
        (U8, 28_636_363, Baseband, baseband(525, 28_636_363, 400_000)),
        (U16Le, 13_500_000, Baseband, inverted(baseband(625, 13_500_000, 400_000))),
        (F32Le, 20_000_000, Baseband, [vec![0.0; 300_000], baseband(625, 20_000_000, 400_000)].concat()),
        (S8, 35_795_454, Laserdisc, modulated(525, 35_795_454, [8.1e6, 9.3e6], &[2.3e6, 2.8e6])),
        (S16Le, 40_000_000, TwoCarrier, modulated(625, 40_000_000, [7.21e6, 8.4e6], &[0.5e6, 1.8e6, 3.2e6])),
        (S16Le, 40_000_000, Ced, modulated(525, 40_000_000, [4.87e6, 6.3e6], &[0.716e6])),
        (U8, 20_000_000, ColorUnder, modulated(625, 20_000_000, [3.8e6, 4.5e6], &[0.25e6, 1e6])),
        (
            Cs16Le,
            20_250_000,
            Broadcast,
            baseband(625, 20_250_000, 400_000).into_iter().enumerate().flat_map(on_air).collect(),
        ),
        (S16Le, 22_222_000, Baseband, baseband(525, 22_222_000, 900_000)),
    ];
    for (format, rate, modulation, values) in cases {
        let found = open("capture.bin", &packed(format, &values)).unwrap().signal();
        assert_eq!((found.format, found.modulation), (format, modulation), "at {rate}");
        assert!(found.rate.abs_diff(rate) <= if rate == 22_222_000 { 3000 } else { 0 }, "{} for {rate}", found.rate);
    }
}

#[test]
fn sound_is_not_taken_for_a_capture() {
    let tone = |shape: fn(f64) -> f64, pitch: f64| {
        (0..400_000).map(|at| shape((f64::from(at) * pitch / 40e3).fract()) as f32 / 2.0).collect()
    };
    let shapes: [fn(f64) -> f64; 3] = [|turn| (TAU * turn).sin(), |turn| turn, |turn| turn.round()];
    let sounds = shapes.into_iter().flat_map(|shape| [15.625, 440.0].map(|pitch| tone(shape, pitch)));
    for container in [Container::Flac, Container::OggFlac, Container::Wav] {
        assert!(Capture::is_in_audio_file(&mut written(container, DISC, &pal_disc()).as_slice()));
    }
    for sound in sounds.chain([(0..400_000).map(|at| noise(at) as f32).collect::<Vec<_>>()]) {
        let sound = packed(SampleFormat::S16Le, &sound);
        assert!(!Capture::is_in_audio_file(&mut written(Container::Flac, DISC, &sound).as_slice()));
        assert!(!Capture::is_in_raw_file(&mut sound.as_slice()));
    }
}

#[test]
#[cfg_attr(not(has_test_data), ignore = "needs the test captures")]
fn real_captures_are_recognised_without_their_names() {
    use {Modulation::*, SampleFormat::*};
    let cases = [
        ("rf/pal-disc.ldf", S16Le, 40_000_000, Laserdisc),
        ("rf/ntsc-disc.ldf", S16Le, 40_000_000, Laserdisc),
        ("rf/ntsc-bars.u8", U8, 28_636_363, Laserdisc),
        ("rf/ntsc-multiburst.u8", U8, 28_636_363, Laserdisc),
        // These use so few bits that they read the same signed or unsigned.
        ("baseband/secam-philips.u16", S16Le, 13_500_000, Baseband),
        ("baseband/ntsc-philips.u16", S16Le, 13_500_000, Baseband),
    ];
    for (name, format, rate, modulation) in cases {
        let file = std::fs::read(support::data(name)).unwrap();
        let found = open("nameless", &file).unwrap().signal();
        assert_eq!((found.format.size(), found.rate, found.modulation), (format.size(), rate, modulation), "{name}");
        let source: &mut dyn ByteSource = &mut file.as_slice();
        assert!(Capture::is_in_audio_file(source) || Capture::is_in_raw_file(source), "{name}");
    }
}

#[test]
#[cfg_attr(not(all(has_test_data, has_ffmpeg)), ignore = "needs the test captures and ffmpeg")]
fn a_real_ldf_gives_the_samples_that_ffmpeg_does() {
    let file = std::fs::read(support::data("rf/pal-disc.ldf")).unwrap();
    assert_reads_and_seeks("pal-disc.ldf", &file, &ffmpeg(&file, "", "-f s16le"));
}

#[test]
#[cfg_attr(not(has_ffmpeg), ignore = "needs ffmpeg")]
fn deep_samples_and_any_one_of_several_channels_are_read_exactly() {
    let signal = modulated(625, DISC.rate, [7.1e6, 7.9e6], &[]);
    let modes = ["mid_side", "left_side", "right_side"].map(|mode| format!("-f flac -ch_mode {mode}"));
    let cases =
        [(1, 24, "-f flac"), (1, 20, "-c:a flac -f ogg"), (2, 16, &modes[0]), (2, 24, &modes[1]), (2, 16, &modes[2])];
    for (channels, bits, options) in cases.into_iter().chain([(6, 16, "-f flac"), (3, 24, "-c:a pcm_s24le -f wav")]) {
        // The last channel has the signal, and the others have noise.
        let value = |at: usize, channel: usize| {
            if channel + 1 == channels { signal[at] } else { noise(at + channel) as f32 / 4.0 }
        };
        let code = |at, channel| ((value(at, channel) * (1 << (bits - 1)) as f32) as i32) << (32 - bits);
        let input =
            (0..signal.len()).flat_map(|at| (0..channels).flat_map(move |channel| code(at, channel).to_le_bytes()));
        let depth = if bits == 16 { "s16" } else { "s32" };
        let input_options = format!("-f s32le -ar 40000 -ac {channels}");
        let file = ffmpeg(&input.collect::<Vec<_>>(), &input_options, &format!("-sample_fmt {depth} {options}"));
        assert!(Capture::is_in_audio_file(&mut file.as_slice()), "{options}");
        for (asked, channel) in [(None, channels - 1), (Some(1), 0)] {
            let mut wanted = Options::default();
            wanted.channel = asked;
            let capture = Capture::open(&mut file.as_slice(), &wanted).unwrap();
            let format = if bits == 16 { SampleFormat::S16Le } else { SampleFormat::F32Le };
            let expected: Vec<f32> = (0..signal.len()).map(|at| code(at, channel) as f32 / 2_147_483_648.0).collect();
            assert_eq!(capture.length(&mut file.as_slice()).unwrap(), Some(signal.len() as u64));
            assert!(unpacked(&capture, &file, 0, 1 << 16).1 == packed(format, &expected), "{options}: {asked:?}");
            assert_eq!(capture.warnings().len(), usize::from(asked.is_none() && channels > 1));
            assert_eq!(capture.signal(), SignalFormat { format, modulation: capture.signal().modulation, ..DISC });
        }
    }
}

#[test]
fn the_signal_overrules_a_wrong_rate_in_the_header_but_a_slow_start_does_not() {
    for stated in [44_100_000, 48_000_000, 28_636_363] {
        let file = written(Container::Flac, SignalFormat { rate: stated, ..DISC }, &pal_disc());
        let capture = open("a.flac", &file).unwrap();
        assert!(capture.signal() == DISC && capture.warnings()[0].contains(&stated.to_string()), "{stated}");
        assert!(Capture::is_in_audio_file(&mut file.as_slice()));
    }
    let slow = packed(SampleFormat::S16Le, &modulated(625, 50_000_000, [7.1e6, 7.9e6], &[]));
    let capture = open("a.flac", &written(Container::Flac, DISC, &[slow.repeat(2), pal_disc()].concat())).unwrap();
    assert_eq!((capture.signal(), capture.warnings().len()), (DISC, 0));
}

#[test]
#[cfg_attr(not(has_ffmpeg), ignore = "needs ffmpeg")]
fn a_wav_that_may_pass_four_gibibytes_is_rf64() {
    let (samples, mut file) = (pal_disc(), Cursor::new(Vec::new()));
    let mut writer = Writer::with_length(&mut file, Container::Wav, DISC, 1 << 31).unwrap();
    writer.write(&samples).unwrap();
    writer.finish().unwrap();
    assert!(file.get_ref().starts_with(b"RF64") && ffmpeg(file.get_ref(), "", "-f s16le") == samples);
    assert_reads_and_seeks("a.wav", file.get_ref(), &samples);
}
