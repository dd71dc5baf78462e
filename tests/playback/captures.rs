//! Real captures, against their known codes and against ld-decode's output.

use std::f64::consts::TAU;
use std::process::Command;

use backporch::composite::{Frame, FrameFormat};
use backporch::disc::laserdisc::DecoderOptions;
use backporch::disc::laserdisc::sound::Soundtracks;
use backporch::signal::{Modulation, SampleFormat, SignalFormat};
use backporch::standard::Standard;
use backporch::vbi::codes::Codes;
use num_complex::Complex64;

use crate::laserdisc::amplitude;
use crate::support::data;
use crate::{correct_bytes, decode_bytes, mean, rms, stretch};

pub fn capture(name: &str) -> (Vec<u8>, SignalFormat) {
    let path = data(&format!("rf/{name}"));
    let (bytes, format, rate) = if name.ends_with(".ldf") {
        let unpacked = Command::new("ffmpeg").args(["-nostdin", "-i"]).arg(path).args(["-f", "s16le", "-"]).output();
        (unpacked.unwrap().stdout, SampleFormat::S16Le, 40_000_000)
    } else {
        (std::fs::read(path).unwrap(), SampleFormat::U8, 28_636_363)
    };
    (bytes, SignalFormat { format, rate, modulation: Modulation::Laserdisc })
}

fn disc(name: &str) -> Vec<Frame> {
    let (bytes, signal) = capture(name);
    // ld-decode does not calibrate, and a flatter response has more noise.
    let mut options = DecoderOptions::default();
    options.calibrate = false;
    decode_bytes(&bytes, signal, options).unwrap().into_iter().map(|locked| locked.frame).collect()
}

/// The frames of one of ld-decode's files, given its codes for blanking and white.
fn peer(name: &str, standard: Standard, [blanking, white]: [f32; 2]) -> Vec<Frame> {
    let bytes = std::fs::read(data(&format!("tbc/{name}"))).unwrap();
    let frame = |bytes: &[u8]| {
        let mut frame = Frame::new(FrameFormat::new(standard));
        for (sample, code) in frame.samples_mut().iter_mut().zip(bytes.as_chunks().0) {
            *sample = (f32::from(u16::from_le_bytes(*code)) - blanking) / (white - blanking);
        }
        frame
    };
    bytes.chunks(2 * (standard.scanning().lines + 1) * standard.samples_per_line()).map(frame).collect()
}

/// The signal-to-noise ratio of some black lines, up to `bandwidth` hertz.
fn black_snr(frames: &[Frame], lines: &[usize], bandwidth: f64) -> f32 {
    let power = |samples: &[f32], rate: f64| {
        let length = samples.len() as f64;
        let bin = |bin: usize| -> Complex64 {
            let step = Complex64::cis(TAU * bin as f64 / length);
            samples.iter().fold(Complex64::ZERO, |sum, &sample| sum * step + f64::from(sample))
        };
        (1..(bandwidth / rate * length) as usize)
            .map(|index| 2.0 * bin(index).norm_sqr() / (length * length))
            .sum::<f64>()
    };
    let of =
        |frame: &Frame, line: usize| power(stretch(frame, line, 12.0, 60.0), frame.standard().sample_rate()) as f32;
    let powers: Vec<f32> = frames.iter().flat_map(|frame| lines.iter().map(move |&line| of(frame, line))).collect();
    -10.0 * mean(&powers).log10()
}

/// The range in decibels of the packets of a multiburst, each given by its start and end in microseconds.
fn multiburst_range(frame: &Frame, line: usize, packets: &[(f64, f64)]) -> f32 {
    let gains = packets.iter().map(|&(from, to)| 20.0 * amplitude(stretch(frame, line, from, to)).log10());
    gains.clone().fold(f32::MIN, f32::max) - gains.fold(f32::MAX, f32::min)
}

/// The rms difference in luma between two frames, the second being `shift` samples late.
fn luma_difference(ours: &Frame, peer: &Frame, shift: usize) -> f32 {
    let line = |line: usize| {
        let pieces = ours.line(line)[200..860].chunks(12).zip(peer.line(line)[200 + shift..].chunks(12));
        pieces.map(|(ours, peer)| mean(ours) - mean(peer))
    };
    rms((24..260).chain(340..520).flat_map(line))
}

fn dropout_lines(frame: &Frame) -> Vec<usize> {
    frame.info.dropouts.iter().map(|dropout| dropout.line + 1).collect()
}

