//! Sound through the elements: LaserDisc soundtracks, and television channels.

#[path = "../support/mod.rs"]
mod support;

mod broadcast;
mod coded;
mod laserdisc;
mod mishaps;
mod rf;
mod stacking;

use std::f64::consts::TAU;

/// A launch-line fragment that gives half a second of a tone at half of full scale.
fn tone_source(hertz: u32) -> String {
    format!("audiotestsrc freq={hertz} volume=0.5 num-buffers=22 ! audio/x-raw,format=S16LE,rate=44100,channels=2")
}

/// One channel of interleaved S16LE, with full scale at 1.
fn channel(bytes: &[u8], index: usize, channels: usize) -> Vec<f64> {
    let words = bytes.as_chunks().0.iter().skip(index).step_by(channels);
    words.map(|&word| f64::from(i16::from_le_bytes(word)) / 32768.0).collect()
}

/// The tone that best fits some sound.
#[derive(Debug)]
struct Tone {
    amplitude: f64,
    /// Seconds by which it lags `audiotestsrc`, whose sine starts one sample before the sound.
    lag: f64,
    /// Against all the rest, in dB.
    snr: f64,
}

impl Tone {
    /// Fits a multiple of 100 Hz, leaving out 40 ms at the start and at least 5 ms at the end.
    fn fit(sound: &[f64], hertz: f64) -> Self {
        let span = 1764..(sound.len() - 220) / 441 * 441;
        let mean = |value: &dyn Fn(usize) -> f64| span.clone().map(value).sum::<f64>() / span.len() as f64;
        let angle = |i: usize| TAU * hertz * (i + 1) as f64 / 44_100.0;
        let [sin, cos] = [f64::sin, f64::cos].map(|wave| 2.0 * mean(&|i| sound[i] * wave(angle(i))));
        let offset = mean(&|i| sound[i]);
        let noise = mean(&|i| (sound[i] - offset - sin * angle(i).sin() - cos * angle(i).cos()).powi(2));
        let amplitude = sin.hypot(cos);
        Self { amplitude, lag: -cos.atan2(sin) / (TAU * hertz), snr: 10.0 * (amplitude.powi(2) / 2.0 / noise).log10() }
    }
}
