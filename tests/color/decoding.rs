use backporch::Threads;
use backporch::color::{Controls, Separation};
use backporch::composite::{Layout, PixelFormat};
use backporch::standard::Standard;
use backporch::standard::Standard::*;

use crate::model::Model;
use crate::support::{self, OwnedPicture, SEPARATIONS, bars_error, mean_color, scatter};
use crate::{assert_near, decode, decode_with, encode};

#[track_caller]
fn assert_bars(model: Model, tolerance: f64) {
    let frame = model.frame();
    for separation in SEPARATIONS {
        assert_near(
            &format!("{} {separation:?}", model.standard),
            bars_error(&decode(&frame, separation)),
            0.0,
            tolerance,
        );
    }
}

/// Where a plane passes half way between the bars on each side of an edge.
fn edge_position(picture: &OwnedPicture, plane: usize, edge: usize) -> f32 {
    let value = |x: usize| (200..208).map(|y| picture.pixel(x, y)[plane]).sum::<f32>() / 8.0;
    let half = (value(90 * edge - 30) + value(90 * edge + 30)) / 2.0;
    let x = (90 * edge - 10..).find(|&x| (value(x) < half) != (value(x + 1) < half)).unwrap();
    x as f32 + (half - value(x)) / (value(x + 1) - value(x))
}

#[test]
fn bars_of_every_standard_have_their_colour_and_place() {
    for &standard in Standard::PAL.iter().chain(Standard::NTSC) {
        let frame = Model::new(standard).frame();
        for separation in SEPARATIONS {
            let picture = decode(&frame, separation);
            assert_near(&format!("{standard} {separation:?}"), bars_error(&picture), 0.0, 0.005);
            for (plane, edge) in [(0, 1), (0, 4), (1, 4), (2, 4), (1, 7)] {
                assert_near("edge", edge_position(&picture, plane, edge), 90.0 * edge as f64 - 0.5, 0.25);
            }
        }
    }
}

#[test]
fn every_pixel_format_gives_the_bars() {
    let frame = Model::new(Pal).frame();
    for format in [PixelFormat::I422_10, PixelFormat::Y42B, PixelFormat::I420] {
        let picture = decode_with(&frame, Separation::Comb, &Controls::default(), format);
        assert_near(&format!("{format:?}"), bars_error(&picture), 0.0, 0.006);
    }
}

#[test]
fn a_luma_chroma_pair_decodes() {
    for standard in [Pal, Ntsc] {
        assert_bars(Model { layout: Layout::LumaChroma, ..Model::new(standard) }, 0.005);
    }
}

#[test]
fn the_delay_line_turns_a_phase_error_into_slight_desaturation() {
    let frame = Model { differential_phase: 15.0 / 360.0, ..Model::new(Pal) }.frame();
    for separation in [Separation::Notch, Separation::Comb] {
        let (picture, red) = (decode(&frame, separation), support::bar_color(5, 0.75));
        for y in 200..204 {
            let [_, cb, cr] = picture.pixel(495, y);
            assert_near("hue", (cr.atan2(cb) - red[2].atan2(red[1])).to_degrees(), 0.0, 0.5);
            assert_near("saturation", cr / red[2], 15f64.to_radians().cos(), 0.01);
        }
    }
}

#[test]
fn the_comb_keeps_fine_stripes_out_of_the_colour_where_the_notch_cannot() {
    for standard in [Pal, Ntsc] {
        let stripe =
            |x: usize| 0.5 + 0.2 * (std::f64::consts::TAU * standard.subcarrier() * x as f64 / 13.5e6).sin() as f32;
        let frame = encode(standard, &support::picture(standard, |x, _| [stripe(x), 0.0, 0.0]), 0);
        let worst = |separation| {
            let picture = decode(&frame, separation);
            let error = |x| (picture.pixel(x, 200), stripe(x));
            (100..600).map(error).map(|([y, cb, cr], stripe)| (y - stripe).abs().max(cb.hypot(cr))).fold(0.0, f32::max)
        };
        assert!(worst(Separation::Comb) < 0.01 && worst(Separation::Notch) > 0.1);
    }
}

#[test]
fn the_comb_leaves_no_hanging_dots() {
    for standard in [Pal, Ntsc] {
        let color = |y: usize| support::bar_color(if y < 200 { 2 } else { 5 }, 0.75);
        let picture = decode(&encode(standard, &support::picture(standard, |_, y| color(y)), 0), Separation::Comb);
        for (x, y) in (190..210).flat_map(|y| (300..308).map(move |x| (x, y))) {
            assert_near("luma", picture.pixel(x, y)[0], color(y)[0].into(), 0.01);
        }
    }
}

#[test]
fn controls_act_as_on_a_receiver() {
    let (frame, [y, cb, cr]) = (Model::new(Ntsc).frame(), support::bar_color(5, 0.75).map(f64::from));
    let red_with = |adjust: fn(&mut Controls)| {
        let mut controls = Controls::default();
        adjust(&mut controls);
        mean_color(&decode_with(&frame, Separation::Comb, &controls, PixelFormat::Y444_16), 495, 200)
    };
    let cases = [
        (red_with(|controls| controls.saturation = 0.5), [y, cb / 2.0, cr / 2.0]),
        (red_with(|controls| controls.hue = 180.0), [y, -cb, -cr]),
        (red_with(|controls| controls.brightness = 0.2), [y + 0.2, cb, cr]),
        (red_with(|controls| controls.contrast = 0.5), [y / 2.0, cb / 2.0, cr / 2.0]),
    ];
    for (got, expected) in cases {
        (0..3).for_each(|plane| assert_near("red", got[plane], expected[plane], 0.005));
    }
}

