//! The test lines that the LaserDisc encoder writes, and what the decoder makes of them.

use std::f32::consts::PI;
use std::f64::consts::TAU;

use backporch::color::{self, Controls, Encode, FieldPicture, PictureRows, Separation};
use backporch::composite::{Frame, FrameFormat, PixelFormat, TestLineReadings, TestLineReport};
use backporch::disc::laserdisc::{Decoder, DecoderOptions, Encoder, EncoderOptions};
use backporch::signal::{Modulation, Record};
use backporch::standard::Standard;
use num_complex::{Complex32, Complex64};

use crate::captures::capture;
use crate::laserdisc::{RATE, filter_with};
use crate::model::noise;
use crate::support::{self, OwnedPicture};
use crate::{decode_bytes, floats, mean, play, rms, stretch};

/// Colour bars, over a sweep of luma up to 3 MHz.
fn frames(standard: Standard, count: u64) -> Vec<Frame> {
    let sweep = |x: f32| [0.5 + 0.2 * (x * x / 1030.0).sin(), 0.0, 0.0];
    let picture =
        support::picture(standard, |x, y| if y < 300 { support::bar_color(x / 90, 0.75) } else { sweep(x as f32) });
    let fields =
        [PictureRows::TopField, PictureRows::BottomField].map(|rows| FieldPicture { picture: picture.view(), rows });
    let mut encoder = color::Encoder::new(FrameFormat::new(standard), Default::default()).unwrap();
    (0..count).map(|number| encoder.encode(&fields, number)).collect()
}

fn record(frames: &[Frame], test_lines: bool) -> Vec<f32> {
    let mut options = EncoderOptions::default();
    options.test_lines = test_lines;
    let (mut encoder, mut rf, mut run) =
        (Encoder::new(frames[0].format(), RATE as u32, options).unwrap(), Vec::new(), Vec::new());
    for frame in frames.iter().map(Some).chain([None]) {
        encoder.record(frame, &[], &mut run);
        rf.extend(&run);
    }
    rf
}

/// RF as played by a Gaussian spot that loses `loss` dB/MHz at 8 MHz, behind an amplifier whose group delay rises by
/// `delay` ns/MHz, with noise at this share of the carrier.
fn pick_up(rf: &[f32], loss: f32, delay: f32, noise_level: f32) -> Vec<f32> {
    let mut rf = rf.to_vec();
    filter_with(&mut rf, |f| {
        Complex32::from_polar(10f32.powf(loss * (64.0 - f * f) / 320.0), -PI * 1e-3 * delay * (f - 8.0).powi(2))
    });
    rf.iter_mut().zip(noise(7)).for_each(|(sample, noise)| *sample += 0.6 * noise_level * noise);
    rf
}

fn options(calibrate: bool) -> DecoderOptions {
    let mut options = DecoderOptions::default();
    options.calibrate = calibrate;
    options
}

fn last_frame(rf: &[f32], calibrate: bool) -> Frame {
    let played = decode_bytes(bytemuck::cast_slice(rf), floats(RATE, Modulation::Laserdisc), options(calibrate));
    played.unwrap().pop().unwrap().frame
}

fn picture_of(frame: &Frame) -> OwnedPicture {
    support::decode_middle(std::slice::from_ref(frame), Separation::Comb, &Controls::default(), PixelFormat::Y444_16)
}

/// The rms difference in Y′, Cb and Cr between the pictures of two frames.
fn distance(frame: &Frame, source: &Frame) -> f32 {
    let (picture, source) = (picture_of(frame), picture_of(source));
    let pixels = (20..460).step_by(7).flat_map(|y| (20..700).map(move |x| (x, y)));
    rms(pixels.flat_map(|(x, y)| [0, 1, 2].map(|plane| picture.pixel(x, y)[plane] - source.pixel(x, y)[plane])))
}

/// A tone of so many megahertz between two times, as a phasor.
fn tone(frame: &Frame, line: usize, (from, to): (f64, f64), megahertz: f64) -> Complex64 {
    let (samples, rate) = (stretch(frame, line, from, to), frame.standard().sample_rate() / 1e6);
    let (level, first, count) = (mean(samples), (from * rate).round(), samples.len() as f64);
    let term = |(i, sample): (usize, &f32)| {
        let weight = 1.0 - (TAU * (i as f64 + 0.5) / count).cos();
        weight * f64::from(sample - level) * Complex64::cis(-TAU * megahertz * (first + i as f64) / rate)
    };
    2.0 * samples.iter().enumerate().map(term).sum::<Complex64>() / count
}

fn figure(readings: &TestLineReadings, name: &str) -> Option<f64> {
    readings.figures().find(|figure| figure.name == name).map(|figure| figure.value)
}

