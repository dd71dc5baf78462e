use std::sync::Arc;

use backporch::composite::{Dropout, Frame};
use backporch::scope::{HEIGHT, Scope, View, WIDTH};
use backporch::standard::Standard;

use crate::{assert_near, encode, support};

/// The pixels, as (x, y), whose colour passes a test.
fn lit(frame: Frame, view: View, test: fn(&[u8]) -> bool) -> Vec<(usize, usize)> {
    let mut scope = Scope::new(frame.format());
    let pixels = scope.draw(&Arc::new(frame), view).chunks(4).enumerate();
    pixels.filter(|(_, pixel)| test(pixel)).map(|(i, _)| (i % WIDTH, i / WIDTH)).collect()
}

fn is_bright_trace(pixel: &[u8]) -> bool {
    pixel[1] > 245
}

fn red_field() -> Frame {
    encode(Standard::Pal, &support::picture(Standard::Pal, |_, _| support::bar_color(5, 0.75)), 0)
}

#[test]
fn the_vectorscope_shows_red_at_103_degrees() {
    let spots = lit(red_field(), View::Vector, is_bright_trace);
    let (x, y) = spots.into_iter().min_by_key(|spot| spot.1).unwrap();
    assert_near("angle", ((HEIGHT / 2 - y) as f64).atan2(x as f64 - (WIDTH / 2) as f64).to_degrees(), 103.5, 2.0);
}

#[test]
fn the_waveform_shows_sync_three_sevenths_of_white_below_blanking() {
    let spots = lit(
        encode(Standard::Pal, &support::picture(Standard::Pal, |_, _| [1.0, 0.0, 0.0]), 0),
        View::Waveform,
        is_bright_trace,
    );
    let height = |column: usize| spots.iter().find(|spot| spot.0.abs_diff(column) < 2).unwrap().1 as f64;
    let (porch, sync, white) = (height(102), height(150), height(600));
    assert_near("sync", (sync - porch) / (porch - white), 3.0 / 7.0, 0.01);
}

#[test]
fn the_spectrum_peaks_at_the_subcarrier() {
    let trace = lit(red_field(), View::Spectrum, is_bright_trace);
    let (left, right) =
        (trace.iter().map(|spot| spot.0).min().unwrap(), trace.iter().map(|spot| spot.0).max().unwrap());
    let peak = trace.iter().filter(|spot| spot.0 > 200).min_by_key(|spot| spot.1).unwrap().0;
    assert_near("share of the band", (peak - left) as f64 / (right - left) as f64, 0.5, 0.005);
}

#[test]
fn the_raster_marks_dropouts() {
    let mut frame = red_field();
    frame.info.dropouts.push(Dropout { line: 100, samples: 200..249 });
    assert_eq!(lit(frame, View::Raster, |pixel| pixel[0] == 255 && pixel[1] < 50).len(), 50);
}
