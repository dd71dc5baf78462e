//! The values of properties that several elements have.

use backporch::composite::FieldOrder;
use backporch::standard::Standard;
use gst::glib;

use super::property::choice;

choice!(AnyStandard("GstBackporchStandard"): Option<Standard> {
    Auto("auto", "Found from the signal") => None,
    Pal("pal", "PAL, 625 lines, 4.43 MHz") => Some(Standard::Pal),
    PalM("pal-m", "PAL, 525 lines, 3.58 MHz") => Some(Standard::PalM),
    PalN("pal-n", "PAL, 625 lines, 3.58 MHz") => Some(Standard::PalN),
    Pal60("pal-60", "PAL, 525 lines, 4.43 MHz") => Some(Standard::Pal60),
    Ntsc("ntsc", "NTSC, 525 lines, 3.58 MHz") => Some(Standard::Ntsc),
    Ntsc443("ntsc-443", "NTSC, 525 lines, 4.43 MHz") => Some(Standard::Ntsc443),
    Secam("secam", "SECAM, 625 lines") => Some(Standard::Secam),
    SecamIv("secam-iv", "SECAM IV, 625 lines") => Some(Standard::SecamIv),
    Buried("buried", "RCA's buried subcarrier, 525 lines, 1.53 MHz") => Some(Standard::Buried),
});

choice!(AspectChoice("GstBackporchAspect"): Option<bool> {
    Auto("auto", "As the frames' caps say") => None,
    Standard("4:3", "4:3, whatever is signalled") => Some(false),
    Wide("16:9", "Anamorphic 16:9, whatever is signalled") => Some(true),
});

choice!(FieldOrderChoice("GstBackporchFieldOrder"): FieldOrder {
    Auto("auto", "As the disc's picture numbers show") => FieldOrder::Auto,
    First("first", "Each picture starts on a first field") => FieldOrder::First,
    Second("second", "Each picture starts on a second field") => FieldOrder::Second,
});
