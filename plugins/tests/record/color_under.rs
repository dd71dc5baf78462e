//! Zero-crossing colour-under recording, and the claims of its patent.

use std::f64::consts::TAU;

use backporch::standard::Standard;

use crate::measure::*;
use crate::support::*;

/// The luma carrier of the `separate` plan on red, and the colour carrier's amplitude beside it.
const LUMA: f64 = 4e6 + 0.7e6 * 0.224;
const COLOR: f64 = 0.4 * 0.474;

fn red_disc(properties: &str, frames: usize, rate: f64) -> Vec<f32> {
    signal(&format!("{} ! palenc ! colorunderenc {properties}", red_source(frames)), rate)
}

#[test]
fn bars_and_sound_come_through_every_standard_plan_and_method() {
    let cases = [
        ("pal", "separate", "limiter", "pal"),
        ("pal", "common-mixer", "delay least-moire=true", "pal"),
        ("ntsc", "separate", "linear least-moire=true", "ntsc"),
        ("ntsc", "common-mixer", "limiter", "ntsc"),
        ("secam", "separate", "delay", "secam"),
        ("secam", "common-mixer", "linear", "secam"),
        ("pal", "dual", "limiter", "secam"),
        ("pal", "dual", "linear", "pal"),
        ("secam", "dual", "delay", "pal"),
    ];
    for (from, plan, recording, to) in cases {
        let disc = format!("colorunderenc name=enc plan={plan} recording={recording} ! colorunderdec name=dec");
        assert_bars_and_tone(from.parse().unwrap(), &format!("{from}enc ! {disc} ! {to}dec separation=comb"));
    }
}

#[test]
fn stereo_stays_apart() {
    let left_only = "audiotestsrc freq=1000 volume=0.5 ! audiopanorama panorama=-1 method=simple ! enc.audio";
    let disc = format!("{} ! palenc ! colorunderenc name=enc ! colorunderdec name=dec ! fakesink", red_source(2));
    let mut run = Run::new(&format!("{disc} {left_only} dec.audio ! queue ! appsink name=sound async=false"));
    run.finish().unwrap();
    let played = run.take("sound");
    let [left, right] = [0, 1].map(|channel| tone(&sound(&played, channel), 1000.0).norm());
    assert!((left - 0.5).abs() < 0.01 && right < 0.005, "{left} {right}");
}

#[test]
fn the_carriers_are_where_the_patent_puts_them() {
    for (plan, color, sound) in [("separate", 1e6, 250e3), ("common-mixer", 5.3e6 - 4_433_618.75, 200e3)] {
        let line = format!(
            "audiotestsrc wave=silence ! enc.audio {} ! palenc ! colorunderenc name=enc plan={plan}",
            red_source(1)
        );
        let signal = signal(&line, RATE);
        assert!((peak(&during(&signal, RATE, 100, 14.0..60.0), color, 50e3) - color).abs() < 1e3);
        assert!((peak(&during(&signal, RATE, 7, 0.0..400.0), sound, 20e3) - sound).abs() < 1e3);
    }
}

#[test]
fn rising_and_falling_edges_move_linearly_and_in_opposite_directions() {
    for recording in ["limiter", "delay"] {
        let points = during(&red_disc(&format!("recording={recording}"), 1, 160e6), 160e6, 100, 14.0..60.0);
        let two_levels = points.iter().filter(|(_, value)| (value.abs() - 0.5).abs() < 0.06).count();
        assert!(two_levels > points.len() * 8 / 10);
        let (edges, half_period) = (crossings(&points, 0.0), 0.5 / peak(&points, LUMA, 2e3));
        let late: Vec<f64> = edges.iter().enumerate().map(|(k, time)| time - k as f64 * half_period).collect();
        let mean = late.iter().sum::<f64>() / late.len() as f64;
        // With one kind of edge turned round, all follow the colour carrier as one sine.
        let shifts: Vec<_> = (0..edges.len()).map(|k| (edges[k], (late[k] - mean) * [1.0, -1.0][k % 2])).collect();
        let (swing, rest) = (tone(&shifts, 1e6).norm(), residue(&shifts, 1e6));
        println!("{recording}: edges move {:.2} ns, and stray {:.2} ns rms", swing * 1e9, rest * 1e9);
        assert!((swing * TAU * LUMA / COLOR - 1.0).abs() < 0.02 && rest < 0.03 * swing);
    }
}

