//! The systems that carry a picture, and the elements that record and play each.

use backporch::signal::{Modulation, SampleFormat};
use backporch::standard::{ColorSystem, Standard};

/// The standards that a system can be recorded from or played as.
pub fn standards(modulation: Modulation) -> &'static [Standard] {
    match modulation {
        Modulation::Laserdisc => &[Standard::Pal, Standard::Ntsc],
        Modulation::TwoCarrier => &[Standard::Pal, Standard::Secam],
        Modulation::ColorUnder => &[Standard::Pal, Standard::Ntsc, Standard::Secam],
        Modulation::Ced => &[Standard::Buried, Standard::Ntsc],
        _ => Standard::ALL,
    }
}

/// The element that makes a standard's frames from pictures.
pub fn color_encoder(standard: Standard) -> &'static str {
    match standard.color_system() {
        _ if standard == Standard::Buried => "buriedsubenc",
        ColorSystem::Pal => "palenc",
        ColorSystem::Ntsc => "ntscenc",
        _ => "secamenc",
    }
}

/// The elements that make pictures from a standard's frames.
pub fn color_decoders(standard: Standard) -> &'static [&'static str] {
    match standard.color_system() {
        _ if standard == Standard::Buried => &["buriedsubdec", "ntscdec"],
        ColorSystem::Pal => &["paldec"],
        ColorSystem::Ntsc => &["ntscdec"],
        _ => &["secamdec"],
    }
}

/// The element that makes a signal from frames.
pub fn recorder(modulation: Modulation) -> &'static str {
    match modulation {
        Modulation::Laserdisc => "laserdiscenc",
        Modulation::TwoCarrier => "twocarrierenc",
        Modulation::ColorUnder => "colorunderenc",
        Modulation::Ced => "cedenc",
        Modulation::Broadcast => "broadcastenc",
        _ => "signalrender",
    }
}

/// Signals in this format and at this rate, as far as either is given.
pub fn signal_caps(format: Option<SampleFormat>, rate: Option<u32>) -> gst::Caps {
    let (format, rate) = (format.map(SampleFormat::name), rate.map(|rate| rate as i32));
    gst::Caps::builder("video/x-signal").field_if_some("format", format).field_if_some("rate", rate).build()
}

/// The elements that make frames from a signal. Any sound comes from the first.
pub fn players(modulation: Modulation) -> &'static [&'static str] {
    match modulation {
        Modulation::Laserdisc => &["laserdiscdec"],
        Modulation::TwoCarrier => &["twocarrierdec"],
        Modulation::ColorUnder => &["colorunderdec"],
        Modulation::Ced => &["ceddec", "buriedsubdec"],
        Modulation::Broadcast => &["broadcastdec", "timebase"],
        _ => &["timebase"],
    }
}
