//! The two-carrier disc, and the claims of its patent.

use std::f64::consts::TAU;

use backporch::standard::Standard;
use gst::prelude::*;

use crate::measure::*;
use crate::support::*;

fn bars_disc(frames: usize) -> Vec<f32> {
    signal(&format!("{} ! twocarrierenc", bars_source(Standard::Pal, frames)), RATE)
}

/// What the player shows of a span of the disc, in milliseconds, at some speed.
fn play(disc: &Capture, properties: &str, speed: f64, span: [u64; 2]) -> Vec<gst::Sample> {
    let source = disc.source();
    let mut run =
        Run::new(&format!("{source} ! twocarrierdec {properties} ! video/x-raw,format=Y444_16LE ! appsink name=out"));
    let [start, stop] = span.map(gst::ClockTime::from_mseconds);
    run.seek(speed, gst::SeekFlags::ACCURATE, start, stop);
    run.finish().unwrap();
    run.take("out")
}

/// The hue is right from the top of the picture, before the identification circuit could have mended it.
fn is_right(picture: &gst::Sample) -> bool {
    hue_error(&picture_of(picture), 20) < 2.0
}

#[test]
fn the_carriers_are_where_the_plan_puts_them() {
    let signal =
        signal(&format!("audiotestsrc wave=silence ! enc.audio {} ! twocarrierenc name=enc", red_source(2)), RATE);
    let (u, v) = (-0.1105, 0.4605);
    for (line, [low, high]) in [(100, [v, u]), (101, [u, v]), (625 + 100, [u, v])] {
        let active = during(&signal, RATE, line, 14.0..60.0);
        let luma = 6.7e6 + 1.7e6 * (0.3 + 0.7 * 0.224);
        let main = tone(&active, peak(&active, luma, 10e3)).norm();
        for (expected, level) in
            [(luma, 1.0), (1.8e6 + 400e3 * low, 0.05), (3.2e6 + 400e3 * high, 0.05), (0.5e6, 0.025)]
        {
            let found = peak(&active, expected, 50e3);
            assert!((found - expected).abs() < 4e3, "line {line}: {found} for {expected}");
            assert!((tone(&active, found).norm() / main / level - 1.0).abs() < 0.04);
        }
    }
    assert!((peak(&during(&signal, RATE, 1, 2.0..26.0), 6.7e6, 50e3) - 6.7e6).abs() < 2e3);
    // A keying pulse moves its carrier's phase by 0.1515 × 400 kHz × 2.25 µs.
    for (line, sign) in [(10, 1.0), (11, -1.0)] {
        let [before, after] = [-50.0..4.0, 10.0..60.0].map(|span| tone(&during(&signal, RATE, line, span), 1.8e6));
        assert!(((after / before).arg() / TAU - sign * 0.1364).abs() < 0.002);
    }
}

#[test]
fn bars_and_sound_come_through_every_path() {
    let paths = [
        "twocarrierenc name=enc ! twocarrierdec name=dec",
        "twocarrierenc name=enc ! twocarrierdec name=dec ! paldec separation=comb",
        "twocarrierenc name=enc ! twocarrierdec name=dec ! secamdec separation=comb",
        "twocarrierenc name=enc swap=false ! video/x-signal,rate=28636363,format=u8 ! twocarrierdec name=dec",
        "palenc ! twocarrierenc name=enc delay-line=false ! twocarrierdec name=dec",
        "palenc ! twocarrierenc name=enc delay-line=true ! twocarrierdec name=dec",
    ];
    paths.into_iter().for_each(|path| assert_bars_and_tone(Standard::Pal, path));
}

#[test]
fn figures_4_and_10_make_the_same_pal() {
    let disc = Capture::new(&bars_disc(2), "two-carrier");
    let [unswapped, switched] = ["unswap", "switch-carriers"].map(|method| {
        values(&samples(&format!("{} ! twocarrierdec method={method} ! video/x-composite", disc.source()))[..1])
    });
    assert_eq!(unswapped.len(), 625 * 1135);
    assert!(unswapped.iter().zip(switched).all(|(a, b)| (a - b).abs() < 1e-3));
}

