//! The time-base corrector and the LaserDisc decoder, on signals that the project's own encoders had no part in.

#[path = "../support/mod.rs"]
mod support;

mod calibration;
mod captions;
mod captures;
mod codes;
mod data_lines;
mod laserdisc;
mod model;
mod programme;
mod side;
mod timebase;

use backporch::Error;
use backporch::composite::Frame;
use backporch::disc::laserdisc::{Decoder, DecoderOptions};
use backporch::signal::{Modulation, Play, SampleFormat, SignalFormat};
use backporch::standard::Standard;
use backporch::timebase::{Corrector, Locked};

type Played = Result<Vec<Locked>, Error>;

/// Feeds a corrector or a decoder in pieces of a given size.
fn play(mut player: impl Play<Output = Locked>, bytes: &[u8], piece: usize) -> Played {
    let mut frames = Vec::new();
    support::play(&mut player, bytes, piece, |frame| frames.push(frame))?;
    Ok(frames)
}

fn floats(rate: f64, modulation: Modulation) -> SignalFormat {
    SignalFormat { format: SampleFormat::F32Le, rate: rate as u32, modulation }
}

fn correct(signal: &[f32], rate: f64) -> Played {
    correct_bytes(bytemuck::cast_slice(signal), floats(rate, Modulation::Baseband), None)
}

fn correct_bytes(bytes: &[u8], format: SignalFormat, standard: Option<Standard>) -> Played {
    play(Corrector::new(format, standard, 0)?, bytes, 1 << 18)
}

fn decode(rf: &[f32], rate: f64) -> Played {
    decode_bytes(bytemuck::cast_slice(rf), floats(rate, Modulation::Laserdisc), DecoderOptions::default())
}

fn decode_bytes(bytes: &[u8], format: SignalFormat, options: DecoderOptions) -> Played {
    play(Decoder::new(format, options, 0)?, bytes, 1 << 18)
}

/// The samples of a line between two times in microseconds.
fn stretch(frame: &Frame, line: usize, from: f64, to: f64) -> &[f32] {
    let at = |time: f64| (time * 1e-6 * frame.standard().sample_rate()).round() as usize;
    &frame.line(line)[at(from)..at(to)]
}

fn mean(values: &[f32]) -> f32 {
    values.iter().sum::<f32>() / values.len() as f32
}

fn rms(values: impl IntoIterator<Item = f32>) -> f32 {
    mean(&values.into_iter().map(|value| value * value).collect::<Vec<_>>()).sqrt()
}
