//! The claims of EP 0 089 728, measured on the back porches of the signal.

use backporch::color::secam::{AnalogOscillator, ControlLoop, Encoder, EncoderOptions};
use backporch::color::{Encode, FieldPicture};
use backporch::composite::{Frame, Layout};
use backporch::standard::Standard;

use crate::model::{REST, tone};
use crate::support::bars;
use crate::{assert_near, format};

/// Three frames with 100 kHz of drift, and the encoder after them.
fn run(control: ControlLoop, seed: u64) -> (Vec<Frame>, Encoder) {
    let (mut options, mut oscillator) = (EncoderOptions::default(), AnalogOscillator::default());
    (oscillator.drift, oscillator.control, oscillator.seed) = (100e3, control, seed);
    options.oscillator = Some(oscillator);
    let mut encoder = Encoder::new(format(Standard::Secam, Layout::LumaChroma), options).unwrap();
    let picture = bars(Standard::Secam);
    ((0..3).map(|number| encoder.encode(&FieldPicture::progressive(picture.view()), number)).collect(), encoder)
}

/// The error of every picture line's rest frequency, with its colour.
fn errors(number: usize, frame: &Frame) -> impl Iterator<Item = (usize, f64)> {
    (23..310).chain(335..622).map(move |line| {
        let color = (number + line + 1) % 2;
        (color, tone(frame.chroma_line(line), 6.2..9.2).0 - REST[color])
    })
}

fn worst_error(control: ControlLoop, seed: u64) -> f64 {
    let frames = run(control, seed).0;
    frames
        .iter()
        .enumerate()
        .flat_map(|(number, frame)| errors(number, frame))
        .fold(0.0, |worst, (_, error)| error.abs().max(worst))
}

#[test]
fn six_lines_hold_the_tolerance_and_beat_the_other_sequences() {
    for seed in [0, 1, 5] {
        let [six, four, two, off] =
            [ControlLoop::SixLine, ControlLoop::FourLine, ControlLoop::TwoLine, ControlLoop::Off]
                .map(|control| worst_error(control, seed));
        assert!(six < 2e3 && six < four && four < two, "{six} {four} {two}");
        assert!(two < 20e3 && (50e3..=100e3).contains(&off), "{two} {off}");
    }
}

#[test]
fn the_reported_frequencies_are_those_of_the_signal() {
    for control in [ControlLoop::SixLine, ControlLoop::Off] {
        let (frames, encoder) = run(control, 0);
        let reported = encoder.rest_frequencies();
        for (color, reported) in [reported.blue, reported.red].into_iter().enumerate() {
            let own: Vec<f64> =
                errors(2, &frames[2]).filter(|(own, _)| *own == color).map(|(_, error)| error).collect();
            assert_near(reported - REST[color], own.iter().sum::<f64>() / own.len() as f64, 100.0);
        }
    }
}

#[test]
fn the_seed_decides_the_drift() {
    let samples = |seed| run(ControlLoop::Off, seed).0[1].samples().to_vec();
    assert!(samples(7) == samples(7) && samples(7) != samples(8));
}