#[test]
#[cfg_attr(not(all(has_test_data, has_ffmpeg)), ignore = "needs the test captures and ffmpeg")]
fn the_pal_disc_agrees_with_ld_decode() {
    let (ours, peer) = (disc("pal-disc.ldf"), peer("pal-disc.tbc", Standard::Pal, [17383.0, 54016.0]));
    assert_eq!(ours.iter().map(|frame| Codes::of(&frame.info).picture).collect::<Vec<_>>(), [Some(1684)]);
    assert_eq!(dropout_lines(&ours[0]), [317, 514, 518, 609]);
    assert!(luma_difference(&ours[0], &peer[0], 0) < 0.015);
    let black = [6, 7, 8, 9, 10, 11, 12, 13, 21, 319, 320, 321, 322, 323, 324, 325, 326, 334];
    let [our_snr, peer_snr] = [&ours, &peer].map(|frames| black_snr(frames, &black, 5e6));
    assert!(our_snr > peer_snr - 0.5, "{our_snr} against {peer_snr}");
    let packets = [(24.3, 28.3), (30.3, 34.3), (36.3, 40.3), (42.3, 46.3), (48.3, 52.3)];
    assert!(multiburst_range(&ours[0], 19, &packets) < 1.0);
}

#[test]
#[cfg_attr(not(all(has_test_data, has_ffmpeg)), ignore = "needs the test captures and ffmpeg")]
fn the_ntsc_disc_agrees_with_ld_decode_through_its_dropouts() {
    let (ours, peer) = (disc("ntsc-disc.ldf"), peer("ntsc-disc.tbc", Standard::Ntsc, [15165.0, 51200.0]));
    let times =
        ours.iter().map(|frame| Codes::of(&frame.info).time.map(|time| (time.minutes, time.second_and_picture)));
    assert_eq!(times.collect::<Vec<_>>(), [6, 7, 8].map(|picture| Some((42, Some((5, picture))))));
    assert!(ours.iter().zip([395, 491, 1]).all(|(frame, line)| dropout_lines(frame).contains(&line)));
    assert!(ours.iter().zip(&peer).all(|(ours, peer)| luma_difference(ours, peer, 1) < 0.015));
    let [our_snr, peer_snr] = [&ours, &peer].map(|frames| black_snr(frames, &[11, 12, 13, 14, 275, 276, 277], 4.2e6));
    assert!(our_snr > peer_snr - 0.5, "{our_snr} against {peer_snr}");
    let packets = [(18.5, 22.5), (24.3, 27.3), (28.3, 30.3), (32.3, 34.6), (36.6, 38.8), (40.6, 42.6)];
    assert!(multiburst_range(&ours[0], 282, &packets) < multiburst_range(&peer[0], 282, &packets));
}

#[test]
#[cfg_attr(not(all(has_test_data, has_ffmpeg)), ignore = "needs the test captures and ffmpeg")]
fn digital_sound_plays_from_a_weak_capture_on_a_large_offset() {
    // Ten unsigned bits at the bottom of sixteen.
    let (bytes, signal) = capture("ntsc-disc.ldf");
    let lower = |pair: &[u8; 2]| ((i16::from_le_bytes(*pair) >> 6) + 512).to_le_bytes();
    let bytes: Vec<u8> = bytes.as_chunks().0.iter().flat_map(lower).collect();
    let (mut options, mut soundtracks) = (DecoderOptions::default(), Soundtracks::new(Default::default()));
    options.sound = true;
    let frames = decode_bytes(&bytes, SignalFormat { format: SampleFormat::U16Le, ..signal }, options).unwrap();
    for (locked, number) in frames.iter().zip(0..) {
        soundtracks.play(Standard::Ntsc.scanning(), number, &locked.frame.info);
    }
    let errors = soundtracks.errors();
    assert!(errors.good_frames > 730 && errors.c2_failed == 0, "{errors:?}");
}

#[test]
#[cfg_attr(not(has_test_data), ignore = "needs the test captures")]
fn the_eight_bit_captures_give_every_whole_frame() {
    let (bars, multiburst) = (disc("ntsc-bars.u8"), disc("ntsc-multiburst.u8"));
    let numbers = bars.iter().chain(&multiburst).map(|frame| Codes::of(&frame.info).picture);
    assert_eq!(numbers.collect::<Vec<_>>(), [22067, 1660, 1661].map(Some));
    let snr = |frame: &Frame| frame.info.fields[0].black_snr.unwrap();
    assert!(snr(&bars[0]) > 39.0 && snr(&multiburst[0]) > 36.0);
    let packets = [(19.0, 25.0), (28.6, 33.4), (36.0, 40.0), (42.3, 46.0), (48.7, 52.0), (55.0, 58.0)];
    assert!(multiburst_range(&multiburst[0], 100, &packets) < 2.0);
}

#[test]
#[cfg_attr(not(has_test_data), ignore = "needs the test captures")]
fn the_inverted_test_cards_lock_with_white_in_place() {
    for (name, standard, count) in [("ntsc", Standard::Ntsc, 2), ("secam", Standard::Secam, 1)] {
        let bytes = std::fs::read(data(&format!("baseband/{name}-philips.u16"))).unwrap();
        let signal = SignalFormat { format: SampleFormat::U16Le, rate: 13_500_000, modulation: Modulation::Baseband };
        let frames = correct_bytes(&bytes, signal, None).unwrap();
        assert_eq!((frames.len(), frames[0].frame.standard()), (count, standard));
        let brightest = frames[0].frame.samples().chunks(64).map(mean).fold(0.0, f32::max);
        assert!((brightest - 1.0).abs() < 0.03, "{name}: {brightest}");
    }
}
