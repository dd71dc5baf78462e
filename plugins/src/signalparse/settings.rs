//! The properties.

use backporch::format::capture::Container;
use backporch::signal::{Modulation, SampleFormat};
use gst::glib;

use crate::common::property::{self, Property, choice};

choice!(Format("GstBackporchCaptureFormat"): Option<Container> {
    Auto("auto", "Found from the header, the name or the signal") => None,
    U8("u8", "Unsigned, 8 bits") => Some(Container::Raw(SampleFormat::U8)),
    S8("s8", "Signed, 8 bits") => Some(Container::Raw(SampleFormat::S8)),
    U16Le("u16le", "Unsigned, 16 bits") => Some(Container::Raw(SampleFormat::U16Le)),
    S16Le("s16le", "Signed, 16 bits") => Some(Container::Raw(SampleFormat::S16Le)),
    F32Le("f32le", "Floating point") => Some(Container::Raw(SampleFormat::F32Le)),
    Cu8("cu8", "Complex, unsigned, 8 bits") => Some(Container::Raw(SampleFormat::Cu8)),
    Cs8("cs8", "Complex, signed, 8 bits") => Some(Container::Raw(SampleFormat::Cs8)),
    Cs16Le("cs16le", "Complex, signed, 16 bits") => Some(Container::Raw(SampleFormat::Cs16Le)),
    Cf32Le("cf32le", "Complex, floating point") => Some(Container::Raw(SampleFormat::Cf32Le)),
    Lds("lds", "Four 10-bit samples in five bytes") => Some(Container::Lds),
    R30("r30", "Three 10-bit samples in four bytes") => Some(Container::R30),
    Wav("wav", "WAV") => Some(Container::Wav),
    Flac("flac", "FLAC") => Some(Container::Flac),
    Ldf("ldf", "FLAC in Ogg") => Some(Container::OggFlac),
});

choice!(ModulationChoice("GstBackporchModulation"): Option<Modulation> {
    Auto("auto", "Found from the signal") => None,
    Baseband("baseband", "Composite video") => Some(Modulation::Baseband),
    Laserdisc("laserdisc", "LaserDisc RF") => Some(Modulation::Laserdisc),
    TwoCarrier("two-carrier", "Philips' two-carrier disc") => Some(Modulation::TwoCarrier),
    ColorUnder("color-under", "Philips' colour-under recording") => Some(Modulation::ColorUnder),
    Ced("ced", "RCA's CED disc") => Some(Modulation::Ced),
    Broadcast("broadcast", "A television channel, as complex samples") => Some(Modulation::Broadcast),
});

#[derive(Clone, Copy, Default)]
pub struct Settings {
    pub container: Option<Container>,
    pub rate: u32,
    pub channel: u32,
    pub modulation: Option<Modulation>,
}

impl property::Settings for Settings {
    fn properties() -> Vec<Property<Self>> {
        vec![
            Property::choice::<Format>("format", "How samples are stored, in a file with no header", |s| {
                &mut s.container
            }),
            Property::uint(
                "rate",
                "Samples a second; 0 finds it from the header, the name or the signal",
                0..=i32::MAX as u32,
                |s| &mut s.rate,
            ),
            Property::uint(
                "channel",
                "The channel of a FLAC or WAV file that has several, from 1; 0 takes the first with line sync",
                0..=8,
                |s| &mut s.channel,
            ),
            Property::choice::<ModulationChoice>("modulation", "What the signal carries", |s| &mut s.modulation),
        ]
    }
}
