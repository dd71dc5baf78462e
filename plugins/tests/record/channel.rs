//! Each fault of `signalchannel`, measured on a tone.

use std::f64::consts::TAU;

use backporch::signal::{Channel, Content, Faults};
use num_complex::Complex64;

use crate::measure::*;
use crate::support::*;

const LENGTH: usize = 100_000;

fn faults(set: impl FnOnce(&mut Faults)) -> Faults {
    let mut faults = Faults::default();
    set(&mut faults);
    faults
}

fn pass(faults: Faults, content: Content, input: &[f32], piece: usize) -> Vec<f32> {
    let (mut channel, mut output, mut all) = (Channel::new(faults, content, RATE as u32, 0), Vec::new(), Vec::new());
    for piece in input.chunks(piece).map(Some).chain([None]) {
        channel.process(piece, &mut output);
        all.extend(&output);
    }
    all
}

fn cosine(frequency: f64) -> Vec<f32> {
    (0..LENGTH).map(|i| 0.5 * (TAU * frequency * i as f64 / RATE).cos() as f32).collect()
}

#[test]
fn noise_has_the_stated_level() {
    for (content, reference) in [(Content::Carrier, 0.5 / 2f64.sqrt()), (Content::Baseband, 0.7)] {
        let output = pass(faults(|faults| faults.snr = Some(30.0)), content, &cosine(5e6), LENGTH);
        let snr = 20.0 * (reference / residue(&during(&output, RATE, 0, 0.0..2500.0), 5e6)).log10();
        assert!((snr - 30.0).abs() < 0.1, "{snr}");
    }
}

#[test]
fn wow_delays_by_a_sine() {
    let output =
        pass(faults(|faults| (faults.wow, faults.wow_rate) = (2e-6, 500.0)), Content::Carrier, &cosine(7e6), LENGTH);
    for (time, value) in during(&output, RATE, 1, 0.0..2000.0) {
        assert!((value - 0.5 * (TAU * 7e6 * (time - 2e-6 * (TAU * 500.0 * time).sin())).cos()).abs() < 0.01);
    }
}

#[test]
fn tilt_and_ghost_shape_real_and_complex_signals() {
    let faults = faults(|faults| (faults.tilt, faults.ghost) = (-6.0, 0.2));
    let expected = |f: f64| 0.5 * 10f64.powf(-0.3 * f / 10e6) * (1.0 + 0.2 * Complex64::cis(-TAU * f * 1.5e-6));
    let real = pass(faults, Content::Carrier, &cosine(8.1e6), LENGTH);
    assert!((tone(&during(&real, RATE, 1, 0.0..64.0), 8.1e6) - expected(8.1e6)).norm() < 0.003);
    for frequency in [-4.1e6, 4.1e6] {
        let input = (0..8000).map(|i| 0.5 * Complex64::cis(TAU * frequency * f64::from(i) / RATE));
        let output =
            pass(faults, Content::Complex, &input.flat_map(|z| [z.re as f32, z.im as f32]).collect::<Vec<_>>(), 1000);
        let got =
            Complex64::new(output[8000].into(), output[8001].into()) * Complex64::cis(-TAU * frequency * 4000.0 / RATE);
        assert!((got - expected(frequency)).norm() < 0.005, "{got}");
    }
}

#[test]
fn output_depends_on_the_seed_and_not_on_the_pieces() {
    let mut all = faults(|faults| {
        (faults.snr, faults.wow, faults.tilt, faults.ghost, faults.dropout_rate) = (Some(20.0), 6e-6, 3.0, 0.1, 5000.0);
    });
    let input = [vec![0.0; 70_000], cosine(7e6)].concat();
    let whole = pass(all, Content::Carrier, &input, input.len());
    assert_eq!(whole.len(), input.len());
    assert!(whole == pass(all, Content::Carrier, &input, 777));
    all.seed = 1;
    assert!(whole != pass(all, Content::Carrier, &input, input.len()));
}

#[test]
fn the_element_keeps_length_and_time_and_by_default_changes_nothing() {
    let source = format!("{} ! palenc ! signalrender ! video/x-signal,rate=15000000,format=s16le", red_source(2));
    let clean = bytes_of(&samples(&source));
    assert!(clean == bytes_of(&samples(&format!("{source} ! signalchannel"))));
    let noisy = samples(&format!("{source} ! signalchannel snr=40 wow=5"));
    let last = noisy.last().unwrap().buffer().unwrap();
    assert_eq!(
        (bytes_of(&noisy).len(), (last.pts().unwrap() + last.duration().unwrap()).mseconds()),
        (clean.len(), 80)
    );
}
