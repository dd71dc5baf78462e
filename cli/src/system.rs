//! The systems that carry a picture, and the elements that record and play each.

use backporch::signal::{Modulation, SampleFormat};
use backporch::standard::Standard;

/// How one modulation is recorded and played.
pub struct Carrier {
    modulation: Modulation,
    /// The standards that it can be recorded from or played as.
    pub standards: &'static [Standard],
    /// The one standard that its recorder takes, if it stores colour in a form of its own and its player converts.
    pub recorded_from: Option<Standard>,
    /// The element that makes a signal from frames.
    pub recorder: &'static str,
    /// The elements that make frames from a signal. Any sound comes from the first.
    pub players: &'static [&'static str],
}

const CARRIERS: &[Carrier] = &[
    Carrier {
        modulation: Modulation::Baseband,
        standards: Standard::ALL,
        recorded_from: None,
        recorder: "signalrender",
        players: &["timebase"],
    },
    Carrier {
        modulation: Modulation::Laserdisc,
        standards: &[Standard::Pal, Standard::Ntsc],
        recorded_from: None,
        recorder: "laserdiscenc",
        players: &["laserdiscdec"],
    },
    Carrier {
        modulation: Modulation::TwoCarrier,
        standards: &[Standard::Pal, Standard::Secam],
        recorded_from: Some(Standard::Pal),
        recorder: "twocarrierenc",
        players: &["twocarrierdec"],
    },
    Carrier {
        modulation: Modulation::ColorUnder,
        standards: &[Standard::Pal, Standard::Ntsc, Standard::Secam],
        recorded_from: None,
        recorder: "colorunderenc",
        players: &["colorunderdec"],
    },
    Carrier {
        modulation: Modulation::Ced,
        standards: &[Standard::Buried, Standard::Ntsc],
        recorded_from: Some(Standard::Buried),
        recorder: "cedenc",
        players: &["ceddec", "buriedsubdec"],
    },
    Carrier {
        modulation: Modulation::Broadcast,
        standards: Standard::ALL,
        recorded_from: None,
        recorder: "broadcastenc",
        players: &["broadcastdec", "timebase"],
    },
];

/// How one family of standards is encoded and decoded.
pub struct ColorCodec {
    standards: &'static [Standard],
    /// The element that makes frames from pictures.
    pub encoder: &'static str,
    /// The elements that make pictures from frames.
    pub decoders: &'static [&'static str],
}

const COLOR_CODECS: &[ColorCodec] = &[
    ColorCodec {
        standards: &[Standard::Pal, Standard::PalM, Standard::PalN, Standard::Pal60],
        encoder: "palenc",
        decoders: &["paldec"],
    },
    ColorCodec { standards: &[Standard::Ntsc, Standard::Ntsc443], encoder: "ntscenc", decoders: &["ntscdec"] },
    ColorCodec { standards: &[Standard::Secam, Standard::SecamIv], encoder: "secamenc", decoders: &["secamdec"] },
    ColorCodec { standards: &[Standard::Buried], encoder: "buriedsubenc", decoders: &["buriedsubdec", "ntscdec"] },
];

pub fn carrier(modulation: Modulation) -> &'static Carrier {
    CARRIERS.iter().find(|carrier| carrier.modulation == modulation).expect("every modulation has a row")
}

pub fn color_codec(standard: Standard) -> &'static ColorCodec {
    COLOR_CODECS.iter().find(|codec| codec.standards.contains(&standard)).expect("every standard has a row")
}

/// Signals in this format and at this rate, as far as either is given.
pub fn signal_caps(format: Option<SampleFormat>, rate: Option<u32>) -> gst::Caps {
    let (format, rate) = (format.map(SampleFormat::name), rate.map(|rate| rate as i32));
    gst::Caps::builder("video/x-signal").field_if_some("format", format).field_if_some("rate", rate).build()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_modulation_and_standard_has_one_row() {
        assert_eq!(CARRIERS.iter().map(|carrier| carrier.modulation).collect::<Vec<_>>(), Modulation::ALL);
        for standard in Standard::ALL {
            assert_eq!(COLOR_CODECS.iter().filter(|codec| codec.standards.contains(standard)).count(), 1, "{standard}");
        }
    }
}