/// The patent's recorder, done the slow way: a comparator at twice the rate, with its edges placed by interpolation.
fn model_of_red_disc() -> Vec<f32> {
    let mut phases = [0.3, 0.1, 0.7, 0.0];
    let sum = |index: usize| {
        let (line, time) = (index / 5120 % 625, (index % 5120) as f64 / 80.0);
        let half_line = (2 * line + usize::from(time >= 32.0)) % 625;
        let pulse = match half_line {
            0..5 => 27.3,
            5..10 | 620.. => 2.35,
            _ => 4.7 * f64::from(time < 32.0),
        };
        let is_picture = (24..308).contains(&(line % 313)) && (10.5..62.5).contains(&time);
        let keying = 0.1515 * f64::from((5.6..7.85).contains(&time));
        let [y, u, v] = if is_picture { [0.224, -0.1105, 0.4605] } else { [0.0, -keying, keying] };
        let luma = if time % 32.0 < pulse { 6.7 } else { 7.21 + 1.19 * y };
        let [low, high] = if (index / 5120).is_multiple_of(2) { [v, u] } else { [u, v] };
        for (phase, megahertz) in phases.iter_mut().zip([luma, 1.8 + 0.4 * low, 3.2 + 0.4 * high, 0.5]) {
            *phase = (*phase + megahertz / 80.0) % 1.0;
        }
        let lower = 0.1 * (TAU * phases[1]).sin() + 0.1 * (TAU * phases[2]).sin() + 0.05 * (TAU * phases[3]).sin();
        // The arcsines have the sign of the sum, and run straight through its crossings.
        (TAU * (0.25 - (phases[0] - 0.5).abs()) + lower.asin()) as f32
    };
    let sums: Vec<f32> = (615 * 5120..(1250 + 10) * 5120).map(sum).collect();
    let mut wave: Vec<f32> = sums.iter().map(|sum| sum.signum()).collect();
    for (i, pair) in sums.windows(2).enumerate().filter(|(_, pair)| pair[0].signum() != pair[1].signum()) {
        let (before, step) = (pair[0] / (pair[0] - pair[1]), pair[1].signum());
        wave[i] += step * (1.0 - before).powi(2);
        wave[i + 1] -= step * before.powi(2);
    }
    wave.windows(4).step_by(2).map(|run| (run[0] + 3.0 * (run[1] + run[2]) + run[3]) / 12.0).collect()
}

#[test]
fn a_disc_from_a_plain_model_plays_without_the_limiters_pattern() {
    let disc = Capture::new(&model_of_red_disc(), "two-carrier");
    let picture = pictures(&format!("{} ! twocarrierdec", disc.source())).remove(0);
    for (plane, expected) in bar_color(5, 0.75).into_iter().enumerate() {
        let errors = (100..600)
            .flat_map(|x| (200..204).map(move |y| (x, y)))
            .map(|(x, y)| picture.pixel(x, y)[plane] - expected);
        let error = rms(errors.map(f64::from));
        assert!(error < 0.008, "plane {plane}: {error}");
    }
}

#[test]
fn swapping_turns_an_unequal_gain_into_a_loss_of_saturation() {
    let [swapped, earlier] = [true, false].map(|swap| {
        let line = format!("twocarrierenc swap={swap} low-gain=0.7 ! twocarrierdec ! paldec separation=notch");
        hue_error(&pictures(&format!("{} ! {line}", bars_source(Standard::Pal, 2)))[0], 200)
    });
    println!("hue error: {swapped:.2}° swapped, {earlier:.1}° not");
    assert!(swapped < 1.5 && earlier > 8.0);
}