#[test]
fn the_test_lines_have_the_levels_and_phases_of_the_standards() {
    // The line, a stretch of it, its luma, and its subcarrier's amplitude and degrees from the burst. PAL's is at 60°
    // where the burst is at 135°.
    type Row = (usize, (f64, f64), f32, f64, f64);
    let ntsc: &[Row] = &[
        (19, (15.0, 33.0), 0.7, 0.2, 0.0),
        (282, (37.0, 47.0), 0.5, 0.0, 0.0),
        (282, (49.0, 59.0), 0.075, 0.0, 0.0),
        (20, (13.0, 29.0), 1.0, 0.0, 0.0),
        (20, (43.0, 45.5), 0.0, 0.2, 0.0),
        (20, (55.4, 57.6), 0.72, 0.2, 0.0),
        (283, (55.1, 59.1), 0.5, 0.4, 90.0),
    ];
    let pal: &[Row] = &[
        (19, (13.0, 21.0), 1.0, 0.0, 0.0),
        (19, (48.5, 51.5), 0.6, 0.0, 0.0),
        (20, (12.5, 15.5), 0.8, 0.0, 0.0),
        (20, (16.5, 19.5), 0.2, 0.0, 0.0),
        (332, (44.5, 47.5), 0.4, 0.2, 75.0),
        (333, (23.0, 27.0), 0.5, 0.5, 75.0),
        (333, (35.0, 59.0), 0.5, 0.3, 75.0),
    ];
    let cases = [
        (Standard::Ntsc, ntsc, 283, 0.25, [(18.5, 0.5), (28.3, 2.0), (32.3, 3.0)], 2.4),
        (Standard::Pal, pal, 20, 0.3, [(30.5, 1.3), (42.5, 4.2), (48.5, 4.8)], 4.0),
    ];
    for (standard, rows, multiburst, amplitude, packets, length) in cases {
        let (frame, subcarrier) = (last_frame(&record(&frames(standard, 1), true), false), standard.subcarrier() / 1e6);
        for &(line, span, luma, chroma, degrees) in rows {
            let [found, burst] = [span, (5.8, 7.6)].map(|span| tone(&frame, line - 1, span, subcarrier));
            let (level, angle) = (mean(stretch(&frame, line - 1, span.0, span.1)), (found / burst).arg().to_degrees());
            assert!((level - luma).abs() < 0.015 && (found.norm() - chroma).abs() < 0.015, "{line}: {level} {found}");
            assert!(chroma == 0.0 || (angle.abs() - degrees).abs() < 1.5, "{standard} line {line}: {angle}°");
        }
        for (start, megahertz) in packets {
            let found =
                tone(&frame, multiburst - 1, (start, start + f64::max(length, 2.0 / megahertz)), megahertz).norm();
            assert!((found / amplitude - 1.0).abs() < 0.05, "{standard} at {megahertz} MHz: {found}");
        }
    }
}

#[test]
fn pictures_come_nearer_their_source_through_a_poor_pickup_and_no_further_through_a_good_one() {
    for standard in [Standard::Ntsc, Standard::Pal] {
        let source = frames(standard, 2);
        let rf = record(&source, true);
        // The loss, the delay and the noise, and the most of the error that may remain.
        for (loss, delay, noise, share) in [(2.5, 10.0, 0.005, 0.75), (1.5, -15.0, 0.005, 0.8), (0.0, 0.0, 0.03, 1.02)]
        {
            let rf = pick_up(&rf, loss, delay, noise);
            let [plain, calibrated] = [false, true].map(|calibrate| last_frame(&rf, calibrate));
            let [before, after] = [&plain, &calibrated].map(|frame| distance(frame, &source[1]));
            println!("{standard}, {loss} dB/MHz, {delay} ns/MHz: error {before:.4} to {after:.4}");
            assert!(after < share * before, "{standard}, {loss} dB/MHz, {delay} ns/MHz: {before} to {after}");
        }
    }
}

#[test]
fn a_disc_is_left_alone_if_its_test_lines_are_absent_damaged_or_implausible() {
    let source = frames(Standard::Ntsc, 1);
    let mut damaged = record(&source, true);
    for line in [18.3, 19.3, 281.3, 282.3] {
        damaged[(line * 63.556e-6 * RATE) as usize..][..60].fill(0.0);
    }
    // VIRS whose subcarrier is at right angles to the burst, and data where the other test lines would go.
    let mut odd = source.clone();
    for line in [18, 281] {
        let burst = odd[0].line(line)[88..92].to_vec();
        let virs = |i: usize| {
            if i < 515 {
                0.7 + burst[(i + 1) % 4]
            } else if i < 687 {
                0.5
            } else {
                0.075
            }
        };
        (172..859).for_each(|i| odd[0].line_mut(line)[i] = virs(i));
        odd[0].line_mut(line + 1)[300..500].fill(0.7);
    }
    let odd = record(&odd, true);
    assert!(mean(stretch(&last_frame(&odd, false), 19, 13.0, 20.0)).abs() < 0.01, "a line with data was drawn over");
    for (case, rf) in [record(&source, false), damaged, odd].iter().enumerate() {
        let rf = pick_up(rf, 2.5, 10.0, 0.005);
        let [plain, calibrated] = [false, true].map(|calibrate| last_frame(&rf, calibrate));
        assert!(plain.samples() == calibrated.samples() && calibrated.info.test_lines.is_none(), "case {case}");
    }
}

