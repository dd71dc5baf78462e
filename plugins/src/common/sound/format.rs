//! The caps of sound: 16-bit samples, or frames of AC-3 or DTS.

use backporch::sound::RATE;
use backporch::sound::coded::{Codec, CodedFrame};

pub const AC3: &str = "audio/x-ac3";
pub const DTS: &str = "audio/x-dts";

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SoundFormat {
    pub rate: u32,
    pub channels: u32,
    /// `None` for samples.
    pub codec: Option<Codec>,
}

impl SoundFormat {
    pub const DISC: Self = Self::samples(RATE, 2);

    pub const fn samples(rate: u32, channels: u32) -> Self {
        Self { rate, channels, codec: None }
    }

    pub fn of(frame: &CodedFrame) -> Self {
        Self { rate: frame.rate, channels: frame.channels, codec: Some(frame.codec) }
    }

    pub fn caps(self) -> gst::Caps {
        let (rate, channels) = (self.rate as i32, self.channels as i32);
        let Some(codec) = self.codec else {
            let caps = any_samples().rate(rate).channels(channels);
            return if channels == 1 { caps.build() } else { caps.fallback_channel_mask().build() };
        };
        let framed =
            |name| gst::Caps::builder(name).field("framed", true).field("rate", rate).field("channels", channels);
        let dts =
            |depth: i32, endianness: i32| framed(DTS).field("depth", depth).field("endianness", endianness).build();
        match codec {
            Codec::Ac3 => framed(AC3).field("alignment", "frame").build(),
            Codec::Dts14 => dts(14, 1234),
            _ => dts(16, 4321),
        }
    }
}

fn any_samples() -> gst_audio::AudioCapsBuilder<gst::caps::NoFeature> {
    gst_audio::AudioCapsBuilder::new_interleaved().format(gst_audio::AudioFormat::S16le).channels_range(1..=2)
}

pub fn sample_caps() -> gst::Caps {
    any_samples().build()
}

/// Whole frames of [`AC3`] or [`DTS`].
pub fn coded_caps(name: &str) -> gst::Caps {
    gst::Caps::builder(name).field("framed", true).build()
}
