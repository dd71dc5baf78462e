//! RF that the tests record, spoil and play.

use backporch::composite::FrameInfo;
use backporch::disc::laserdisc::{Decoder, DecoderOptions};
use backporch::signal::{Modulation, Play, SampleFormat, SignalFormat};
use backporch::standard::Standard;
use tempfile::NamedTempFile;

use crate::support::{self, Run};

#[derive(Clone)]
pub struct Rf {
    pub samples: Vec<i16>,
    pub rate: u32,
}

impl Rf {
    /// So many frames of bars. `sound` is launch-line branches that end at pads of `master`.
    pub fn record(standard: Standard, frames: usize, sound: &str, recorder: &str, faults: &str) -> Self {
        let bars = support::bars_source(standard, frames);
        let caps = "video/x-signal,format=s16le,rate=28000000";
        Self::of(&format!(
            "{sound} {bars} ! {standard}enc ! laserdiscenc name=master {recorder} ! {caps} ! signalchannel {faults}"
        ))
    }

    /// A real capture.
    pub fn capture(name: &str) -> Self {
        Self::of(&format!("filesrc location={} ! signalparse", support::data(name).display()))
    }

    fn of(line: &str) -> Self {
        let buffers = support::samples(line);
        let caps = buffers[0].caps().unwrap().structure(0).unwrap();
        let bytes = support::bytes_of(&buffers);
        let samples = match caps.get("format").unwrap() {
            "u8" => bytes.iter().map(|&byte| (i16::from(byte) - 128) * 128).collect(),
            _ => bytemuck::pod_collect_to_vec(&bytes),
        };
        Self { samples, rate: caps.get::<i32>("rate").unwrap() as u32 }
    }

    /// The index of the sample after so many seconds.
    pub fn at(&self, seconds: f64) -> usize {
        (seconds * f64::from(self.rate)) as usize
    }

    /// The root of the mean square about the mean, and the mean.
    pub fn level(&self) -> (f64, f64) {
        let some = || self.samples.iter().step_by(97).map(|&sample| f64::from(sample));
        let mean = some().sum::<f64>() / some().len() as f64;
        ((some().map(|sample| (sample - mean).powi(2)).sum::<f64>() / some().len() as f64).sqrt(), mean)
    }

    /// Adds white noise, so many decibels below the signal.
    pub fn add_noise(&mut self, decibels: f64) {
        let (peak, mut random) = (self.level().0 * 10f64.powf(-decibels / 20.0) * 3f64.sqrt(), Random(1));
        for sample in &mut self.samples {
            *sample = (f64::from(*sample) + peak * (random.below(2001) as f64 / 1000.0 - 1.0)) as i16;
        }
    }

    /// A launch-line fragment that ends in `laserdiscdec`, for as long as the file lives.
    pub fn source(&self) -> (String, NamedTempFile) {
        let file = tempfile::Builder::new().suffix(".s16").tempfile().unwrap();
        std::fs::write(&file, bytemuck::cast_slice(&self.samples)).unwrap();
        let parser = format!("signalparse rate={} modulation=laserdisc", self.rate);
        (format!("filesrc location={} ! {parser} ! laserdiscdec", file.path().display()), file)
    }

    /// Plays it with these properties. See [`play_pads`].
    pub fn play(&self, properties: &str, pads: &[&str]) -> Run {
        let (source, _file) = self.source();
        play_pads(&format!("{source} {properties}"), pads)
    }

    /// The frames' information, with the sound as it was recorded.
    pub fn frames(&self) -> Vec<FrameInfo> {
        let signal = SignalFormat { format: SampleFormat::S16Le, rate: self.rate, modulation: Modulation::Laserdisc };
        let mut options = DecoderOptions::default();
        options.sound = true;
        let mut decoder = Decoder::new(signal, options, 0).unwrap();
        decoder.push(bytemuck::cast_slice(&self.samples));
        decoder.finish();
        std::iter::from_fn(|| decoder.pull().unwrap()).map(|locked| locked.frame.info.clone()).collect()
    }
}

/// A pipeline that ends in a disc element, with a sink on each of these pads that is named after it.
pub fn with_pads(source: &str, pads: &[&str]) -> Run {
    let sinks: Vec<_> = pads.iter().map(|pad| format!("disc.{pad} ! appsink name={pad} async=false")).collect();
    Run::new(&format!("{source} name=disc ! appsink name=video {}", sinks.join(" ")))
}

/// The same, played to its end.
pub fn play_pads(source: &str, pads: &[&str]) -> Run {
    let mut run = with_pads(source, pads);
    run.finish().unwrap();
    run
}

/// A count in the latest element message of a name.
pub fn count(run: &Run, message: &str, name: &str) -> u64 {
    run.report(message).unwrap().get(name).unwrap()
}

/// A seeded linear congruential generator.
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % limit
    }
}
