//! What a soundtrack is, and its sound for one frame.

use std::fmt;

use crate::words::count;

/// The pads of the disc elements, in the order in which their tracks are listed and preferred.
const PADS: &[&str] = &["audio", "audio_digital", "audio_analog", "audio_ac3", "audio_dts"];
/// The formats of uncompressed sound that are taken, with their bytes a sample.
const PCM_FORMATS: [(&str, usize); 2] = [("S24LE", 3), ("S16LE", 2)];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Coding {
    /// Interleaved little-endian samples of so many bytes.
    Pcm {
        bytes: usize,
    },
    Ac3,
    Dts,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Soundtrack {
    /// The name of the pad that it comes from, which tells it from the input's other tracks.
    pub pad: String,
    pub title: Option<String>,
    pub coding: Coding,
    pub rate: u32,
    pub channels: usize,
    pub caps: gst::Caps,
}

pub enum Sound {
    Samples(Vec<u8>),
    Coded(Vec<CodedFrame>),
}

/// A frame of AC-3 or DTS, timed in seconds.
pub struct CodedFrame {
    pub time: f64,
    pub duration: f64,
    pub bytes: Vec<u8>,
}

impl Soundtrack {
    /// The sound that the command takes.
    pub fn template() -> gst::Caps {
        let pcm =
            gst::Structure::builder("audio/x-raw").field("format", gst::List::new(PCM_FORMATS.map(|(name, _)| name)));
        [pcm.build(), gst::Structure::new_empty("audio/x-ac3"), gst::Structure::new_empty("audio/x-dts")].into()
    }

    pub fn new(pad: String, caps: gst::Caps) -> Option<Self> {
        let fields = caps.structure(0)?;
        let coding = match fields.name().as_str() {
            "audio/x-ac3" => Coding::Ac3,
            "audio/x-dts" => Coding::Dts,
            _ => Coding::Pcm { bytes: PCM_FORMATS.iter().find(|(name, _)| fields.get("format") == Ok(*name))?.1 },
        };
        let number = |name| fields.get::<i32>(name).ok().filter(|&number| number > 0);
        Some(Self {
            pad,
            title: None,
            coding,
            rate: number("rate")? as u32,
            channels: number("channels")? as usize,
            caps,
        })
    }

    pub fn is_pcm(&self) -> bool {
        matches!(self.coding, Coding::Pcm { .. })
    }

    /// Bytes in one sample of every channel; none if it is coded.
    pub fn sample_size(&self) -> usize {
        if let Coding::Pcm { bytes } = self.coding { bytes * self.channels } else { 0 }
    }

    /// The samples that lie in so many seconds from a time on.
    pub fn samples_in(&self, time: f64, seconds: f64) -> usize {
        let rate = f64::from(self.rate);
        (((time + seconds) * rate).round() - (time * rate).round()) as usize
    }

    pub fn silence(&self, time: f64, seconds: f64) -> Sound {
        match self.is_pcm() {
            true => Sound::Samples(vec![0; self.samples_in(time, seconds) * self.sample_size()]),
            false => Sound::Coded(Vec::new()),
        }
    }

    /// Whether it is one of a disc's own tracks, and not simply the sound of some source.
    pub fn is_from_disc(&self) -> bool {
        PADS[1..].contains(&self.pad.as_str())
    }

    /// Lower for a track that is preferred.
    pub fn rank(&self) -> usize {
        PADS.iter().position(|&pad| pad == self.pad).unwrap_or(PADS.len())
    }
}

impl fmt::Display for Soundtrack {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sampling = format!("{} Hz, {}", self.rate, count(self.channels as u64, "channel"));
        match &self.title {
            Some(title) => write!(f, "{title} ({sampling})"),
            None => f.write_str(&sampling),
        }
    }
}

impl Sound {
    pub fn is_silent(&self) -> bool {
        match self {
            Self::Samples(bytes) => bytes.iter().all(|&byte| byte == 0),
            Self::Coded(frames) => frames.is_empty(),
        }
    }
}
