//! SECAM IV against annex II.

use std::f64::consts::TAU;

use backporch::color::secam::EncoderOptions;
use backporch::composite::{Frame, Layout};
use backporch::standard::Standard;
use num_complex::Complex64;

use crate::model::{RATE, WIDTH, samples};
use crate::support::{SEPARATIONS, bar_color, bars, bars_error, picture};
use crate::{assert_near, decode, encode, format};

/// ω₀t at a sample of frame `number`.
fn angle(number: usize, line: usize, sample: usize) -> f64 {
    TAU * 4_433_618.75 * ((number * 625 + line) * WIDTH + sample) as f64 / RATE
}

/// The amplitude and phase of the annex's cosine, for a colour on a line.
fn expected([_, cb, cr]: [f32; 3], is_reference: bool) -> Complex64 {
    let color = Complex64::new(f64::from(cr) * 1.402 / 1.14, f64::from(cb) * 1.772 / 2.03);
    Complex64::from_polar(color.norm() + 0.1, if is_reference { TAU / 4.0 } else { color.arg() })
}

#[test]
fn the_encoder_follows_the_annex() {
    let color = [0.5, -0.2, 0.15];
    let source = picture(Standard::SecamIv, |_, _| color);
    let frame = encode(format(Standard::SecamIv, Layout::LumaChroma), EncoderOptions::default(), &source, 1);
    let measured = |line: usize| {
        let term = |i: usize| f64::from(frame.chroma_line(line)[i]) * Complex64::cis(-angle(1, line, i));
        samples(20.0..50.0).map(term).sum::<Complex64>() * 2.0 / samples(20.0..50.0).len() as f64
    };
    for line in [100, 101, 400, 401] {
        assert!((measured(line) - expected(color, line % 2 == 1)).norm() < 3e-3);
    }
    for line in (0..22).chain(310..335) {
        let has_train = (6..=11).contains(&(line + 1)) || (319..=324).contains(&(line + 1));
        let degrees: f64 = if (line + 1) % 2 == 0 { 90.0 } else { 180.0 };
        assert!(
            (measured(line) - Complex64::from_polar(0.3 * f64::from(has_train), degrees.to_radians())).norm() < 3e-3
        );
    }
    let energy: f32 = frame.chroma_line(7).iter().map(|sample| sample * sample).sum();
    assert_near(f64::from(energy) / (0.3 * 0.3 / 2.0) / RATE, 40e-6, 0.5e-6);
}

#[test]
fn its_own_bars_come_back() {
    for layout in [Layout::Composite, Layout::LumaChroma] {
        let frame = [encode(format(Standard::SecamIv, layout), EncoderOptions::default(), &bars(Standard::SecamIv), 3)];
        for separation in SEPARATIONS {
            assert!(bars_error(&decode(&frame, separation)) < 0.01);
        }
    }
}

#[test]
fn neither_differential_phase_nor_the_other_line_order_changes_the_colour() {
    for reference_parity in 0..2 {
        let mut frame = Frame::new(format(Standard::SecamIv, Layout::Composite));
        for line in 0..625 {
            let is_reference = line % 2 == reference_parity;
            for i in samples(10.5..62.5) {
                let color = bar_color(((i as f64 / RATE * 13.5e6 - 132.0) / 90.0) as usize, 0.75);
                let (luma, chroma) = match line {
                    5..=10 | 318..=323 => (0.0, Complex64::from_polar(0.3, TAU / if is_reference { 4.0 } else { 2.0 })),
                    _ => (f64::from(color[0]), expected(color, is_reference)),
                };
                frame.line_mut(line)[i] = (luma + (chroma * Complex64::cis(angle(0, line, i) + 1.0 + luma)).re) as f32;
            }
        }
        let frame = [frame];
        SEPARATIONS.into_iter().for_each(|separation| assert!(bars_error(&decode(&frame, separation)) < 0.01));
    }
}
