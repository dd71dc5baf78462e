//! The caps of sound: samples of 16 or 24 bits, or frames of AC-3 or DTS.

use backporch::sound::RATE;
use backporch::sound::coded::{Codec, CodedFrame};

pub const AC3: &str = "audio/x-ac3";
pub const DTS: &str = "audio/x-dts";

const DEEP: gst_audio::AudioFormat = gst_audio::AudioFormat::S24le;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SoundFormat {
    pub rate: u32,
    pub channels: u32,
    /// `None` for samples.
    pub codec: Option<Codec>,
    /// The samples have more than 16 bits, which a pad gives to an element that [names](names_deep_samples) them.
    pub is_deep: bool,
}

impl SoundFormat {
    pub const DISC: Self = Self::samples(RATE, 2);

    pub const fn samples(rate: u32, channels: u32) -> Self {
        Self { rate, channels, codec: None, is_deep: false }
    }

    pub fn of(frame: &CodedFrame) -> Self {
        Self { rate: frame.rate, channels: frame.channels, codec: Some(frame.codec), is_deep: false }
    }

    /// The caps with 24-bit samples.
    pub fn deep_caps(self) -> gst::Caps {
        let mut caps = self.caps();
        caps.make_mut().set("format", DEEP.to_str());
        caps
    }

    /// The caps with 16-bit samples, or with coded frames.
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

/// Samples of 16 or 24 bits.
pub fn deep_sample_caps() -> gst::Caps {
    any_samples().format_list([gst_audio::AudioFormat::S16le, DEEP]).build()
}

/// Whether caps list 24-bit samples of this format. An element that takes anything, such as `filesink`, gets 16 bits.
pub fn names_deep_samples(caps: &gst::Caps, format: SoundFormat) -> bool {
    let deep = format.deep_caps();
    caps.iter().any(|listed| listed.has_field("format") && deep.iter().any(|deep| deep.can_intersect(listed)))
}

/// Whole frames of [`AC3`] or [`DTS`].
pub fn coded_caps(name: &str) -> gst::Caps {
    gst::Caps::builder(name).field("framed", true).build()
}