#[test]
fn the_correction_is_steady_outlasts_a_dropout_and_does_not_depend_on_the_starting_point() {
    let mut rf = pick_up(&record(&frames(Standard::Ntsc, 12), true), 2.5, 10.0, 0.05);
    for line in [18.3, 19.3, 281.3, 282.3] {
        rf[((9.0 * 525.0 + line) * 63.5556e-6 * RATE) as usize..][..60].fill(0.0);
    }
    let from = |first: usize, calibrate: bool| {
        let decoder = Decoder::new(floats(RATE, Modulation::Laserdisc), options(calibrate), first as u64).unwrap();
        play(decoder, bytemuck::cast_slice(&rf[first..]), 1 << 18).unwrap()
    };
    let (straight, plain) = (from(0, true), from(rf.len() / 5, false));
    let part = from((straight[11].span.start - options(true).lead_in() * RATE) as usize, true).pop().unwrap();
    assert!(part.frame.samples() == straight[11].frame.samples() && part.frame.info == straight[11].frame.info);

    let subcarrier = Standard::Ntsc.subcarrier() / 1e6;
    let yellow = |frame: &Frame| {
        let on_line = |line| tone(frame, line, (17.0, 21.5), subcarrier) / tone(frame, line, (5.8, 7.6), subcarrier);
        (40..160).map(on_line).sum::<Complex64>()
    };
    let pairs = straight.iter().rev().zip(plain.iter().rev()).take(6);
    let corrections: Vec<Complex64> = pairs.map(|(on, off)| yellow(&on.frame) / yellow(&off.frame)).collect();
    let steps: Vec<f64> = corrections.windows(2).map(|pair| (pair[1] / pair[0] - 1.0).norm()).collect();
    assert!(steps.iter().all(|&step| step < 0.015), "{steps:?}");
}

#[test]
#[cfg_attr(not(all(has_test_data, has_ffmpeg)), ignore = "needs the test captures and ffmpeg")]
fn real_discs_come_true_to_their_test_lines() {
    // A single staircase is too noisy to settle the differential errors, and the shorter captures have one or two.
    let cases = [
        ("ntsc-disc.ldf", 8, 5.0, 3.0),
        ("ntsc-ac3.u8", 8, 8.0, 3.5),
        ("ntsc-multiburst.u8", 3, 0.0, 0.0),
        ("pal-disc.ldf", 7, 10.0, 6.0),
    ];
    for (name, count, gain, phase) in cases {
        let limits = [
            ("hue", 2.0),
            ("saturation", 4.0),
            ("differential gain", gain),
            ("differential phase", phase),
            ("response", 2.0),
        ];
        let (bytes, signal) = capture(name);
        let mut report = TestLineReport::default();
        for locked in decode_bytes(&bytes, signal, options(true)).unwrap() {
            report += locked.frame.info.test_lines.as_ref().unwrap();
        }
        println!("{name}");
        report.before.figures().zip(report.after.figures()).for_each(|pair| println!("{:?} {}", pair.0, pair.1.value));
        assert_eq!(report.after.figures().count(), count, "{name}");
        for (what, limit) in limits {
            let error = figure(&report.after, what);
            assert!(error.is_none_or(|error| error.abs() < limit), "{name}: {what} {error:?}");
        }
    }
}

#[test]
#[cfg_attr(not(has_test_data), ignore = "needs the test captures")]
fn the_bars_in_a_real_picture_get_no_worse() {
    let (bytes, signal) = capture("ntsc-bars.u8");
    let [before, after] = [false, true].map(|calibrate| {
        let picture = picture_of(&decode_bytes(&bytes, signal, options(calibrate)).unwrap()[0].frame);
        let error = |bar: usize| {
            let found = support::mean_color(&picture, 720 * (2 * bar + 1) / 14, 100);
            let nominal = support::bar_color(bar, 0.75);
            Complex32::new(found[1], found[2]) / Complex32::new(nominal[1], nominal[2])
        };
        [rms((1..7).map(|bar| error(bar).arg().to_degrees())), rms((1..7).map(|bar| 100.0 * (error(bar).norm() - 1.0)))]
    });
    println!("rms errors in hue and saturation: {before:.1?} to {after:.1?}");
    // These bars are a fifth weaker than the same disc's VIRS, so the two cannot both be brought to their true size.
    assert!(after[0] <= before[0] && after[1] < before[1] + 1.0, "{before:?} to {after:?}");
}
