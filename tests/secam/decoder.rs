//! The four decoders, on the model's signal.

use std::f64::consts::TAU;
use std::ops::Range;

use backporch::Threads;
use backporch::color::Separation;
use backporch::composite::{Frame, Layout};
use backporch::standard::Standard;

use crate::model::{Model, WIDTH, samples};
use crate::support::{OwnedPicture, SEPARATIONS, bar_color, bars_error, mean_color};
use crate::{decode, format};

fn bars(x: f64, _: usize) -> [f32; 3] {
    bar_color((x / 90.0) as usize, 0.75)
}

/// Gratings of luma through the chroma band, over gentle colour.
fn detail(x: f64, row: usize) -> [f32; 3] {
    let wave = |megahertz: f64, slant: f64| (TAU * (megahertz * x / 13.5 + slant * row as f64)).sin() as f32;
    let fine = 0.02 * (wave(3.3, 0.02) + wave(3.75, -0.05) + wave(4.9, 0.03));
    [0.5 + 0.2 * wave(0.1, 0.004) + fine, 0.1 * wave(0.05, 0.006), 0.1 * wave(0.03, -0.003)]
}

/// The rms error of luma and of colour, inside the picture's margins.
fn errors(picture: &OwnedPicture, rows: Range<usize>, truth: impl Fn(f64, usize) -> [f32; 3]) -> (f32, f32) {
    let (mut sums, count) = ([0.0; 3], (rows.len() * 600) as f32);
    for (x, y) in rows.flat_map(|y| (60..660).map(move |x| (x, y))) {
        let (got, expected) = (picture.pixel(x, y), truth(x as f64, y));
        (0..3).for_each(|plane| sums[plane] += (got[plane] - expected[plane]).powi(2));
    }
    ((sums[0] / count).sqrt(), ((sums[1] + sums[2]) / (2.0 * count)).sqrt())
}

#[track_caller]
fn assert_bars(model: Model, tolerance: f32) {
    let frame = [model.frame(0, bars)];
    for separation in SEPARATIONS {
        let error = bars_error(&decode(&frame, separation));
        // A period receiver is still settling after the edges that the encoder has clipped.
        let tolerance = if separation == Separation::Notch { 0.03 } else { tolerance };
        assert!(error < tolerance, "{separation:?} is {error} off");
    }
}

#[test]
fn bars_come_out_of_composite_and_of_a_pair_at_any_chroma_gain() {
    assert_bars(Model::default(), 0.015);
    assert_bars(Model { layout: Layout::LumaChroma, chroma_loss: 0.7, ..Model::default() }, 0.015);
}

#[test]
fn either_identification_is_enough() {
    assert_bars(Model { no_field_identification: true, noise: 0.03, ..Model::default() }, 0.02);
    assert_bars(Model { no_line_identification: true, noise: 0.03, ..Model::default() }, 0.03);
    assert_bars(Model { no_line_identification: true, order_flips_at: Some(0), ..Model::default() }, 0.03);
}

#[test]
fn the_order_may_flip_between_fields_or_within_one() {
    let flat = |_, _| [0.4, -0.1, 0.2];
    for (at, no_line_identification) in [(0, false), (312, false), (312, true), (171, false)] {
        let flipping = Model { order_flips_at: Some(at), no_line_identification, ..Model::default() };
        let frames = [Model::default().frame(0, flat), flipping.frame(1, flat), Model::default().frame(2, flat)];
        for separation in SEPARATIONS {
            let picture = decode(&frames, separation);
            let wrong = (2..574).filter(|&row| errors(&picture, row..row + 1, flat).1 > 0.01).count();
            assert!(wrong <= usize::from(at == 171), "{separation:?} has {wrong} wrong rows for a flip at {at}");
        }
    }
}

#[test]
fn carriers_off_frequency_give_no_cast() {
    for offset in [-110e3, 110e3] {
        assert_bars(Model { drift: offset, ..Model::default() }, 0.02);
        assert_bars(Model { shift: offset, ..Model::default() }, 0.02);
        assert_bars(Model { shift: offset, no_line_identification: true, ..Model::default() }, 0.03);
    }
}

#[test]
fn without_a_carrier_luma_keeps_its_whole_band() {
    let grey = |x, row| [detail(x, row)[0], 0.0, 0.0];
    let silent = Model { chroma_loss: 1.0, ..Model::default() };
    for separation in SEPARATIONS {
        let (luma, color) = errors(&decode(&[silent.frame(0, grey)], separation), 16..560, grey);
        assert!(luma < 2e-3 && color == 0.0, "{luma} {color}");
    }
    let noisy = Model { noise: 0.1, ..silent }.frame(0, grey);
    assert_eq!(errors(&decode(&[noisy], Separation::Spatial), 16..560, grey).1, 0.0);
    let blank = Frame::new(format(Standard::Secam, Layout::Composite));
    assert_eq!(mean_color(&decode(&[blank], Separation::Temporal), 360, 288), [0.0; 3]);
}