#[test]
fn the_limiter_halves_the_colour_carrier_and_makes_a_product() {
    let [linear, limited] = ["linear", "limiter"].map(|recording| {
        let points = during(&red_disc(&format!("recording={recording}"), 1, RATE), RATE, 100, 14.0..60.0);
        let luma = peak(&points, LUMA, 10e3);
        [1e6, luma - 2e6].map(|frequency| tone(&points, frequency).norm() / tone(&points, luma).norm())
    });
    println!("colour and product, against luma: {linear:.5?} linear, {limited:.5?} limited");
    assert!((linear[0] / COLOR - 1.0).abs() < 0.02 && (limited[0] / linear[0] - 0.5).abs() < 0.01);
    assert!((limited[1] / (COLOR * COLOR / 8.0) - 1.0).abs() < 0.1 && linear[1] < limited[1] / 30.0);
}

#[test]
fn amplitude_changes_spoil_only_the_linear_recording() {
    let gains: Vec<f32> = (0..20_000).map(|i| 1.0 + 0.3 * (TAU * f64::from(i) / 20_000.0).sin() as f32).collect();
    let [linear, limiter, delay] = ["linear", "limiter", "delay"].map(|recording| {
        let mut signal = red_disc(&format!("recording={recording}"), 2, RATE);
        signal.iter_mut().zip(gains.iter().cycle()).for_each(|(sample, gain)| *sample *= gain);
        let disc = Capture::new(&signal, "color-under");
        let picture = pictures(&format!("{} ! colorunderdec ! paldec separation=comb", disc.source())).remove(0);
        rms((100..400).map(|row| f64::from(picture.pixel(360, row)[2] / 0.375 - 1.0)))
    });
    println!("saturation error: {linear:.3} linear, {limiter:.3} limiter, {delay:.3} delay");
    assert!(linear > 0.1 && limiter < 0.03 && delay < 0.03);
}

#[test]
fn the_least_moire_carrier_is_recognised_and_gives_a_true_subcarrier() {
    for plan in ["separate", "common-mixer"] {
        let frames = samples(&format!(
            "{} ! palenc ! colorunderenc plan={plan} least-moire=true ! colorunderdec",
            red_source(2)
        ));
        assert!(hue_wander(&frames[0]) < 2.0);
    }
}

#[test]
fn a_worn_disc_plays_after_silence() {
    let worn = "ntscenc ! colorunderenc ! signalchannel snr=25 wow=5 wow-rate=30 tilt=-6";
    let signal = [vec![0.0; 700_000], signal(&format!("{} ! {worn}", bars_source(Standard::Ntsc, 2)), RATE)].concat();
    let disc = Capture::new(&signal, "color-under");
    let played = pictures(&format!("{} ! colorunderdec ! ntscdec", disc.source()));
    assert!(played.len() == 2 && bars_error(&played[1]) < 0.03);
}

#[test]
fn another_system_or_plan_is_named() {
    let disc = Capture::new(&signal(&format!("{} ! twocarrierenc", red_source(1)), RATE), "color-under");
    let error = error_of(&format!("{} ! colorunderdec", disc.source()));
    assert!(error.contains("not a colour-under signal") && error.contains("6.70 MHz"), "{error}");
    let error = error_of(&format!("{} ! palenc ! colorunderenc ! colorunderdec plan=dual", red_source(1)));
    assert!(error.contains("of the dual plan"), "{error}");
    assert!(error_of(&format!("{} ! ntscenc ! colorunderenc plan=dual", red_source(1))).contains("cannot carry"));
}