#[test]
fn timing_error_ruins_quadrature_chroma_and_leaves_two_carrier_hue_alone() {
    let wow = "signalchannel wow=6 wow-rate=25";
    let paths = [
        format!("palenc ! colorunderenc ! {wow} ! colorunderdec mixer=free"),
        format!("palenc ! colorunderenc ! {wow} ! colorunderdec mixer=locked"),
        format!("twocarrierenc ! {wow} ! twocarrierdec ! video/x-composite"),
    ];
    let [free, locked, two_carrier] = paths.map(|path| hue_wander(&samples(&format!("{} ! {path}", red_source(2)))[0]));
    let picture =
        pictures(&format!("{} ! twocarrierenc ! {wow} ! twocarrierdec", bars_source(Standard::Pal, 2))).remove(0);
    let bars = (20..560).step_by(60).map(|row| hue_error(&picture, row)).fold(0.0, f64::max);
    println!("hue wander: {free:.0}° free, {locked:.1}° locked, {two_carrier:.1}° two-carrier; bars {bars:.1}°");
    assert!(free > 90.0 && locked < 2.0 && two_carrier < 2.0 && bars < 2.0);
}

#[test]
fn a_still_keeps_its_colours_only_with_the_extra_toggle() {
    let disc = Capture::new(&bars_disc(3), "two-carrier");
    let still = play(&disc, "identification=false", 0.01, [40, 80]);
    assert_eq!(still.len(), 100);
    assert!(still.iter().all(is_right));
    let without = |properties| play(&disc, &format!("jump-toggle=false {properties}"), 0.25, [40, 80]);
    assert_eq!(without("identification=false").iter().map(is_right).collect::<Vec<_>>(), [true, false, true, false]);
    // Left to the identification circuit, each repeat starts wrong and is right by line 200 (row 354).
    let repeat = without("").remove(2);
    assert!(!is_right(&repeat) && hue_error(&picture_of(&repeat), 362) < 2.0);
}

#[test]
fn colours_are_right_at_every_speed_and_after_a_step() {
    let disc = Capture::new(&bars_disc(6), "two-carrier");
    for (speed, expected) in [(2.0, vec![0, 80, 160]), (3.0, vec![0, 120]), (-1.0, vec![200, 160, 120, 80, 40, 0])] {
        let shown = play(&disc, "identification=false", speed, [0, 240]);
        let times: Vec<u64> =
            shown.iter().map(|picture| (picture.buffer().unwrap().pts().unwrap().useconds() + 500) / 1000).collect();
        assert_eq!(times, expected);
        assert!(shown.iter().all(is_right), "at speed {speed}");
    }
    let run = Run::new(&format!("{} ! twocarrierdec ! video/x-raw,format=Y444_16LE ! appsink name=out", disc.source()));
    run.preroll();
    let sink = run.pipeline.by_name("out").and_downcast::<gst_app::AppSink>().unwrap();
    assert!(sink.send_event(gst::event::Step::new(gst::format::Buffers::from_u64(3), 1.0, true, false)));
    run.pipeline.bus().unwrap().timed_pop_filtered(PATIENCE, &[gst::MessageType::StepDone]).unwrap();
    run.pipeline.state(PATIENCE).0.unwrap();
    let stepped = sink.pull_preroll().unwrap();
    assert!(is_right(&stepped) && stepped.buffer().unwrap().pts().unwrap().mseconds().abs_diff(120) <= 1);
}

#[test]
fn identification_mends_a_splice_within_200_lines() {
    let frame = bars_disc(1);
    let disc = Capture::new(&frame.repeat(2), "two-carrier");
    let spliced = pictures(&format!("{} ! twocarrierdec", disc.source())).remove(1);
    assert!(hue_error(&spliced, 20) > 45.0 && hue_error(&spliced, 362) < 2.0);
}

#[test]
fn another_system_or_too_low_a_rate_is_named() {
    for line in ["palenc ! laserdiscenc", "ntscenc ! laserdiscenc", "palenc ! colorunderenc"] {
        let disc = Capture::new(&signal(&format!("{} ! {line}", red_source(2)), RATE), "two-carrier");
        let error = error_of(&format!("{} ! twocarrierdec", disc.source()));
        assert!(error.contains("two-carrier signal"), "{error}");
    }
    let disc = Capture::new(&[0.0; 1000], "two-carrier");
    let error = error_of(&format!("{} rate=20000000 ! twocarrierdec", disc.source()));
    assert!(error.contains("too low") && error.contains("24000000"), "{error}");
}