#[test]
fn output_is_the_same_on_any_number_of_threads() {
    let frame = Model { noise: 0.05, ..Model::new(Pal) }.frame();
    for separation in [Separation::Notch, Separation::Comb] {
        let [one, many] = [1, 5].map(|count| Threads::new(count).run(|| decode(&frame, separation)));
        assert!(one == many);
    }
}

#[test]
fn phase_and_switch_come_from_the_burst() {
    assert_bars(Model { phase: 0.61, inverted_switch: true, ..Model::new(Pal) }, 0.005);
}

#[test]
fn colour_coasts_over_bursts_lost_in_noise() {
    for standard in [Pal, Ntsc] {
        let mut frame = Model { noise: 0.01, ..Model::new(standard) }.frame();
        // The short run crosses the rows that are measured; the long one must not disturb them from afar.
        for line in (117..127).chain(180..240) {
            (70..150).for_each(|i| frame.line_mut(line)[i] = 0.9 * scatter(line * 200 + i) as f32);
        }
        for separation in SEPARATIONS {
            assert_near(&format!("{standard} {separation:?}"), bars_error(&decode(&frame, separation)), 0.0, 0.008);
        }
    }
}

#[test]
fn black_comes_from_the_frame_or_the_control() {
    let mut frame = Model { setup: 0.0, ..Model::new(Ntsc) }.frame();
    assert!(bars_error(&decode(&frame, Separation::Comb)) > 0.05);
    let mut controls = Controls::default();
    controls.black = Some(0.0);
    assert!(bars_error(&decode_with(&frame, Separation::Comb, &controls, PixelFormat::Y444_16)) < 0.005);
    frame.info.black = Some(0.0);
    assert!(bars_error(&decode(&frame, Separation::Comb)) < 0.005);
}

#[test]
fn full_bars_do_not_clip() {
    for standard in [Pal, Ntsc] {
        let frame = Model { level: 1.0, ..Model::new(standard) }.frame();
        for separation in SEPARATIONS {
            let picture = decode(&frame, separation);
            for (bar, plane) in (0..8).flat_map(|bar| (0..3).map(move |plane| (bar, plane))) {
                assert_near(
                    "bar",
                    mean_color(&picture, 45 + 90 * bar, 200)[plane],
                    support::bar_color(bar, 1.0)[plane].into(),
                    0.008,
                );
            }
        }
    }
}

#[test]
fn without_a_burst_the_picture_is_full_band_monochrome() {
    for standard in [Pal, Ntsc] {
        let mut frame = Model { color_until: 0, noise: 0.03, ..Model::new(standard) }.frame();
        for line in 100..140 {
            let stripes = frame.line_mut(line)[300..700].iter_mut().zip([0.8, 0.5, 0.2, 0.5].into_iter().cycle());
            stripes.for_each(|(sample, stripe)| *sample = stripe);
        }
        for separation in SEPARATIONS {
            let picture = decode(&frame, separation);
            let row: Vec<_> = (250..330).map(|x| picture.pixel(x, 200)).collect();
            assert!(row.iter().all(|[_, cb, cr]| (*cb, *cr) == (0.0, 0.0)), "{standard} {separation:?}");
            assert!(row.iter().any(|[y, ..]| *y > 0.75) && row.iter().any(|[y, ..]| *y < 0.22));
        }
    }
}

#[test]
fn colour_stops_where_the_burst_does() {
    let frame = Model { color_until: 220, ..Model::new(Pal) }.frame();
    for separation in SEPARATIONS {
        let picture = decode(&frame, separation);
        assert_near("before", picture.pixel(495, 200)[2], 0.375, 0.02);
        assert_eq!([picture.pixel(495, 500)[2], picture.pixel(495, 201)[2]], [0.0; 2]);
    }
}

#[test]
fn a_weak_burst_in_noise_gives_full_colour() {
    for standard in [Pal, Ntsc] {
        assert_bars(Model { chroma_gain: 0.25, noise: 0.01, phase: 0.4, ..Model::new(standard) }, 0.015);
    }
}

#[test]
fn an_unlocked_subcarrier_gives_level_colour() {
    for standard in [Pal, Ntsc] {
        for offset in [300.0, -2500.0, 5000.0, -11_000.0] {
            assert_bars(Model { offset, ..Model::new(standard) }, 0.012);
        }
    }
}

#[test]
fn line_to_line_jitter_is_followed() {
    for standard in [Pal, Ntsc] {
        let picture = decode(&Model { jitter: 0.03, noise: 0.002, ..Model::new(standard) }.frame(), Separation::Notch);
        for y in 200..240 {
            assert_near("Cb of the left red", picture.pixel(460, y)[1], support::bar_color(5, 0.75)[1].into(), 0.03);
        }
    }
}