#[test]
fn colour_stops_where_the_carrier_does() {
    let flat = |_, _| [0.4, -0.1, 0.2];
    let mut frame = Model { noise: 0.01, ..Model::default() }.frame(0, flat);
    let silent = Model { chroma_loss: 1.0, noise: 0.01, ..Model::default() }.frame(0, flat);
    (150..625).for_each(|line| frame.line_mut(line).copy_from_slice(silent.line(line)));
    for separation in [Separation::Comb, Separation::Spatial, Separation::Temporal] {
        let color = errors(&decode(std::slice::from_ref(&frame), separation), 300..560, |_, _| [0.4, 0.0, 0.0]).1;
        assert!(color < 0.01, "{separation:?} {color}");
    }
}

#[test]
fn each_separation_keeps_more_detail_than_the_one_before() {
    let frames = [0, 1, 2].map(|number| Model::default().frame(number, detail));
    let [notch, comb, spatial, temporal] =
        SEPARATIONS.map(|separation| errors(&decode(&frames, separation), 16..560, detail));
    assert!(
        comb.0 < notch.0 && spatial.0 < 0.5 * notch.0 && temporal.0 < spatial.0,
        "{notch:?} {comb:?} {spatial:?} {temporal:?}"
    );
    assert!(spatial.1 < 0.5 * comb.1, "{comb:?} {spatial:?}");
}

#[test]
fn noise_sets_a_receiver_on_fire_and_2d_conceals_it() {
    let flat = |_, _| [0.5, 0.15, -0.25];
    let frame = [Model { noise: 0.17, ..Model::default() }.frame(0, flat)];
    let [notch, spatial] = [Separation::Notch, Separation::Spatial].map(|separation| {
        let picture = decode(&frame, separation);
        let is_alight = |&(x, y): &(usize, usize)| {
            (1..3).any(|plane| (picture.pixel(x, y)[plane] - flat(0.0, 0)[plane]).abs() > 0.3)
        };
        (16..560).flat_map(|y| (60..660).map(move |x| (x, y))).filter(is_alight).count()
    });
    assert!(notch > 300 && spatial < notch / 20, "{notch} and {spatial} pixels");
}

#[test]
fn a_gap_in_the_carrier_takes_its_colour_from_the_lines_around() {
    let flat = |_, _| [0.5, 0.15, -0.2];
    let mut frame = Model { layout: Layout::LumaChroma, ..Model::default() }.frame(0, flat);
    frame.planes_mut().1.unwrap()[122 * WIDTH..][samples(25.0..40.0)].fill(0.0);
    let frame = [frame];
    let [comb, spatial] =
        [Separation::Comb, Separation::Spatial].map(|way| errors(&decode(&frame, way), 196..205, flat).1);
    assert!(spatial < comb / 3.0, "{comb} {spatial}");
}

#[test]
fn colour_stops_at_a_horizontal_edge_of_luma() {
    let halves = |_, row: usize| if row < 301 { [0.7, -0.2, 0.1] } else { [0.3, 0.2, -0.1] };
    let frame = [Model::default().frame(0, halves)];
    let [comb, spatial] =
        [Separation::Comb, Separation::Spatial].map(|way| errors(&decode(&frame, way), 296..306, halves).1);
    assert!(spatial < comb / 4.0, "{comb} {spatial}");
}

#[test]
fn neighbours_give_back_the_missing_lines_but_do_not_cross_a_cut() {
    let stripes = |_, row: usize| [0.5, 0.1 * (row as f32 * 1.2).sin(), 0.1 * (row as f32 * 1.3).cos()];
    let still = [0, 1, 2].map(|number| Model::default().frame(number, stripes));
    let error = |frames: &[Frame], separation| errors(&decode(frames, separation), 16..560, stripes).1;
    let alone = error(&still, Separation::Spatial);
    assert!(error(&still, Separation::Temporal) < 0.7 * alone, "{} {alone}", error(&still, Separation::Temporal));
    let same_luma = |_, _| [0.5, -0.3, 0.3];
    let cut = [Model::default().frame(0, bars), still[1].clone(), Model::default().frame(2, same_luma)];
    assert!(error(&cut, Separation::Temporal) < 1.05 * alone, "{} {alone}", error(&cut, Separation::Temporal));
}

#[test]
fn the_picture_is_the_same_on_any_number_of_threads() {
    let frames = [0, 1, 2].map(|number| Model { noise: 0.05, ..Model::default() }.frame(number, detail));
    let [one, many] = [1, 3].map(|count| Threads::new(count).run(|| decode(&frames, Separation::Temporal)));
    assert!(one == many);
}
